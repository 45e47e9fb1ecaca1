-- The first day of orders from the latest run that made any.
with latest as (
    select * from recommendations
    where run_id = (select max(earlier.run_id) from recommendations as earlier)
)

select
    date,
    location,
    sku,
    order_qty,
    ci_low,
    ci_high,
    status,
    name
from latest
qualify date = min(date) over ()
order by location, sku;
