insert into _internal.coverage
select
    $source_id as source_id,
    location,
    feed,
    $first as first_date,
    $last as last_date
from file_feeds;
