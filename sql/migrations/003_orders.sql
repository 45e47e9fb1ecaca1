-- Format 3. Everything here must stay readable by DuckDB 1.0.

-- The path from the database's folder to each file, when a load last named it. Unlike the file's
-- own path, this stays the same when a shop's folder is moved.
create table _internal.places (
    file varchar not null,
    place varchar not null
);

-- Where a list gave a product's name and its code is stored, these keep the name.
alter table deliveries add column _sku_name varchar;
comment on column deliveries._sku_name is 'Internal; may change in any release.';
alter table counts add column _sku_name varchar;
comment on column counts._sku_name is 'Internal; may change in any release.';
alter table waste add column _sku_name varchar;
comment on column waste._sku_name is 'Internal; may change in any release.';
alter table preorders add column _sku_name varchar;
comment on column preorders._sku_name is 'Internal; may change in any release.';
alter table limits add column _sku_name varchar;
comment on column limits._sku_name is 'Internal; may change in any release.';
alter table _internal.override_statements add column _sku_name varchar;
alter table products add column _like_name varchar;
comment on column products._like_name is 'Internal; may change in any release.';
alter table products add column _replaces_name varchar;
comment on column products._replaces_name is 'Internal; may change in any release.';

-- A calendar's supplier and group are stored both as keys and as drivers, since only the products
-- tell which they are, and those may be loaded later.
alter table calendar add column supplier varchar;
alter table calendar add column "group" varchar;
alter table calendar add column _supplier_driver varchar;
alter table calendar add column _group_driver varchar;
alter table calendar add column _position integer;
comment on table calendar is
'What is known ahead: one row per date, location, sku, supplier, group and file.';
comment on column calendar.supplier is
'The row is for this supplier''s products, if the file names any supplier of the products.';
comment on column calendar."group" is
'The row is for the products of this group, if the file''s groups are those of the products.';
comment on column calendar._supplier_driver is 'Internal; may change in any release.';
comment on column calendar._group_driver is 'Internal; may change in any release.';
comment on column calendar._position is 'Internal; may change in any release.';

-- Earlier formats merged the rows of a day's suppliers, so the next load reads such files anew.
update _internal.sources set digest = 'to be read again'
where
    kind = 'calendar'
    and file in (
        select calendar.file from calendar
        where list_has_any(map_keys(calendar.drivers), ['supplier', 'group'])
    );

-- The suppliers and groups that the products had before the load of `source_id`. Without them, the
-- holiday of a supplier who has lost the last product would become everybody's.
create table _internal.earlier_labels (
    field varchar not null,
    label varchar not null,
    source_id integer not null
);

create view _internal.product_labels as
select
    'supplier' as field,
    lower(supplier) as label
from products
where supplier is not null
union
select
    'group' as field,
    lower("group") as label
from products
where "group" is not null
union
select
    field,
    label
from _internal.earlier_labels;

-- Each supplier and group that a calendar file names, and whether that column of the file is a key.
-- A group that is a number proves nothing alone, since it may be the size of a booked party.
create view _internal.calendar_labels as
with named as (
    select
        file,
        'supplier' as field,
        supplier as label
    from calendar
    where supplier is not null
    union
    select
        file,
        'group' as field,
        "group" as label
    from calendar
    where "group" is not null
)

select
    named.file,
    named.field,
    named.label,
    known.label is not null as is_known,
    bool_and(known.label is not null) over same_column or bool_or(
        known.label is not null
        and (named.field = 'supplier' or try_cast(named.label as double) is null)
    ) over same_column as is_key
from named
left join _internal.product_labels as known
    on named.field = known.field and lower(named.label) = known.label
window same_column as (partition by named.file, named.field);

-- The calendar with a supplier and a group only where they are keys, and the row names no sku.
-- `supplier_driver` and `group_driver` name the entries of `drivers` that are then to be left out.
create view _internal.calendar_rows as
with keys as (
    select
        file,
        bool_or(is_key and field = 'supplier') as by_supplier,
        bool_or(is_key and field = 'group') as by_group
    from _internal.calendar_labels
    group by file
)

select
    calendar.date,
    calendar.location,
    calendar.sku,
    case when keys.by_supplier and calendar.sku is null then lower(calendar.supplier) end
        as supplier,
    case when keys.by_group and calendar.sku is null then lower(calendar."group") end as "group",
    calendar.closed,
    calendar.drivers,
    case when keys.by_supplier then calendar._supplier_driver end as supplier_driver,
    case when keys.by_group then calendar._group_driver end as group_driver,
    calendar._source_id as source_id,
    coalesce(calendar._position, 0) as position
from calendar
left join keys on calendar.file = keys.file;

-- The three ways to name a series without its sku: by its supplier, by its group, or by both.
create view _internal.series_labels as
with labelled as (
    select
        series.location,
        series.sku,
        lower(coalesce(own.supplier, general.supplier)) as supplier,
        lower(coalesce(own."group", general."group")) as "group"
    from _internal.series
    left join products as own on series.sku = own.sku and series.location = own.location
    left join products as general on series.sku = general.sku and general.location is null
)

select
    labelled.location,
    labelled.sku,
    case when ways.by_supplier then labelled.supplier end as supplier,
    case when ways.by_group then labelled."group" end as "group",
    ways.by_supplier::integer + ways.by_group::integer as keys_named
from labelled
cross join (values (true, false), (false, true), (true, true)) as ways (by_supplier, by_group)
where
    (not ways.by_supplier or labelled.supplier is not null)
    and (not ways.by_group or labelled."group" is not null);

-- A supplier's or a group's row becomes a row for each of its series, unless the sku has its own.
-- The row that names more wins, and then the closure. history/driver_values.sql does likewise.
create or replace view _internal.closures as
with stated as (
    select
        date,
        location,
        sku,
        supplier,
        "group",
        arg_max(closed, 2 * source_id + closed::integer) as closed
    from _internal.calendar_rows
    where closed is not null
    group by date, location, sku, supplier, "group"
)

select
    date,
    location,
    sku,
    closed
from stated
where supplier is null and "group" is null
union all
select
    stated.date,
    series.location,
    series.sku,
    arg_max(
        stated.closed,
        4 * series.keys_named + 2 * (stated.location is not null)::integer + stated.closed::integer
    ) as closed
from stated
inner join _internal.series_labels as series
    on
        stated.supplier is not distinct from series.supplier
        and stated."group" is not distinct from series."group"
        and coalesce(stated.location, series.location) = series.location
anti join calendar as own
    on
        stated.date = own.date
        and series.sku = own.sku
        and coalesce(own.location, series.location) = series.location
        and own.closed is not null
group by stated.date, series.location, series.sku;

-- One row per day and series: the latest forecast that a run made for it.
create table _internal.forecasts (
    series_id integer not null,
    date date not null,
    mean double,
    q10 double,
    q50 double,
    q90 double,
    made_for date not null,
    run_id integer not null
);

create view forecasts as
select
    stored.date,
    series.location,
    series.sku,
    stored.mean,
    stored.q10,
    stored.q50,
    stored.q90,
    stored.made_for,
    stored.run_id
