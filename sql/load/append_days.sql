-- For days on which nothing is stored for these series.
insert into sales
select
    date,
    location,
    sku,
    units,
    stock,
    sold_out,
    sold_out_source,
    sold_out_at,
    $file as file,
    series_id,
    $source_id as source_id
from days;
