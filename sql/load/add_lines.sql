insert into _internal.till_lines
select
    $source_id as source_id,
    series_id,
    date,
    second,
    units,
    ticket
from lines;
