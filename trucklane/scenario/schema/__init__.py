"""Checks a file's keys and types against the JSON Schemas, which also hold the defaults.

`validation` runs the check and `messages` words its failures. `vocabulary` has the terms of the format
that both the rules and the builder need, such as the lane options.
"""
