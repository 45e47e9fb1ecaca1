select
    placed_from,
    placed_to,
    made_on
from _internal.order_days
where run_id = $run_id;
