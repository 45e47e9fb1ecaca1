-- The first and last moment in the previous version of a till file.
select
    min(epoch(date) + second) as first_moment,
    max(epoch(date) + second) as last_moment
from _internal.till_lines
where source_id = (select max(earlier_versions.source_id) from earlier_versions);
