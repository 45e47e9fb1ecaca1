delete from _internal.sales_names
where
    source_id in (select earlier_versions.source_id from earlier_versions)
    and date between $first and $last;

insert into _internal.sales_names by name
select
    *,
    $source_id as source_id
from sku_names;
