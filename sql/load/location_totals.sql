-- One row per location and covered day: the stored totals before $since, fresh ones from then on.
with covered as (
    select distinct
        location,
        date
    from _internal.covered_days
    where date >= $since
),

totals as (
    select
        location,
        date,
        sum(units) as units,
        count(*) filter (where units > 0) as products_sold,
        count(*) filter (where units != round(units)) as products_weighed,
        count(*) = 1 and bool_and(sold_out) as unstocked
    from _internal.sales
    inner join _internal.series on sales._series_id = series.series_id
    where date >= $since
    group by location, date
)

select * exclude (closed) from _internal.location_days
where date < $since
union all
select
    covered.location,
    covered.date,
    coalesce(totals.units, 0) as units,
    coalesce(totals.products_sold, 0) as products_sold,
    coalesce(totals.products_weighed, 0) as products_weighed,
    coalesce(totals.unstocked, false) as unstocked
from covered
left join totals on covered.location = totals.location and covered.date = totals.date;
