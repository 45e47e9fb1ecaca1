-- One row per stale location with till lines from $since on, if any of its days needs them
-- read: sell-outs are to be inferred, or a recorded one has a time.
with asking as (
    select coverage.location
    from _internal.coverage
    inner join _internal.sources on coverage.source_id = sources.source_id
    where sources.infer_sellouts and coverage.last_date >= $since
    union
    select series.location from _internal.sales
    inner join _internal.series on sales._series_id = series.series_id
    where sales.sold_out_at is not null and sales.date >= $since
),

tills as (
    select
        coverage.location,
        greatest(min(coverage.first_date), $since) as first_date,
        max(coverage.last_date) as last_date
    from _internal.coverage
    inner join _internal.sources on coverage.source_id = sources.source_id
    where sources.kind = 'till' and coverage.last_date >= $since
    group by coverage.location
)

select
    tills.location,
    tills.first_date,
    tills.last_date,
    count(*) as series
from tills
semi join asking on tills.location = asking.location
inner join stale_series on tills.location = stale_series.location
group by tills.location, tills.first_date, tills.last_date
order by tills.location;
