select  -- noqa: AM07
    'preorders' as kind,
    date,
    location,
    sku,
    units
from preorders
union all by name
select
    'overrides' as kind,
    date,
    location,
    sku,
    order_qty as units,
    reason
from overrides
order by date, sku, location nulls first, units;