from _internal.forecasts as stored
inner join _internal.series on stored.series_id = series.series_id
order by stored.date, series.location, series.sku;
comment on view forecasts is
'For each day and series, the latest forecast of demand that had not seen that day''s sales.';
comment on column forecasts.date is 'The day; of weekly sales, the first day of the week.';
comment on column forecasts.location is 'The shop.';
comment on column forecasts.sku is 'The product.';
comment on column forecasts.mean is
'Mean demand, with preorders. 0 on a closed day; NULL if no day of the series is known.';
comment on column forecasts.q10 is 'Demand is at most this with a chance of 10%.';
comment on column forecasts.q50 is 'The median of demand.';
comment on column forecasts.q90 is 'Demand is at most this with a chance of 90%.';
comment on column forecasts.made_for is
'The order day of the run. The forecast rests on the sales before that day.';
comment on column forecasts.run_id is 'The run, in runs.';

-- The stock as an estimate.
alter table recommendations add column stock_now double;
alter table recommendations add column stock_low double;
alter table recommendations add column stock_high double;
comment on column recommendations.stock_now is
'The stock on the order day''s morning, before its delivery; NULL unless stocked.';
comment on column recommendations.stock_low is 'The lower end of its 80% range.';
comment on column recommendations.stock_high is 'The upper end.';

alter table _internal.shelf_days add column wasted_logged double;

-- The chance that a day sold out, where the sales do not say. Days with next to none are left out.
create table _internal.sell_out_chances (
    series_id integer not null,
    date date not null,
    chance double not null,
    digest integer not null
);

create table _internal.lots (
    series_id integer not null,
    expires date,
    units double not null
);

create view lots as
select
    series.location,
    series.sku,
    stored.expires,
    stored.units
from _internal.lots as stored
inner join _internal.series on stored.series_id = series.series_id
order by series.location, series.sku, stored.expires;
comment on view lots is 'What is believed to be on the shelf on the latest morning, by expiry.';
comment on column lots.location is 'The shop.';
comment on column lots.sku is 'The product.';
comment on column lots.expires is 'The last day on sale; NULL if it keeps without limit.';
comment on column lots.units is 'The best estimate.';

create table _internal.count_requests (
    series_id integer not null,
    stock_now double not null,
    stock_low double not null,
    stock_high double not null,
    gain double not null,
    reason varchar not null
);

create view count_requests as
select
    series.location,
    series.sku,
    stored.stock_now,
    stored.stock_low,
    stored.stock_high,
    stored.gain,
    stored.reason
from _internal.count_requests as stored
inner join _internal.series on stored.series_id = series.series_id
order by stored.gain desc, series.location asc, series.sku asc;
comment on view count_requests is
'The stocked series of the latest run, with those most worth counting first.';
comment on column count_requests.location is 'The shop.';
comment on column count_requests.sku is 'The product.';
comment on column count_requests.stock_now is 'The stock that morning, before the delivery.';
comment on column count_requests.stock_low is 'The lower end of its 80% range.';
comment on column count_requests.stock_high is 'The upper end.';
comment on column count_requests.gain is
'What a count now is expected to earn; in units of cost where there are no prices.';
comment on column count_requests.reason is 'Why the stock is in doubt, or that it is not.';

create or replace view shelf as
select
    shelf_days.date,
    series.location,
    series.sku,
    shelf_days.opening,
    shelf_days.delivered,
    shelf_days.sold,
    shelf_days.wasted,
    shelf_days.closing,
    shelf_days.discrepancy,
    shelf_days.assumed,
    shelf_days.wasted_logged
from _internal.shelf_days
inner join _internal.series on shelf_days.series_id = series.series_id
union all
select
    sales.date,
    sales.location,
    sales.sku,
    0 as opening,
    sales.stock as delivered,
    sales.units as sold,
    greatest(sales.stock - sales.units, 0) as wasted,
    0 as closing,
    greatest(sales.units - sales.stock, 0) as discrepancy,
    false as assumed,
    null as wasted_logged
from sales
anti join _internal.shelf_days
    on sales._series_id = shelf_days.series_id and sales.date = shelf_days.date
where sales.stock is not null;
comment on view shelf is
'The best estimate of the stock: one row per day and series, from its first record on.';
comment on column shelf.date is 'The day.';
comment on column shelf.location is 'The shop.';
comment on column shelf.sku is 'The product.';
comment on column shelf.opening is
'The stock that morning, before the delivery; as counted, if it was.';
comment on column shelf.delivered is 'What arrived.';
comment on column shelf.sold is 'Sales; NULL if unknown, when the usual sales are taken off.';
comment on column shelf.wasted is 'Thrown out at close: as logged, or else what expired.';
comment on column shelf.closing is 'The stock that evening, after waste.';
comment on column shelf.discrepancy is
'Units that the records do not explain: found, or missing if negative.';
comment on column shelf.assumed is 'True if the stock rests on more than the records.';
comment on column shelf.wasted_logged is 'What the waste log has; NULL without an entry.';

create table availability (
    date date not null,
    location varchar,
    sku varchar not null,
    in_stock boolean not null,
    file varchar not null,
    _sku_name varchar
);
comment on table availability is 'Whether products were in stock: the flags as loaded.';
comment on column availability.date is 'The day; with sales by the week, any day of the week.';
comment on column availability.location is 'The shop; NULL if the sku is sold at one only.';
comment on column availability.sku is 'The product.';
comment on column availability.in_stock is 'False counts as a sell-out, unless the sales say.';
comment on column availability.file is 'The file the row came from.';
comment on column availability._sku_name is 'Internal; may change in any release.';

-- One row per series and day or week with a flag. A week is out of stock if any of its days is.
create view _internal.in_stock as
with periods as (
    select
        coalesce(min(listings.first_date), date '1970-01-01') as first_date,
        (
            select 1 + 6 * count(*)::integer from _internal.period
            where period.period = 'week'
        ) as days
    from _internal.listings
)

select
    series.series_id,
    flags.date
    - (((flags.date - periods.first_date) % periods.days + periods.days) % periods.days)::integer
        as date,
    bool_and(flags.in_stock) as in_stock
from availability as flags
cross join periods
left join _internal.sole_locations as sole on flags.sku = sole.sku
inner join _internal.series
    on flags.sku = series.sku and coalesce(flags.location, sole.location) = series.location
group by all;

-- The days on which a location's only product was out of stock, so that no sale is no closure.
create view _internal.unstocked_days as
with only_series as (
    select
        location,
        min(series_id) as series_id
    from _internal.series
    group by location
    having count(*) = 1
)

select
    only_series.location,
    flags.date
from _internal.in_stock as flags
inner join only_series on flags.series_id = only_series.series_id
where not flags.in_stock;

-- What a line took, and the share of its units that its file says were marked down. Trying to
-- pack the amounts would add half to the time of storing a line.
alter table _internal.till_lines
add column amount float using compression uncompressed;  -- noqa: PRS
alter table _internal.till_lines add column marked_share double;

-- The share of a daily row's units that its file says were marked down.
create table _internal.stated_markdowns (
    source_id integer not null,
    series_id integer not null,
    date date not null,
    share double not null
);

-- The part of a day's sales that was sold off as leftovers: as stated, or as the prices show.
create table _internal.marked_down (
    series_id integer not null,
    date date not null,
    units double not null,
    by_price boolean not null
);

-- The costs by which that was judged, and the one that stood in for products without their own.
create table _internal.markdown_costs (
    series_id integer not null,
    cost double not null
);

create table _internal.general_cost (cost double);

create or replace view sales as
select
    stored.date,
    series.location,
    series.sku,
    stored.units,
    stored.stock,
    stored.sold_out,
    stored.sold_out_source::varchar as sold_out_source,
    stored.sold_out_at,
    sources.file,
    stored._series_id,
    stored._source_id,
    coalesce(marked.units, 0) as marked_down
