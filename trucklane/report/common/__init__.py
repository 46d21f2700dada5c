"""Tables, charts, maps and wording that several kinds of report use."""
