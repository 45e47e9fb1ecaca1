-- For days on which nothing is stored for these series.
insert into _internal.sales
select
    date,
    units,
    stock,
    sold_out,
    sold_out_source,
    sold_out_at,
    series_id,
    $source_id as source_id
from days;