from _internal.sales as stored
inner join _internal.series on stored._series_id = series.series_id
inner join _internal.sources on stored._source_id = sources.source_id
left join _internal.marked_down as marked
    on stored._series_id = marked.series_id and stored.date = marked.date;
comment on view sales is 'One row per date, location and sku, as loaded.';
comment on column sales.date is 'The trading day.';
comment on column sales.location is 'The shop; main if the file names none.';
comment on column sales.sku is 'The product.';
comment on column sales.units is 'Units sold, net of refunds.';
comment on column sales.stock is 'Units available that day, if known.';
comment on column sales.sold_out is 'True if demand was at least the sales.';
comment on column sales.sold_out_source is 'What told sold_out: flag, stock, leftover or none.';
comment on column sales.sold_out_at is 'The recorded time of the sell-out.';
comment on column sales.file is 'The file the row came from; the latest, if tills were added up.';
comment on column sales._series_id is 'Internal; may change in any release.';
comment on column sales._source_id is 'Internal; may change in any release.';
comment on column sales.marked_down is
'The part of units that was sold off as leftovers, by the file or by the till''s prices.';

-- nvpipe.ordering.history builds the same days as arrays; a test holds the two together.
create or replace view demand_history as
with expected_days as (
    select distinct
        series.series_id,
        series.location,
        series.sku,
        covered.date
    from _internal.series
    inner join _internal.series_spans as spans on series.series_id = spans.series_id
    inner join _internal.covered_days as covered
        on
            series.location = covered.location
            and spans.feed = covered.feed
            and covered.date between spans.first_date and spans.last_date
),

filled as (
    select
        _series_id as series_id,
        date,
        location,
        sku,
        units,
        sold_out,
        sold_out_at,
        sold_out_source,
        marked_down
    from sales
    union all
    select
        expected_days.series_id,
        expected_days.date,
        expected_days.location,
        expected_days.sku,
        0 as units,
        false as sold_out,
        null as sold_out_at,
        'none' as sold_out_source,
        0 as marked_down
    from expected_days
    anti join _internal.sales
        on expected_days.series_id = sales._series_id and expected_days.date = sales.date
),

-- `settled` is what leftovers or a flag say of a sell-out, which no inference can overrule.
corrected as (
    select
        filled.*,
        case
            when filled.marked_down > 0 then false
            when filled.sold_out_source = 'none' then not flags.in_stock
        end as settled
    from filled
    left join _internal.in_stock as flags
        on filled.series_id = flags.series_id and filled.date = flags.date
)

select
    filled.date,
    filled.location,
    filled.sku,
    case
        when filled.marked_down > 0 then round(filled.units - filled.marked_down, 9)
        else filled.units
    end as units,
    coalesce(
        filled.settled,
        coalesce(shelf_days.sold_out, filled.sold_out or till.inferred_at is not null)
        or coalesce(estimated.chance > 0.5, false)
    ) as sold_out,
    filled.settled is null
    and (till.inferred_at is not null or coalesce(estimated.chance > 0.5, false))
        as sold_out_inferred,
    case
        when not filled.settled then null
        when filled.sold_out then filled.sold_out_at
        else till.inferred_at
    end as sold_out_at,
    coalesce(
        filled.settled::double,
        estimated.chance,
        coalesce(shelf_days.sold_out, filled.sold_out or till.inferred_at is not null)::double
    ) as sold_out_chance,
    case
        when filled.marked_down > 0 then 'leftover'
        when filled.settled is not null then 'flag'
        when estimated.chance is not null then 'estimate'
        when till.inferred_at is not null then 'till'
        else filled.sold_out_source
    end as sold_out_source,
    filled.marked_down
from corrected as filled
anti join _internal.unknown_days
    on filled.series_id = unknown_days.series_id and filled.date = unknown_days.date
left join _internal.till_sell_outs as till
    on filled.series_id = till.series_id and filled.date = till.date
left join _internal.shelf_days
    on filled.series_id = shelf_days.series_id and filled.date = shelf_days.date
left join _internal.sell_out_chances as estimated
    on filled.series_id = estimated.series_id and filled.date = estimated.date
left join _internal.location_days
    on filled.location = location_days.location and filled.date = location_days.date
left join _internal.unstocked_days as unstocked
    on filled.location = unstocked.location and filled.date = unstocked.date
left join _internal.closures as chain
    on filled.date = chain.date and chain.location is null and chain.sku is null
left join _internal.closures as shop
    on filled.date = shop.date and filled.location = shop.location and shop.sku is null
left join _internal.closures as product
    on filled.date = product.date and product.location is null and filled.sku = product.sku
left join _internal.closures as shelf
    on filled.date = shelf.date and filled.location = shelf.location and filled.sku = shelf.sku
where
    not (coalesce(location_days.closed, false) and unstocked.date is null)
    and not coalesce(shop.closed, chain.closed, false)
    and not coalesce(shelf.closed, product.closed, false)
    and (
        not exists (
            select 1 from _internal.period
            where period.period = 'week'
        )
        or isodow(filled.date) = (select isodow(min(listings.first_date)) from _internal.listings)
    );
comment on view demand_history is 'What the methods see: one row per open day of a series.';
comment on column demand_history.date is 'The day. Closed and unknown days are left out.';
comment on column demand_history.location is 'The shop.';
comment on column demand_history.sku is 'The product.';
comment on column demand_history.units is
'Sales, without those marked down; 0 on a covered day without a row.';
comment on column demand_history.sold_out is 'True if demand was at least the sales.';
comment on column demand_history.sold_out_inferred is
'True if no record says so, but the till''s silence or the estimate of the stock does.';
comment on column demand_history.sold_out_at is 'When it sold out, recorded or inferred, if known.';
comment on column demand_history.sold_out_chance is
'1 or 0, unless it is estimated. Above one half, the day counts as sold out.';
comment on column demand_history.sold_out_source is
'flag, stock or leftover if a record says; till; estimate, from orders and stock records; or none.';
comment on column demand_history.marked_down is 'Leftovers that were sold off, which are no demand.';

-- What the page and `explain` show beside the orders of the last week. One row per order day, block
-- and delivery date. `content` is a compressed Arrow file with a row for each of `series_ids`.
-- `block` is the id of the block's first series.
-- Each run makes this table anew, which would drop any constraint.
create table _internal.workings (
    order_date date,
    block integer,
    series_ids integer[],
    content blob
);

-- Units.
alter table products add column unit varchar;
alter table products add column pack_name varchar;
alter table products add column supplier_sku varchar;
alter table products add column working_days boolean;
-- The units of the row's numbers that wait for the product to have one, as JSON.
alter table products add column _units varchar;
comment on column products.unit is 'What 1 is, if the file says. orders has the unit in use.';
comment on column products.pack_name is 'What the supplier calls pack_size units.';
comment on column products.supplier_sku is 'The supplier''s own code.';
comment on column products.working_days is 'True if lead_time skips Saturdays and Sundays.';
comment on column products._units is 'Internal; may change in any release.';

alter table recommendations add column unit varchar;
alter table recommendations add column pack_size double;
alter table recommendations add column pack_name varchar;
comment on column recommendations.unit is 'What 1 is, if known.';
comment on column recommendations.pack_size is 'The units in a pack, if it comes in packs.';
comment on column recommendations.pack_name is 'What the supplier calls a pack, if known.';

