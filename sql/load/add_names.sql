delete from _internal.sales_names
where
    source_id in (select earlier_versions.source_id from earlier_versions)
    and date between $first and $last;

insert into _internal.sales_names by name
select
    *,
    $source_id as source_id
from sku_names;

-- A name that every day's file repeats is kept three times, so that it outlasts a forgotten file.
delete from _internal.sales_names
where rowid in (
    select names.rowid from _internal.sales_names as names
    qualify
        row_number() over (partition by sku, name order by date desc, source_id desc)
        between 3 and count(*) over (partition by sku, name) - 1
);
