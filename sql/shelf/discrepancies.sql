-- Where the records themselves disagree, the latest first.
select
    series.location,
    series.sku,
    shelf_days.date,
    shelf_days.discrepancy
from _internal.shelf_days
inner join _internal.series on shelf_days.series_id = series.series_id
where abs(shelf_days.discrepancy) > 1e-6 and not shelf_days.assumed and shelf_days.date >= $since
order by
    shelf_days.date desc, abs(shelf_days.discrepancy) desc, series.location asc, series.sku asc;
