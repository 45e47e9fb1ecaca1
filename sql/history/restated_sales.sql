-- The rows of sales in `block` whose headers said delivered or waste.
select
    block.position,
    entries.date,
    entries.stock,
    sales.sold_out_source = 'flag' as flagged
from _internal.sales_entries as entries
inner join block on entries.series_id = block.series_id
inner join _internal.sales
    on
        entries.source_id = sales._source_id
        and entries.series_id = sales._series_id
        and entries.date = sales.date
where entries.series_id between $low and $high and entries.date < $before;
