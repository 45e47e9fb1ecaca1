-- Forgets the days from $since on at the locations of the series in `touched`. It leaves the
-- table `stale_series` for locations.sql.
create or replace temp table stale_series as
select
    series_id,
    location
from _internal.series
where location in (
    select changed.location from _internal.series as changed
    semi join touched on changed.series_id = touched.series_id
);

delete from _internal.till_sell_outs
where date >= $since and series_id in (select stale_series.series_id from stale_series);
