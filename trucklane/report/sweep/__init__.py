"""The report of a sweep over a study's variants."""
