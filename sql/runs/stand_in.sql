-- A run whose first batch was lost keeps its number, which the next run would otherwise take.
insert into runs (run_id, command, started_at, status, settings, version)
select
    $run_id as run_id,
    'run' as command,
    now() at time zone 'UTC' as started_at,
    'interrupted' as status,
    '{}' as settings,
    'unknown' as version
where not exists (
    select 1 from runs
    where run_id = $run_id
);
