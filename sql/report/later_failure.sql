-- Why the latest attempt at orders failed, if it is this run or a later one. At most one row.
select coalesce(error, 'It was interrupted.') as error
from runs
where run_id >= $run_id and command in ('run', 'recommend')
qualify run_id = max(run_id) over () and status in ('failed', 'interrupted');