-- The unit that each sku's quantities are stored in: as the products state it, or else as its sales
-- fixed it. `sold_in` is the unit in which its sales were first seen.
create table _internal.product_units (
    sku varchar not null,
    unit varchar,
    is_stated boolean not null,
    is_weighed boolean not null,
    sold_in varchar
);

-- The skus for which a version of a sales file named a unit.
create table _internal.sales_units (
    source_id integer not null,
    sku varchar not null
);

-- The unit that a row's quantity is in, if the row named one. It is empty for converted packs of a
-- product that has no unit.
alter table deliveries add column _unit varchar;
comment on column deliveries._unit is 'Internal; may change in any release.';
alter table counts add column _unit varchar;
comment on column counts._unit is 'Internal; may change in any release.';
alter table waste add column _unit varchar;
comment on column waste._unit is 'Internal; may change in any release.';
alter table preorders add column _unit varchar;
comment on column preorders._unit is 'Internal; may change in any release.';
alter table limits add column _unit varchar;
comment on column limits._unit is 'Internal; may change in any release.';
alter table _internal.override_statements add column _unit varchar;

create view _internal.list_quantities as
select
    file,
    date,
    location,
    sku,
    units as quantity,
    _unit as unit
from deliveries
union all
select
    file,
    date,
    location,
    sku,
    units as quantity,
    _unit as unit
from counts
union all
select
    file,
    date,
    location,
    sku,
    units as quantity,
    _unit as unit
from waste
union all
select
    file,
    date,
    location,
    sku,
    units as quantity,
    _unit as unit
from preorders
union all
select
    file,
    date,
    location,
    sku,
    max_units as quantity,
    _unit as unit
from limits
union all
select
    file,
    date,
    location,
    sku,
    order_qty as quantity,
    _unit as unit
from _internal.override_statements;

create view _internal.list_units as
select distinct
    sku,
    location,
    unit
from _internal.list_quantities
where unit != '';

create view _internal.series_packings as
select
    series.location,
    series.sku,
    fixed.unit,
    coalesce(own.pack_size, general.pack_size) as pack_size,
    coalesce(own.pack_name, general.pack_name) as pack_name
from _internal.series
left join products as own on series.sku = own.sku and series.location = own.location
left join products as general on series.sku = general.sku and general.location is null
left join _internal.product_units as fixed on series.sku = fixed.sku;

-- The order book.
comment on column runs.command is
'load, recommend, run, backtest or forget; or what was typed, such as override, confirm or count.';

create table order_events (
    event_id bigint not null,
    run_id integer not null,
    event varchar not null,
    order_date date not null,
    first_due date not null,
    date date not null,
    location varchar not null,
    sku varchar not null,
    supplier varchar,
    reference varchar not null,
    units double not null,
    state varchar not null,
    received_units double,
    received_on date
);
comment on table order_events is
'The log behind purchase_orders, which is only added to: each order as an event left it.';
comment on column order_events.event_id is 'Counts up from 1.';
comment on column order_events.run_id is 'The run, in runs.';
comment on column order_events.event is
'proposed, withdrawn, assumed, confirmed, amended, rescheduled, cancelled or received.';
comment on column order_events.order_date is 'The order day.';
comment on column order_events.first_due is
'The day for which it was first ordered. With order_date, location and sku, it names the order.';
comment on column order_events.date is 'The day on which it is due.';
comment on column order_events.location is 'The shop.';
comment on column order_events.sku is 'The product.';
comment on column order_events.supplier is 'Who delivers it, if known.';
comment on column order_events.reference is 'As in purchase_orders.';
comment on column order_events.units is 'The quantity ordered.';
comment on column order_events.state is
'As in purchase_orders, but without what the rows of deliveries say.';
comment on column order_events.received_units is 'What `nvpipe receive` said had come.';
comment on column order_events.received_on is 'The day on which it came.';

-- Each order as its latest event left it, so that no run reads the log. It also has the orders of
-- 0, which tell an order of nothing from a missed order day. Names stand in place of series_id,
-- since the book outlasts forgotten sales. `override_qty` is the override that the order has
-- taken in. The last three columns are the runs that made it, amended it and last changed it.
create table _internal.order_book (
    order_date date not null,
    first_due date not null,
    date date not null,
    location varchar not null,
    sku varchar not null,
    supplier varchar,
    reference varchar not null,
    units double not null,
    state varchar not null,
    received_units double,
    received_on date,
    advised_qty double,
    override_qty double,
    on_hand double not null,
    is_stocked boolean not null,
    day_ended boolean not null,
    entered_in integer not null,
    amended_in integer,
    changed_in integer not null
);

-- One row per supplier, location and day that was ever ordered for. `number` counts within a day.
create table _internal.order_references (
    first_due date not null,
    location varchar not null,
    supplier varchar,
    number integer not null,
    reference varchar not null
);

-- One row per run that made orders: the order days that it put in the book. If there were none,
-- first_day is after last_day.
create table _internal.entered_days (
    run_id integer not null,
    first_day date not null,
    last_day date not null
);

-- One row per order that rows of deliveries stand for: their day, and the order's share of them.
-- `due` is that day too if the rows announced it, and else the order's own.
create table _internal.order_matches (
    order_date date not null,
    first_due date not null,
    location varchar not null,
    sku varchar not null,
    arrives date not null,
    units double not null,
    due date not null
);

-- What the matches rest on: a digest of each day's deliveries, and the last event at that time.
create table _internal.matched_days (
    date date not null,
    digest hugeint not null,
    event_id bigint not null
);

-- What was last put on a sheet or in a message, for each reference and order day. The lines are
-- JSON. A sheet stays in its folder while `shown_from` is the first current order day.
create table _internal.issued_orders (
    reference varchar not null,
    order_date date not null,
    version integer not null,
    lines varchar not null,
    lines_before varchar,
    shown_from date not null,
    last_due date not null,
    is_sent boolean not null
);

-- The rows of files that a command has corrected. A file that only says them again changes nothing.
create table _internal.corrected_rows (
    kind varchar not null,
    date date not null,
    location varchar not null,
    sku varchar not null,
    at_close boolean not null,
    units double not null,
    expires date
);

-- The run that first loaded a row, and the reference of the order sheet that it was read from.
alter table deliveries add column _run_id integer;
comment on column deliveries._run_id is 'Internal; may change in any release.';
alter table deliveries add column _reference varchar;
comment on column deliveries._reference is 'Internal; may change in any release.';
comment on column deliveries.units is '0 means that nothing comes. A return is negative.';
comment on column deliveries.file is 'The file the row came from, or nvpipe receive.';
-- The share of the trading day that had passed when a count was typed.
alter table counts add column _elapsed double;
comment on column counts._elapsed is 'Internal; may change in any release.';
comment on column counts.counts_at is
'open: before the delivery; delivered: after it; close: after the waste.';
comment on column counts.file is 'The file the row came from, or nvpipe count.';
comment on column waste.file is 'The file the row came from, or nvpipe waste.';

-- The last day that each location's sales cover.
create view _internal.sales_until as
select
    location,
    max(date) + (
        select 6 * count(*)::integer from _internal.period
        where period.period = 'week'
    ) as last_date
from _internal.location_days
group by location;

create view _internal.located_deliveries as
select deliveries.* replace (coalesce(deliveries.location, sole.location) as location)
from deliveries
left join _internal.sole_locations as sole on deliveries.sku = sole.sku;

