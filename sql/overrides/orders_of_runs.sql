select
    run_id,
    date,
    order_date,
    location,
    sku,
    name,
    order_qty,
    advised_qty
from recommendations
where list_contains($run_ids, run_id);
