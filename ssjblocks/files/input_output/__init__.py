"""The steps of `read_io_table`: its layouts, its lines, their labels and their totals."""
