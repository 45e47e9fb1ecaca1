-- The orders to place now, from the latest run that made any.
with latest as (
    select * from recommendations
    where run_id = (select max(earlier.run_id) from recommendations as earlier)
)

select
    latest.date,
    latest.location,
    latest.sku,
    latest.order_qty,
    latest.ci_low,
    latest.ci_high,
    latest.status,
    latest.order_date,
    latest.covers_to,
    latest.name
from latest
left join _internal.order_days as days on latest.run_id = days.run_id
where
    latest.status not in ('made_to_order', 'no_delivery')
    and (latest.status != 'closed' or days.day is null)
qualify
    latest.order_date <= coalesce(greatest(days.day, days.placed_to), min(latest.date) over ())
order by latest.location, latest.sku, latest.date;
