"""Gets a file's bytes and text, before its format matters.

`data_file` loads, unpacks and hashes it, `encoding` decodes it, and `tokens` splits long runs of numbers.
`proprietary` refuses the formats that only their own program can read.
"""
