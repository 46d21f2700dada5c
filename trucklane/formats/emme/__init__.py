"""Reads Emme's `network` and `matrices`. `formats.table.emme_batch` parses the batch files for both."""
