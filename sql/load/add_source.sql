create or replace temp table earlier_versions as
select
    source_id,
    first_date,
    last_date
from _internal.sources
where file = $file;

delete from rejected_rows
where file = $file;

insert into rejected_rows
select
    $file as file,
    line,
    reason,
    content,
    $run_id as run_id
from rejected;

insert into _internal.sources by name
select
    coalesce(max(source_id), 0) + 1 as source_id,
    $kind as kind,
    $file as file,
    $digest as digest,
    $run_id as run_id,
    $first as first_date,
    $last as last_date
from _internal.sources;

select max(source_id) from _internal.sources;
