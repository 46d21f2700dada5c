"""The work of diff, select, sweep and calibrate, which the command line and the Python API share.

Each reads its input before it imports anything heavy, so that a mistake in a file is shown at once.
"""
