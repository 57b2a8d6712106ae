"""Finding a table in a sheet: its header, its columns, and which rows are data."""
