-- Runs take turns, so any other that is still marked as running was killed.
update runs set status = 'interrupted'
where status = 'running';

insert into runs (run_id, command, started_at, status, settings, version)
select
    coalesce(max(run_id), 0) + 1 as run_id,
    $command as command,
    $at as started_at,
    'running' as status,
    $settings as settings,
    $version as version
from runs;

select max(run_id) from runs;
