-- Notes what the forgotten files supplied, before withdraw.sql takes it back. Counts it.
create or replace temp table forgotten_sales as
select
    _series_id as series_id,
    date
from _internal.sales
where _source_id in (select earlier_versions.source_id from earlier_versions)
union
select
    series_id,
    date
from _internal.till_lines
where source_id in (select earlier_versions.source_id from earlier_versions);

create or replace temp table forgotten_days as
select
    coverage.source_id,
    earlier_versions.kind,
    coverage.location,
    coverage.feed,
    coverage.first_date + unnest(range(coverage.last_date - coverage.first_date + 1))::integer
        as date
from _internal.coverage
inner join earlier_versions on coverage.source_id = earlier_versions.source_id;

create or replace temp table file_series as
select * from _internal.series
where false;

delete from _internal.sales_entries
where source_id in (select earlier_versions.source_id from earlier_versions);

delete from _internal.sales_names
where source_id in (select earlier_versions.source_id from earlier_versions);

select count(*) from forgotten_sales;
