select
    day,
    first_day,
    last_day
from _internal.order_days
where run_id = $run_id;