-- The book, with what the rows of deliveries say. `listed_on` is the day of the rows that stand for
-- an order. An order `is_missing` if a file would have had it: it has the product on other days,
-- and the supplier's other goods on that day.
create view _internal.order_states as
with filed as (
    select
        located.date,
        located.location,
        located.sku,
        coalesce(series_names.supplier, '') as supplier
    from _internal.located_deliveries as located
    inner join _internal.series_names
        on located.location = series_names.location and located.sku = series_names.sku
    where located.units > 0 and located.file != 'nvpipe receive'
),

filed_products as (
    select distinct
        location,
        sku,
        supplier
    from filed
),

filed_days as (
    select distinct
        filed.date,
        filed.location,
        filed.supplier
    from filed
    inner join _internal.sales_until
        on filed.location = sales_until.location and filed.date <= sales_until.last_date
),

matched as (
    select
        book.*,
        matches.arrives as listed_on,
        matches.units as listed_units,
        matches.due,
        matches.arrives <= sales_until.last_date
        or (matches.arrives is not null and book.state = 'received') as has_arrived,
        matches.arrives is null
        and filed_days.date is not null
        and book.units > 0
        and book.state in ('assumed', 'confirmed') as is_missing
    from _internal.order_book as book
    left join _internal.order_matches as matches
        on
            book.order_date = matches.order_date
            and book.first_due = matches.first_due
            and book.location = matches.location
            and book.sku = matches.sku
    left join _internal.sales_until on book.location = sales_until.location
    left join filed_products
        on book.location = filed_products.location and book.sku = filed_products.sku
    left join filed_days
        on
            book.date = filed_days.date
            and book.location = filed_days.location
            and filed_products.supplier = filed_days.supplier
)

select
    * exclude (listed_units, due, has_arrived) replace (
        coalesce(due, date) as date,
        case
            when has_arrived or is_missing then 'received'
            when listed_units = 0 then 'cancelled'
            when listed_units > 0 then 'confirmed'
            else state
        end as state,
        case
            when has_arrived then listed_units
            when is_missing then 0
            else received_units
        end as received_units,
        case when has_arrived then listed_on else received_on end as received_on
    )
from matched;

create view purchase_orders as
with in_sales as (
    select
        sales.date,
        sales.location,
        sales.sku,
        entries.delivered
    from _internal.sales_entries as entries
    inner join sales
        on
            entries.source_id = sales._source_id
            and entries.series_id = sales._series_id
            and entries.date = sales.date
    where entries.delivered is not null
)

select
    book.date,
    book.location,
    book.sku,
    book.order_date,
    book.supplier,
    book.reference,
    book.units,
    case when in_sales.date is null then book.state else 'received' end as state,
    coalesce(in_sales.delivered, book.received_units) as received_units,
    coalesce(in_sales.date, book.received_on) as received_on
from _internal.order_states as book
left join in_sales
    on
        case when book.state in ('assumed', 'confirmed') then book.date end = in_sales.date
        and book.location = in_sales.location
        and book.sku = in_sales.sku
where book.units > 0 or book.amended_in is not null
order by book.date, book.location, book.sku, book.order_date;
comment on view purchase_orders is
'The order book: one row for each delivery date and series that was ordered for.';
comment on column purchase_orders.date is 'The day on which it is due.';
comment on column purchase_orders.location is 'The shop.';
comment on column purchase_orders.sku is 'The product.';
comment on column purchase_orders.order_date is 'The order day.';
comment on column purchase_orders.supplier is 'Who delivers it, if known.';
comment on column purchase_orders.reference is
'Shared by the orders of one supplier, location and due date, as first ordered.';
comment on column purchase_orders.units is 'The quantity ordered.';
comment on column purchase_orders.state is
'proposed, assumed, confirmed, cancelled or received. A rerun replaces only what is proposed.';
comment on column purchase_orders.received_units is 'What came, perhaps 0; NULL until received.';
comment on column purchase_orders.received_on is
'The day on which it came; NULL if the deliveries show that it has not.';

-- One row per order that a rerun leaves as it is.
create view _internal.placed_quantities as
select
    book.order_date,
    book.first_due,
    book.location,
    book.sku,
    book.units,
    book.amended_in,
    case when book.state = 'cancelled' then 0 else book.units end as placed_qty
from _internal.order_book as book
left join _internal.order_matches as matches
    on
        book.order_date = matches.order_date
        and book.first_due = matches.first_due
        and book.location = matches.location
        and book.sku = matches.sku
where book.state != 'proposed' or matches.arrives is not null;

-- A day without a delivery to order never hides the order that another order day made for its date.
-- An order day that has ended is not planned again, so its later overrides come from the book.
create or replace view orders as
with of_each_order_day as (
    select * from recommendations
    qualify run_id = max(run_id) over (partition by date, location, sku, order_date)
),

latest as (
    select * from of_each_order_day
    qualify
        row_number() over (
            partition by date, location, sku
            order by status = 'no_delivery' asc, run_id desc, order_date desc
        ) = 1
)

select
    latest.* replace (
        case when placed.amended_in > latest.run_id then placed.units else latest.order_qty end
            as order_qty
    ),
    placed.placed_qty
from latest
left join _internal.placed_quantities as placed
    on
        latest.order_date = placed.order_date
        and latest.date = placed.first_due
        and latest.location = placed.location
        and latest.sku = placed.sku
order by latest.date, latest.location, latest.sku;
comment on view orders is 'The latest recommendation for each date, location and sku.';
comment on column orders.date is 'The day ordered for.';
comment on column orders.location is 'The shop.';
comment on column orders.sku is 'The product.';
comment on column orders.order_qty is 'What to order; NULL if the costs are missing or unusable.';
comment on column orders.target is 'The estimated quantile of demand at the fractile.';
comment on column orders.ci_low is 'The lower end of the target''s interval.';
comment on column orders.ci_high is 'Its upper end; NULL if the data give none.';
comment on column orders.confidence is 'The interval''s level.';
comment on column orders.fractile is 'underage / (underage + overage), or as stated.';
comment on column orders.method is 'The method or family used.';
comment on column orders.expected_demand is 'Mean demand.';
comment on column orders.expected_sales is 'Mean sales from the order and stock on hand.';
comment on column orders.expected_leftover is 'Mean units left over.';
comment on column orders.expected_lost_sales is 'Mean demand beyond the stock.';
comment on column orders.expected_profit is 'Mean profit; NULL without price and cost.';
comment on column orders.fill_rate is 'Expected sales over expected demand.';
comment on column orders.stockout_probability is 'The chance that demand exceeds stock.';
comment on column orders.days_used is 'Days of history behind the estimate.';
comment on column orders.days_sold_out is 'How many of those sold out.';
comment on column orders.status is 'ok, or a short word that note explains.';
comment on column orders.note is 'What a planner should know about this row.';
comment on column orders.run_id is 'The run, in runs.';
comment on column orders.order_date is 'The day on which to place the order.';
comment on column orders.covers_to is 'The last day that the order is meant for.';
comment on column orders.expected_stock is 'Mean stock that is still good when the order arrives.';
comment on column orders.expected_waste is 'Mean units of this order that expire.';
comment on column orders.name is 'The product''s name, if known.';
comment on column orders.supplier is 'Who delivers it, if known.';
comment on column orders.advised_qty is 'order_qty as it would be without an override.';
comment on column orders.stock_now is
'The stock on the order day''s morning, before its delivery; NULL unless stocked.';
comment on column orders.stock_low is 'The lower end of its 80% range.';
comment on column orders.stock_high is 'The upper end.';
comment on column orders.unit is 'What 1 is, if known.';
comment on column orders.pack_size is 'The units in a pack, if it comes in packs.';
comment on column orders.pack_name is 'What the supplier calls a pack, if known.';
comment on column orders.placed_qty is
'The quantity in the order book once it is no longer proposed; 0 if it was cancelled.';

