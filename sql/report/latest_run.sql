-- The latest run that made orders; of those that match, if a date or a series is given.
with latest as (
    select max(run_id) as run_id
    from recommendations
    where
        ($date::date is null or date = $date)
        and ($location::varchar is null or location = $location)
        and ($sku::varchar is null or sku = $sku)
)

select
    runs.run_id,
    runs.started_at,
    runs.settings::varchar as settings,
    runs.version,
    min(recommendations.date) as first_date,
    coalesce(
        min(recommendations.date) filter (recommendations.status != 'closed'),
        min(recommendations.date)
    ) as first_open_date
from runs
inner join latest on runs.run_id = latest.run_id
inner join recommendations on runs.run_id = recommendations.run_id
group by runs.run_id, runs.started_at, runs.settings, runs.version;
