-- The sales of the series in `block`, summed up for each stretch of $days days.
select
    (sales.date - $start) // $days as stretch,
    count(*) as size,
    sum(
        hash(
            hash(
                block.position, sales.date, sales.units, sales.sold_out, sales.stock,
                sales.sold_out_source
            )
        )
    )::varchar as digest
from _internal.sales
inner join block on sales._series_id = block.series_id
where sales._series_id between $low and $high and sales.date < $before
group by stretch;
