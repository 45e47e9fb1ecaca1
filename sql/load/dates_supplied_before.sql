-- The dates before $first that earlier versions of the file supplied.
select
    count(distinct date) as dates,
    min(date) as first_date
from _internal.sales
where date < $first and _source_id in (select earlier_versions.source_id from earlier_versions);
