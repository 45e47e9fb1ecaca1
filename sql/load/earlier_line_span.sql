-- The first and last moment in the previous version of a till file, which ran from $first to $last.
select
    min(epoch(date) + second) as first_moment,
    max(epoch(date) + second) as last_moment
from _internal.till_lines
where
    source_id in (select earlier_versions.source_id from earlier_versions)
    and date between $first and $last;
