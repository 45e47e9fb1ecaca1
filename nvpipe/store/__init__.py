"""The only code that opens DuckDB files."""
