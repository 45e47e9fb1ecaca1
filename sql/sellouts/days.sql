-- One row per series and day on which the till would have shown its sales, with their times.
with source_feeds as (
    select distinct
        source_id,
        location,
        feed
    from _internal.coverage
),

-- One department's export may end before the others. That of a product or two ends with them.
feed_days as (
    select
        totals.location,
        totals.date,
        source_feeds.feed,
        arg_max(sources.infer_sellouts, sources.source_id) as wanted,
        if(
            count(distinct totals.series_id) >= $department_products, max(totals.last_second), null
        ) as watched_until
    from slot_totals as totals
    inner join _internal.sources on totals.source_id = sources.source_id
    inner join source_feeds
        on totals.source_id = source_feeds.source_id and totals.location = source_feeds.location
    group by totals.location, totals.date, source_feeds.feed
),

listed as (
    select
        series.series_id,
        series.location,
        feed_days.date,
        bool_or(feed_days.wanted) as wanted,
        max(feed_days.watched_until) as watched_until
    from _internal.series
    inner join _internal.series_spans as spans on series.series_id = spans.series_id
    inner join feed_days
        on
            series.location = feed_days.location
            and spans.feed = feed_days.feed
            and feed_days.date between spans.first_date and spans.last_date
    group by series.series_id, series.location, feed_days.date
),

rung_up as (
    select
        series_id,
        date,
        bool_and(slot is not null) as timed,
        max(last_second) as last_second
    from slot_totals
    group by series_id, date
),

stored as (
    select
        sales._series_id as series_id,
        sales.date,
        sales.units,
        if(sales.sold_out_source = 'none', null, sales.sold_out) as recorded,
        if(sales.sold_out, epoch(sales.sold_out_at), null) as clock_second,
        clock_second + if(clock_second < sources.day_start, 86400, 0) as recorded_second
    from _internal.sales
    inner join _internal.sources on sales._source_id = sources.source_id
    inner join _internal.series on sales._series_id = series.series_id
    semi join places on series.location = places.location
    where sales.date between $first and $last
)

select
    listed.series_id,
    listed.location,
    listed.date,
    listed.wanted,
    stored.recorded,
    stored.recorded_second,
    if(
        rung_up.last_second > listed.watched_until, rung_up.last_second, listed.watched_until
    ) as watched_until
from listed
anti join _internal.unknown_days as unknown
    on listed.series_id = unknown.series_id and listed.date = unknown.date
left join rung_up on listed.series_id = rung_up.series_id and listed.date = rung_up.date
left join stored on listed.series_id = stored.series_id and listed.date = stored.date
where coalesce(rung_up.timed, stored.units = 0, true);
