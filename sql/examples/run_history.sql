-- Every run, newest first.
select
    run_id,
    command,
    date_trunc('second', started_at) as started_at,
    status,
    rows_loaded,
    orders_written,
    error
from runs
order by run_id desc;
