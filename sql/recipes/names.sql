select
    sku,
    min(name) as name
from _internal.series_names
where name is not null and supplier = 'production'
group by sku;
