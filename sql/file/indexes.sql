select index_name from duckdb_indexes()
where schema_name = 'main' and lower(table_name) = $name;
