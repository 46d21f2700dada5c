"""The sections that the reports of a run, a comparison and a selection share."""
