insert into _internal.coverage
select
    $source_id as source_id,
    location,
    feed,
    $first as first_date,
    $last as last_date
from (
    select * from file_feeds
    union all
    -- A file that has only grown still names the locations that its new rows do not.
    select
        coverage.location,
        max(coverage.feed) as feed
    from _internal.coverage
    anti join file_feeds on coverage.location = file_feeds.location
    where
        $continues
        and coverage.source_id = (select max(earlier_versions.source_id) from earlier_versions)
    group by coverage.location
) as covered;
