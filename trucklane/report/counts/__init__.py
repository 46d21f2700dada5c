"""The parts of reports that set a model against traffic counts."""
