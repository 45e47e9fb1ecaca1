-- The locations at which some of the file's products already have sales on its days. A file that
-- $continues its last version has them everywhere.
create or replace temp table repeating as
select file_series.location
from _internal.sales
inner join file_series on sales._series_id = file_series.series_id
where sales.date between $first and $last and not $continues
union
select location from file_series
where $continues;