-- Recipes.
alter table products add column made varchar;
alter table products add column yield double;
comment on column products.made is 'to_order or ahead, if it has a recipe; NULL for the setting.';
comment on column products.yield is 'The usable share of it as an ingredient; NULL for 1.';

create table recipes (
    sku varchar not null,
    ingredient varchar not null,
    qty double,
    unit varchar,
    makes double not null,
    makes_unit varchar,
    "from" date,
    location varchar,
    file varchar not null,
    _sku_name varchar not null,
    _ingredient_name varchar not null
);
comment on table recipes is 'What each product is made of: one row per line, as loaded.';
comment on column recipes.sku is 'The product that is made.';
comment on column recipes.ingredient is 'A product that goes into it.';
comment on column recipes.qty is 'How much of that; NULL if it could not be read.';
comment on column recipes.unit is 'The unit of qty; NULL for the ingredient''s own.';
comment on column recipes.makes is 'How much of the sku the line is for.';
comment on column recipes.makes_unit is 'The unit of makes; NULL for the sku''s own.';
comment on column recipes."from" is 'The first day of this version of the recipe; NULL for ever.';
comment on column recipes.location is 'NULL for every location without a recipe of its own.';
comment on column recipes.file is 'The file the row came from.';
comment on column recipes._sku_name is 'Internal; may change in any release.';
comment on column recipes._ingredient_name is 'Internal; may change in any release.';

-- How much of each ingredient one unit of a series takes before `end_date`, through all the
-- sub-recipes that are made to order.
create table _internal.recipe_shares (
    series_id integer not null,
    ingredient varchar not null,
    first_date date not null,
    end_date date not null,
    qty double not null,
    is_ahead boolean not null
);

-- How much of what is made ahead was made on each day.
create table _internal.made_days (
    series_id integer not null,
    date date not null,
    units double not null,
    digest integer not null
);

create view ingredient_use as
with made as (
    select
        _series_id as series_id,
        date,
        units,
        false as is_ahead
    from _internal.sales
    union all
    select
        series_id,
        date,
        units,
        true as is_ahead
    from _internal.made_days
)

select
    made.date,
    series.location,
    shares.ingredient,
    series.sku,
    round(sum(made.units * shares.qty), 9) as units
from made
inner join _internal.recipe_shares as shares
    on
        made.series_id = shares.series_id
        and made.is_ahead = shares.is_ahead
        and made.date >= shares.first_date
        and made.date < shares.end_date
inner join _internal.series on made.series_id = series.series_id
where made.units > 0
group by made.date, series.location, shares.ingredient, series.sku;
comment on view ingredient_use is
'What the recipes say was used: one row per day, location, ingredient and product made.';
comment on column ingredient_use.date is 'The day on which the product was made.';
comment on column ingredient_use.location is 'The shop.';
comment on column ingredient_use.ingredient is 'What was used, directly or in a sub-recipe.';
comment on column ingredient_use.sku is 'The dish that was sold, or what was made ahead.';
comment on column ingredient_use.units is 'In the ingredient''s unit, and as bought.';

-- What has a recipe is made, whatever supplier the products give it.
create or replace view _internal.series_names as
with sold as (
    select
        sku,
        name
    from _internal.sales_names
    qualify row_number() over (partition by sku order by date desc, source_id desc) = 1
),

made as (
    select
        sku,
        bool_or(location is null) as everywhere,
        list(distinct location) as locations
    from recipes
    group by sku
)

select
    series.location,
    series.sku,
    coalesce(own.name, general.name, sold.name) as name,
    case
        when made.everywhere or list_contains(made.locations, series.location) then 'production'
        else coalesce(own.supplier, general.supplier)
    end as supplier
from _internal.series
left join products as own on series.sku = own.sku and series.location = own.location
left join products as general on series.sku = general.sku and general.location is null
left join sold on series.sku = sold.sku
left join made on series.sku = made.sku;

-- Outcomes.

-- Each series' economics as the latest run took them, with its defaults and its recipes.
create table _internal.series_terms (
    series_id integer not null,
    price double,
    cost double,
    waste_cost double,
    shelf_life integer not null,
    is_carried_over boolean not null,
    is_made_to_order boolean not null
);

-- Until a run has seen a series, its products speak.
create view _internal.series_money as
select
    series.series_id,
    series.location,
    series.sku,
    terms.shelf_life,
    coalesce(terms.price, own.price, general.price) as price,
    coalesce(terms.cost, own.cost, general.cost) as cost,
    coalesce(
        terms.waste_cost,
        coalesce(own.cost, general.cost) - coalesce(own.salvage, general.salvage, 0)
    ) as waste_cost,
    coalesce(terms.is_carried_over, false) as is_carried_over,
    coalesce(terms.is_made_to_order, false) as is_made_to_order
from _internal.series
left join _internal.series_terms as terms on series.series_id = terms.series_id
left join products as own on series.sku = own.sku and series.location = own.location
left join products as general on series.sku = general.sku and general.location is null;

-- The days of the history, and any others on which stock moved or an ingredient was used.
create view _internal.past_days as
with used as (
    select
        series.series_id,
        ingredient_use.date,
        sum(ingredient_use.units) as units
    from ingredient_use
    inner join _internal.series
        on ingredient_use.location = series.location and ingredient_use.ingredient = series.sku
    group by series.series_id, ingredient_use.date
),

history as (
    select
        series.series_id,
        demand_history.date,
        demand_history.units,
        demand_history.marked_down,
        demand_history.sold_out,
        demand_history.sold_out_chance
    from demand_history
    inner join _internal.series
        on demand_history.location = series.location and demand_history.sku = series.sku
),

moved as (
    select
        series_id,
        date
    from _internal.shelf_days
    where wasted > 0 or delivered > 0
    union
    select
        series_id,
        date
    from used
),

every_day as (
    select * from history
    union all by name
    select moved.* from moved
    anti join history on moved.series_id = history.series_id and moved.date = history.date
)

select
    every_day.*,
    used.units as used
from every_day
left join used on every_day.series_id = used.series_id and every_day.date = used.date;

create view outcome_details as
with booked as (
    select
        date,
        location,
        sku,
        sum(advised_qty) as advised_qty,
        sum(case when state = 'cancelled' then 0 else units end) as units,
        sum(on_hand) as on_hand
    from _internal.order_states
    where state != 'withdrawn'
    group by date, location, sku
),

advised as (
    select * from orders
    where status not in ('closed', 'made_to_order', 'no_delivery')
),

-- An order has run out if the last day or week that it was meant for sold out.
meant as (
    select
        location,
        sku,
        case
            when (select period.period from _internal.period) = 'week'
                then coalesce(covers_to - 6, date)
            else coalesce(covers_to, date)
        end as date,
        min(stockout_probability) as chance
    from advised
    group by all
),

typed as (
    select
        series_id,
        date,
        sum(units) as units
    from _internal.stock_entries
    where kind = 'delivery'
    group by series_id, date
),

