-- Takes back what earlier versions of the file said about $first..$last. Their rows in sales
-- go in merge_days.sql, which counts the changes.
create or replace temp table withdrawn_series as
select _series_id as series_id from _internal.sales
where
    date between $first and $last
    and _source_id in (select earlier_versions.source_id from earlier_versions)
union
select series_id from _internal.till_lines
where
    date between $first and $last
    and source_id in (select earlier_versions.source_id from earlier_versions);

delete from _internal.till_lines
where
    source_id in (select earlier_versions.source_id from earlier_versions)
    and date between $first and $last
    and not coalesce(epoch(date) + second < $keep_before, false);

delete from _internal.overridden_sales
where
    source_id in (select earlier_versions.source_id from earlier_versions)
    and date between $first and $last;

delete from _internal.unreadable_days
where
    source_id in (select earlier_versions.source_id from earlier_versions)
    and date between $first and $last;

create or replace temp table cut_coverage as
select * from _internal.coverage
where
    source_id in (select earlier_versions.source_id from earlier_versions)
    and first_date <= $last
    and last_date >= $first;

delete from _internal.coverage
where
    source_id in (select earlier_versions.source_id from earlier_versions)
    and first_date <= $last
    and last_date >= $first;

insert into _internal.coverage
select * replace ($first - 1 as last_date) from cut_coverage
where first_date < $first
union all
select * replace ($last + 1 as first_date) from cut_coverage
where last_date > $last;

select series_id from withdrawn_series
except
select series_id from file_series;
