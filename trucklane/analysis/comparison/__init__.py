"""Compares Build alternatives with the No-Build, and says what may be concluded."""
