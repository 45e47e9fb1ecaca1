-- What can be ordered. A product that starts from another has orders before it has sales.
select
    location,
    sku,
    name
from _internal.series_names
union
select
    location,
    sku,
    name
from recommendations
where run_id = (select max(latest.run_id) from recommendations as latest);
