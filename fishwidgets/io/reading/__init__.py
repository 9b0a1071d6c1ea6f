"""The steps of `read_table`: bytes to cells, cells to a table, and text to values."""
