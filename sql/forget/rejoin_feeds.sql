insert into _internal.coverage
select later_coverage.* replace (coalesce(file_feeds.feed, later_coverage.feed) as feed)
from later_coverage
left join file_feeds on later_coverage.location = file_feeds.location
where later_coverage.source_id = $source_id;

insert into _internal.listings
select
    file_series.series_id,
    file_feeds.feed,
    file_series.first_date,
    file_series.last_date
from file_series
inner join file_feeds on file_series.location = file_feeds.location;
