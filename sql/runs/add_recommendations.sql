insert into recommendations by name
select
    *,
    $run_id as run_id
from incoming;

update runs
set orders_written = coalesce(orders_written, 0) + (select count(*) from incoming)
where run_id = $run_id;
