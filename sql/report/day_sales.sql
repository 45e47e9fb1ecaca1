-- One row per series that was open on a date.
select
    location,
    sku,
    units,
    sold_out
from demand_history
where date = $date;
