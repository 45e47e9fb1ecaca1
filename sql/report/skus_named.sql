select distinct sku from _internal.series_names
where lower(name) = lower($name)
order by sku;
