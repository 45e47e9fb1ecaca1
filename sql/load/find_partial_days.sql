-- Days with fewer till files than a location has lately had every day. After 14 of them, the
-- smaller number is the new normal.
insert into _internal.partial_days
with looked_at as (
    -- Well beyond the 21 trading days that the windows below reach back.
    select
        location,
        date
    from _internal.location_days
    where units > 0
    qualify
        count(*) filter (where date < $since) over (partition by location order by date desc) <= 60
),

line_spans as (
    select
        sources.file,
        series.location,
        min(till_lines.date) as first_date,
        max(till_lines.date) as last_date
    from _internal.till_lines
    inner join _internal.series on till_lines.series_id = series.series_id
    inner join _internal.sources on till_lines.source_id = sources.source_id
    where till_lines.date >= (select min(looked_at.date) from looked_at)
    group by sources.file, series.location
),

tills as (
    select
        days.location,
        coverage.feed,
        days.date,
        count(distinct sources.file) as files
    from line_spans
    inner join _internal.sources on line_spans.file = sources.file
    inner join _internal.coverage
        on sources.source_id = coverage.source_id and line_spans.location = coverage.location
    inner join looked_at as days
        on
            line_spans.location = days.location
            and days.date between greatest(line_spans.first_date, coverage.first_date)
            and least(line_spans.last_date, coverage.last_date)
    where sources.kind = 'till'
    group by days.location, coverage.feed, days.date
),

steady as (
    select
        *,
        if(count(*) over last_week = 7, min(files) over last_week, 0) as files_all_week
    from tills
    window last_week as (partition by location, feed order by date rows 6 preceding)
)

select
    location,
    feed,
    date
from steady
qualify
    files < max(files_all_week) over (partition by location, feed order by date rows 14 preceding)
    and date >= $since;
