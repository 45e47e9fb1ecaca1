-- One row per series, oldest first. Those that no sales list have no dates.
select
    series.series_id,
    series.location,
    series.sku,
    min(listings.first_date) as first_date,
    max(listings.last_date) as last_date
from _internal.series
left join _internal.listings on series.series_id = listings.series_id
group by series.series_id, series.location, series.sku
order by min(listings.first_date), series.location, series.sku;
