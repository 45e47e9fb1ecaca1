select
    lower(tables.table_name) as name,
    if(tables.table_type = 'VIEW', 'view', 'table') as kind,
    list(lower(columns.column_name)) as names
from information_schema.tables
inner join information_schema.columns
    on
        tables.table_catalog = columns.table_catalog
        and tables.table_schema = columns.table_schema
        and tables.table_name = columns.table_name
where tables.table_schema = 'main' and tables.table_catalog = current_database()
group by all;
