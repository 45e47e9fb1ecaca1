-- At each location the file joins the feed that last listed most of its products. If that feed
-- already covers these days with other products only, the file starts a feed of its own.
create or replace temp table file_feeds as
with latest_feeds as (
    select
        file_series.location,
        arg_max(listings.feed, (listings.last_date, listings.feed)) as feed
    from file_series
    inner join _internal.listings on file_series.series_id = listings.series_id
    group by file_series.location, file_series.series_id
),

favourites as (
    select
        location,
        feed
    from latest_feeds
    group by location, feed
    qualify row_number() over (partition by location order by count(*) desc, feed desc) = 1
),

taken as (
    select
        coverage.location,
        coverage.feed
    from _internal.coverage
    anti join repeating on coverage.location = repeating.location
    where coverage.first_date <= $last and coverage.last_date >= $first
),

joined as (
    select favourites.* from favourites
    anti join taken on favourites.location = taken.location and favourites.feed = taken.feed
)

select distinct
    file_series.location,
    coalesce(joined.feed, $source_id) as feed
from file_series
left join joined on file_series.location = joined.location;
