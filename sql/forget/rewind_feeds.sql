-- Puts coverage and listings back to before the later sources. Returns the series concerned.
create or replace temp table shop_series as
select * from _internal.series
where location in (select later_coverage.location from later_coverage);

create or replace temp table supplied as
with offers as (
    select
        _source_id as source_id,
        _series_id as series_id,
        date
    from _internal.sales
    union all
    select
        source_id,
        series_id,
        date
    from _internal.overridden_sales
    union all
    select
        source_id,
        series_id,
        date
    from _internal.till_lines
)

select
    offers.source_id,
    offers.series_id,
    shop_series.location,
    min(offers.date) as first_date,
    max(offers.date) as last_date
from offers
inner join shop_series on offers.series_id = shop_series.series_id
group by offers.source_id, offers.series_id, shop_series.location;

delete from _internal.coverage
where
    source_id in (select later_coverage.source_id from later_coverage)
    and location in (select later_coverage.location from later_coverage);

delete from _internal.listings
where series_id in (select shop_series.series_id from shop_series);

insert into _internal.listings
select
    supplied.series_id,
    coverage.feed,
    min(supplied.first_date) as first_date,
    max(supplied.last_date) as last_date
from supplied
inner join _internal.coverage
    on supplied.source_id = coverage.source_id and supplied.location = coverage.location
group by supplied.series_id, coverage.feed;

select series_id from shop_series;
