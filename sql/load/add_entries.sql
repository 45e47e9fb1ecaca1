insert into _internal.sales_entries by name
select
    * exclude (series),
    $source_id as source_id
from entries;

-- An entry counts only beside the row of sales that it came with.
delete from _internal.sales_entries as stored
where
    not exists (
        select 1 from _internal.sales
        where
            sales._source_id = stored.source_id
            and sales._series_id = stored.series_id
            and sales.date = stored.date
    )
    and stored.source_id not in (select other.source_id from _internal.overridden_sales as other);