in_units as (
    select
        days.date,
        money.location,
        money.sku,
        money.price,
        money.cost,
        money.waste_cost as unit_waste_cost,
        money.shelf_life,
        days.units,
        days.marked_down,
        booked.units as ordered,
        ledger.wasted_logged,
        ledger.closing,
        forecasts.mean as forecast_mean,
        advised.covers_to,
        meant.chance as run_out_chance,
        coalesce(booked.advised_qty, advised.advised_qty) as advised_qty,
        coalesce(money.shelf_life, 1) = 1 and not money.is_carried_over as lasts_a_day,
        coalesce(
            typed.units,
            case
                when lasts_a_day and sales.stock >= coalesce(booked.on_hand, 0) then sales.stock
            end
            - coalesce(booked.on_hand, 0)
        ) as received,
        case
            when days.units is null then coalesce(days.used, ledger.sold)
            else days.units + coalesce(days.marked_down, 0) + coalesce(days.used, 0)
        end as gone,
        case
            when ledger.wasted is not null then ledger.wasted
            when money.is_made_to_order or money.is_carried_over then 0
            when lasts_a_day and sales.stock is not null then greatest(sales.stock - gone, 0)
            when lasts_a_day and days.sold_out and booked.units is not null then 0
            when lasts_a_day and booked.units + booked.on_hand >= gone
                then booked.units + booked.on_hand - gone
        end as wasted,
        gone > booked.units + booked.on_hand + 0.001 as exceeds_order,
        ledger.wasted_logged is not null
        or (lasts_a_day and coalesce(not ledger.assumed, sales.stock is not null))
            as is_waste_recorded,
        coalesce(
            days.sold_out,
            case when ledger.date is not null then coalesce(chances.chance, 0) > 0.5 end
        ) as sold_out,
        case
            when days.sold_out then hidden.demand - days.units
            else 0 * days.units
        end as lost_sales
    from _internal.past_days as days
    inner join _internal.series_money as money on days.series_id = money.series_id
    left join _internal.sales on days.series_id = sales._series_id and days.date = sales.date
    left join _internal.shelf_days as ledger
        on days.series_id = ledger.series_id and days.date = ledger.date
    left join _internal.sell_out_chances as chances
        on days.series_id = chances.series_id and days.date = chances.date
    left join _internal.hidden_demand as hidden
        on
            days.series_id = hidden.series_id
            and days.date = hidden.date
            and days.units = hidden.units
    left join _internal.forecasts
        on days.series_id = forecasts.series_id and days.date = forecasts.date
    left join typed on days.series_id = typed.series_id and days.date = typed.date
    left join booked
        on days.date = booked.date and money.location = booked.location and money.sku = booked.sku
    left join advised
        on
            days.date = advised.date
            and money.location = advised.location
            and money.sku = advised.sku
    left join meant
        on days.date = meant.date and money.location = meant.location and money.sku = meant.sku
)

select
    date,
    location,
    sku,
    advised_qty,
    ordered,
    received,
    gone as sold,
    wasted,
    lost_sales,
    sold_out,
    forecast_mean,
    (price - cost) * coalesce(units, 0)
    - unit_waste_cost * (wasted + coalesce(marked_down, 0)) as profit,
    unit_waste_cost * (wasted + coalesce(marked_down, 0)) as waste_cost,
    (price - cost) * lost_sales as lost_margin,
    wasted_logged,
    price * units
    + coalesce((cost - unit_waste_cost) * marked_down, 0) as takings,
    is_waste_recorded,
    case
        when lasts_a_day and (received is not null or exceeds_order) then received
        else ordered
    end as taken_qty,
    run_out_chance,
    covers_to as _covers_to,
    shelf_life as _shelf_life,
    closing as _closing,
    price - cost as _margin,
    unit_waste_cost as _unit_waste_cost
from in_units;

create view outcomes as
select
    date,
    location,
    sku,
    advised_qty,
    ordered,
    received,
    sold,
    wasted,
    lost_sales,
    sold_out,
    forecast_mean,
    profit,
    waste_cost,
    lost_margin,
    wasted_logged
from outcome_details;

-- More than the advice sells what would else have been lost, or expires. Less does the opposite.
create view departures as
with departed as (
    select
        *,
        taken_qty - advised_qty as extra,
        coalesce(_covers_to, date) as last_day,
        date + (least(coalesce(_shelf_life, 1), 366) - 1)::integer as expires
    from outcome_details
    where abs(taken_qty - advised_qty) > 0.001
),

followed as (
    select
        departed.date,
        departed.location,
        departed.sku,
        departed.advised_qty,
        departed.taken_qty,
        departed.extra,
        departed._margin as margin,
        departed._unit_waste_cost as unit_waste_cost,
        departed.expires <= departed.last_day as expires_soon,
        sum(later.lost_sales) filter (where later.date <= departed.last_day) as lost,
        sum(later.wasted) filter (where later.date <= departed.last_day)
        + arg_max(coalesce(later._closing, 0), later.date) filter (
            where later.date <= departed.last_day
        ) as spare,
        coalesce(sum(later.wasted) filter (where later.date = departed.expires), 0) as expired
    from departed
    inner join outcome_details as later
        on
            departed.location = later.location
            and departed.sku = later.sku
            and later.date between departed.date and greatest(departed.last_day, departed.expires)
    group by all
),

changed as (
    select
        *,
        case
            when extra > 0 then extra - least(extra, spare)
            else -least(-extra, lost)
        end as more_sold,
        case
            when extra > 0 then least(extra - more_sold, expired)
            when expires_soon or expired > 0 then extra - more_sold
            else 0
        end as more_wasted
    from followed
)

select
    date,
    location,
    sku,
    advised_qty,
    taken_qty,
    case
        when (extra > 0 and spare is not null) or (extra < 0 and lost is not null)
            then margin * more_sold - unit_waste_cost * more_wasted
    end as gain
from changed;

create view supplier_outcomes as
select
    date,
    location,
    supplier,
    count(*) as lines,
    count(received_units) as recorded,
    count(*) filter (where received_units > units - 0.001 and received_on <= date) as as_ordered,
    count(*) filter (where received_units > 0 and received_units <= units - 0.001) as short,
    count(*) filter (where received_units > 0 and received_on > date) as late,
    count(*) filter (where received_units = 0) as missing
from purchase_orders
where state not in ('proposed', 'cancelled', 'withdrawn') and units > 0
group by date, location, supplier;

-- The spread comes from the forecast's 80% range, which is too narrow for few whole units.
create view _internal.forecast_days as
select
    lost_sales.date,
    lost_sales.location,
    lost_sales.sku,
    forecasts.mean as forecast_mean,
    coalesce(lost_sales.estimated_demand, greatest(lost_sales.units, forecasts.mean)) as demand,
    greatest(
        (forecasts.q90 - forecasts.q10) / 2.563,
        case when forecasts.q90 % 1 = 0 then least(sqrt(forecasts.mean), 1.5) else 0 end,
        0.05 * forecasts.mean
    ) as spread
from _internal.forecasts
inner join _internal.series on forecasts.series_id = series.series_id
inner join lost_sales
    on
        forecasts.date = lost_sales.date
        and series.location = lost_sales.location
        and series.sku = lost_sales.sku
where forecasts.mean is not null and series.sku not in (select recipes.ingredient from recipes);

create view forecast_errors as
with ruled as (
    select
        date,
        location,
        sku,
        avg(units) over (
            partition by location, sku, dayofweek(date) order by date
            rows between 4 preceding and 1 preceding
        ) as weekday_rule
    from demand_history
    where date >= (select min(forecasts.date) from _internal.forecasts) - 35
)

select
    days.date,
    days.location,
    days.sku,
    days.demand,
    days.forecast_mean,
    ruled.weekday_rule
