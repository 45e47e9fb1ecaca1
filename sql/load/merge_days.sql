-- Settles $first..$last for the series in `part`. Each daily file offers a row, all till files
-- together offer one, and the offer loaded last wins. Returns how many stored values changed.
create or replace temp table previous as
select
    _series_id as series_id,
    date,
    units,
    stock,
    sold_out,
    sold_out_source,
    sold_out_at,
    _source_id as source_id
from _internal.sales
where date between $first and $last and _series_id in (select part.series_id from part);

create or replace temp table ranked as
with supplied as (
    select * from previous
    where source_id not in (select earlier_versions.source_id from earlier_versions)
    union all
    select * from _internal.overridden_sales
    where date between $first and $last and series_id in (select part.series_id from part)
    union all
    select
        series_id,
        date,
        units,
        stock,
        sold_out,
        sold_out_source::varchar as sold_out_source,
        sold_out_at,
        $source_id as source_id
    from days
),

tills as (
    select source_id from _internal.sources
    where kind = 'till'
),

till_totals as (
    select
        series_id,
        date,
        greatest(round(sum(units), 9), 0) as units,
        max(source_id) as source_id
    from _internal.till_lines
    where date between $first and $last and series_id in (select part.series_id from part)
    group by series_id, date
),

offers as (
    select supplied.* from supplied
    anti join tills on supplied.source_id = tills.source_id
    union all
    select
        till_totals.series_id,
        till_totals.date,
        till_totals.units,
        supplied.stock,
        coalesce(supplied.sold_out or till_totals.units >= supplied.stock, false) as sold_out,
        coalesce(supplied.sold_out_source, 'none') as sold_out_source,
        supplied.sold_out_at,
        till_totals.source_id
    from till_totals
    left join supplied
        on
            till_totals.series_id = supplied.series_id
            and till_totals.date = supplied.date
            and till_totals.source_id = supplied.source_id
)

select
    *,
    row_number() over (partition by series_id, date order by source_id desc) as place
from offers;

delete from _internal.sales
where date between $first and $last and _series_id in (select part.series_id from part);

delete from _internal.overridden_sales
where date between $first and $last and series_id in (select part.series_id from part);

insert into _internal.overridden_sales
select * exclude (place) from ranked
where place = 2;

insert into _internal.sales
select
    date,
    units,
    stock,
    sold_out,
    sold_out_source,
    sold_out_at,
    series_id,
    source_id
from ranked
where place = 1
order by series_id, date;

with winners as (
    select * from ranked
    where place = 1
),

-- What an earlier file of this same load supplied was not stored before it.
this_load as (
    select min(source_id) as first_source from _internal.sources
    where run_id = $run_id
)

select
    count(*) filter (where previous.date is null) as added,
    count(*) filter (
        where previous.source_id < this_load.first_source
        and (
            abs(previous.units - winners.units) > 1e-9
            or previous.sold_out != winners.sold_out
            or (winners.date is not null and previous.stock is distinct from winners.stock)
        )
    ) as changed,
    count(*) filter (where winners.date is null) as removed
from previous
full join winners on previous.series_id = winners.series_id and previous.date = winners.date
cross join this_load;
