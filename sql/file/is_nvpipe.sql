select count(*) > 0 as is_nvpipe from duckdb_tables()
where table_name = 'format_version' and schema_name = 'main' and not temporary;