from _internal.forecast_days as days
left join ruled
    on days.date = ruled.date and days.location = ruled.location and days.sku = ruled.sku;

-- The thresholds allow for a look at hundreds of series every morning, and spend most of the false
-- alarms on the best sellers. One odd day counts as at most three standard deviations. A location's
-- products move together, so its own spread counts.
create macro _internal.bias_between(first_day, last_day) as table (
    with days as (
        select
            *,
            least(greatest((forecast_mean - demand) / spread, -3), 3) as error
        from _internal.forecast_days
        where date between first_day and last_day and forecast_mean > 0
    ),

    of_products as (
        select
            location,
            sku,
            count(*) as days,
            sum(forecast_mean) as forecast,
            sum(demand) as total,
            rank() over (order by sum(forecast_mean) desc) as place,
            -- The method's spread may be too narrow, and few units have a long upper tail.
            sum(error) / sqrt(count(*) * greatest(avg(var_samp(error)) over (), 1))
            * least(2 / (1 + sqrt(sum(demand) / sum(forecast_mean))), 1) as score
        from days
        group by location, sku
    ),

    daily as (
        select
            location,
            sum(forecast_mean) as forecast_mean,
            sum(demand) as demand,
            sum(spread * spread) as variance
        from days
        group by location, date
        having count(*) > 1
    ),

    of_locations as (
        select
            location,
            count(*) as days,
            sum(forecast_mean) as forecast,
            sum(demand) as total,
            (forecast - total)
            / sqrt(count(*) * greatest(var_samp(forecast_mean - demand), avg(variance))) as score
        from daily
        group by location
    ),

    named as (
        select * from of_products
        where (abs(score) > 3.8 or (abs(score) > 2.8 and place <= 20)) and days >= 5
        union all by name
        select * from of_locations
        where abs(score) > 4.3 and days >= 10
    )

    select
        location,
        sku,
        days,
        forecast,
        total as demand,
        score
    from named
    where abs(forecast - total) > 0.05 * forecast
);

create view forecast_bias as
select *
from
    _internal.bias_between(
        (select max(listings.last_date) from _internal.listings)
        - case when (select period.period from _internal.period) = 'week' then 91 else 13 end,
        (select max(listings.last_date) from _internal.listings)
    );

comment on view outcomes is 'What came of each past day and series. NULL is not known.';
comment on column outcomes.date is 'The day, or the first day of the week.';
comment on column outcomes.location is 'The shop.';
comment on column outcomes.sku is 'The product.';
comment on column outcomes.advised_qty is 'The advice for that day''s delivery.';
comment on column outcomes.ordered is 'What the order book has for that day.';
comment on column outcomes.received is
'What is recorded as delivered, or as the stock of goods that last a day.';
comment on column outcomes.sold is 'The units sold, with any use in recipes.';
comment on column outcomes.wasted is 'The best estimate of the units thrown out.';
comment on column outcomes.lost_sales is 'The estimated units that a sell-out hid.';
comment on column outcomes.sold_out is 'Whether it probably sold out.';
comment on column outcomes.forecast_mean is 'The latest forecast that had not seen the day.';
comment on column outcomes.profit is 'The margin on the sales, less waste_cost.';
comment on column outcomes.waste_cost is
'The cost, less the salvage, of what was wasted or sold off.';
comment on column outcomes.lost_margin is 'The margin on lost_sales.';
comment on column outcomes.wasted_logged is 'The units in the waste log.';

comment on view outcome_details is 'The rows of outcomes, with more of what a review sums up.';
comment on column outcome_details.date is 'The day, or the first day of the week.';
comment on column outcome_details.location is 'The shop.';
comment on column outcome_details.sku is 'The product.';
comment on column outcome_details.advised_qty is 'The advice for that day''s delivery.';
comment on column outcome_details.ordered is 'What the order book has for that day.';
comment on column outcome_details.received is
'What is recorded as delivered, or as the stock of goods that last a day.';
comment on column outcome_details.sold is 'The units sold, with any use in recipes.';
comment on column outcome_details.wasted is 'The best estimate of the units thrown out.';
comment on column outcome_details.lost_sales is 'The estimated units that a sell-out hid.';
comment on column outcome_details.sold_out is 'Whether it probably sold out.';
comment on column outcome_details.forecast_mean is
'The latest forecast that had not seen the day.';
comment on column outcome_details.profit is 'The margin on the sales, less waste_cost.';
comment on column outcome_details.waste_cost is
'The cost, less the salvage, of what was wasted or sold off.';
comment on column outcome_details.lost_margin is 'The margin on lost_sales.';
comment on column outcome_details.wasted_logged is 'The units in the waste log.';
comment on column outcome_details.takings is 'The sales in money.';
comment on column outcome_details.is_waste_recorded is
'The waste was logged, or follows from a recorded stock.';
comment on column outcome_details.taken_qty is
'What was ordered. Of goods that last a day, their stock; NULL if only known to be more.';
comment on column outcome_details.run_out_chance is
'The chance of running out that the order ending on this day had.';
comment on column outcome_details._covers_to is 'Internal; may change in any release.';
comment on column outcome_details._shelf_life is 'Internal; may change in any release.';
comment on column outcome_details._closing is 'Internal; may change in any release.';
comment on column outcome_details._margin is 'Internal; may change in any release.';
comment on column outcome_details._unit_waste_cost is 'Internal; may change in any release.';

comment on view departures is 'The past deliveries that differed from the advice.';
comment on column departures.date is 'The day, or the first day of the week.';
comment on column departures.location is 'The shop.';
comment on column departures.sku is 'The product.';
comment on column departures.advised_qty is 'The advice.';
comment on column departures.taken_qty is 'What was ordered or stocked.';
comment on column departures.gain is
'The estimated profit over that of the advice; negative for a loss.';

comment on view supplier_outcomes is
'How each supplier delivered, by the day on which it was due.';
comment on column supplier_outcomes.date is 'The day on which the goods were due.';
comment on column supplier_outcomes.location is 'The shop.';
comment on column supplier_outcomes.supplier is 'NULL for goods without one.';
comment on column supplier_outcomes.lines is 'The products ordered.';
comment on column supplier_outcomes.recorded is 'Those of which it is known what came.';
comment on column supplier_outcomes.as_ordered is 'Those that came in full and on time.';
comment on column supplier_outcomes.short is 'Those of which too little came.';
comment on column supplier_outcomes.late is 'Those that came on a later day.';
comment on column supplier_outcomes.missing is 'Those that did not come.';

comment on view forecast_errors is 'Each stored forecast, beside the demand and a plain rule.';
comment on column forecast_errors.date is 'The day, or the first day of the week.';
comment on column forecast_errors.location is 'The shop.';
comment on column forecast_errors.sku is 'The product.';
comment on column forecast_errors.demand is 'The sales, or their estimate after a sell-out.';
comment on column forecast_errors.forecast_mean is
'The latest forecast that had not seen the day.';
comment on column forecast_errors.weekday_rule is 'The mean sales of the last four same weekdays.';

comment on view forecast_bias is
'What was forecast too high or too low beyond chance, in the last 14 days or weeks.';
comment on column forecast_bias.location is 'The shop.';
comment on column forecast_bias.sku is 'The product; NULL for the whole location.';
comment on column forecast_bias.days is 'The days or weeks with a forecast.';
comment on column forecast_bias.forecast is 'The sum of the forecasts.';
comment on column forecast_bias.demand is 'The sum of the demand.';
comment on column forecast_bias.score is 'The bias in standard errors; positive if too high.';
