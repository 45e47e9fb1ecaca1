-- The locations at which some of the file's products already have sales on its days.
create or replace temp table repeating as
select distinct file_series.location
from sales
inner join file_series on sales._series_id = file_series.series_id
where sales.date between $first and $last;
