"""Reads any tabular file into one `Table`, and makes numbers and ids of its cells.

`table` and `columns` hold the cells as the file has them. The readers are `delimited`, `workbook`,
`parquet`, `emme_batch` and `visum_tables`; `datasets` chooses among a file's several tables.

Then `fields` matches columns to fields, `non_data_rows` drops comments and totals, `numbers` and `labels`
convert the cells, and `header_units` and `link_units` settle their units.
"""
