-- Brings listings up to date from $first on, for the series in `touched`.
create or replace temp table new_listings as
with source_feeds as (
    select distinct
        source_id,
        location,
        feed
    from _internal.coverage
),

recent as (
    select
        _series_id as series_id,
        _source_id as source_id,
        min(date) as first_date,
        max(date) as last_date
    from _internal.sales
    where date >= $first and _series_id in (select touched.series_id from touched)
    group by _series_id, _source_id
),

pieces as (
    select * replace (least(last_date, $first - 1) as last_date) from _internal.listings
    where first_date < $first and series_id in (select touched.series_id from touched)
    union all
    select
        recent.series_id,
        coalesce(source_feeds.feed, recent.source_id) as feed,
        recent.first_date,
        recent.last_date
    from recent
    inner join _internal.series on recent.series_id = series.series_id
    left join source_feeds
        on recent.source_id = source_feeds.source_id and series.location = source_feeds.location
)

select
    series_id,
    feed,
    min(first_date) as first_date,
    max(last_date) as last_date
from pieces
group by series_id, feed;

delete from _internal.listings
where series_id in (select touched.series_id from touched);

insert into _internal.listings select * from new_listings;
