-- One row per series, day and slot with a sale, for the locations in `places`. It leaves the
-- table `slot_totals` for days.sql. Refunds say nothing about the shelf.
create or replace temp table slot_totals as
select
    series.location,
    lines.series_id,
    lines.date,
    lines.source_id,
    lines.second // $slot_seconds as slot,
    count(distinct lines.second) as stamps,
    sum(lines.units) as units,
    min(lines.second) as first_second,
    max(lines.second) as last_second
from _internal.till_lines as lines
inner join _internal.series on lines.series_id = series.series_id
semi join places on series.location = places.location
where lines.date between $first and $last and lines.units > 0
group by all;

-- Stamps that all lie whole slots apart stand for periods: their units count, not their number.
with precision_of_days as (
    select
        location,
        date,
        min(first_second % $slot_seconds) < max(last_second % $slot_seconds) as exact
    from slot_totals
    group by location, date
)

select
    totals.series_id,
    totals.date,
    totals.slot,
    days.exact,
    sum(if(days.exact, totals.stamps, totals.units))::double as sales,
    max(totals.last_second) as last_second
from slot_totals as totals
inner join precision_of_days as days on totals.location = days.location and totals.date = days.date
where totals.slot is not null
group by totals.series_id, totals.date, totals.slot, days.exact;
