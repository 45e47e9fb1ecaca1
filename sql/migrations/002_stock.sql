-- Format 2: goods that keep, and what the planner knows. All must stay readable by DuckDB 1.0.

-- The rows of sales without their text, which took two thirds of the time of storing them.
create table _internal.sales (
    date date not null,
    units double not null,
    stock double,
    sold_out boolean not null,
    sold_out_source enum('flag', 'stock', 'leftover', 'none') not null,
    sold_out_at time,
    _series_id integer not null,
    _source_id integer not null
);
insert into _internal.sales
select
    date,
    units,
    stock,
    sold_out,
    sold_out_source,
    sold_out_at,
    _series_id,
    _source_id
from main.sales;
drop table main.sales;

create view sales as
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
    stored._source_id
from _internal.sales as stored
inner join _internal.series on stored._series_id = series.series_id
inner join _internal.sources on stored._source_id = sources.source_id;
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

-- What a sales file looked like from outside when it last had the content of a source. While the
-- stamp is the same, the file need not be opened.
create table _internal.stamps (
    file varchar not null,
    stamp varchar,
    size bigint not null,
    digest varchar not null,
    source_id integer not null
);

alter table products add column shelf_life double;
alter table products add column lead_time double;
alter table products add column order_days varchar;
alter table products add column delivery_days varchar;
alter table products add column picking double;
alter table products add column min_stock double;
alter table products add column max_stock double;
alter table products add column on_hand_since date;
alter table products add column name varchar;
alter table products add column supplier varchar;
alter table products add column "group" varchar;
alter table products add column size double;
alter table products add column "like" varchar;
alter table products add column replaces varchar;
comment on column products.shelf_life is 'Calendar days on sale, counting the day of arrival.';
comment on column products.lead_time is 'Calendar days from the order to the delivery.';
comment on column products.order_days is 'The weekdays on which it can be ordered.';
comment on column products.delivery_days is 'The weekdays on which it can be delivered.';
comment on column products.picking is 'The share of customers who take the freshest.';
comment on column products.min_stock is 'The least stock just after a delivery.';
comment on column products.max_stock is 'The most stock just after a delivery.';
comment on column products.on_hand_since is
'on_hand_date or, without one, when on_hand took its value.';
comment on column products.name is 'The product''s name, if known.';
comment on column products.supplier is 'Who delivers it.';
comment on column products."group" is 'A name that limits can refer to.';
comment on column products.size is 'The capacity that one unit takes up; NULL for 1.';
comment on column products."like" is 'A sku whose demand this one starts from.';
comment on column products.replaces is 'A sku whose history this one continues.';

alter table recommendations add column order_date date;
alter table recommendations add column covers_to date;
alter table recommendations add column expected_stock double;
alter table recommendations add column expected_waste double;
alter table recommendations add column name varchar;
alter table recommendations add column supplier varchar;
alter table recommendations add column advised_qty double;
comment on column recommendations.order_date is 'The day on which to place the order.';
comment on column recommendations.covers_to is 'The last day that the order is meant for.';
comment on column recommendations.expected_stock is
'Mean stock that is still good when the order arrives.';
comment on column recommendations.expected_waste is 'Mean units of this order that expire.';
comment on column recommendations.name is 'The product''s name, if known.';
comment on column recommendations.supplier is 'Who delivers it, if known.';
comment on column recommendations.advised_qty is 'order_qty as it would be without an override.';

alter table backtest_orders add column order_date date;
alter table backtest_orders add column covers_to date;
alter table backtest_orders add column expected_stock double;
alter table backtest_orders add column expected_waste double;
comment on column backtest_orders.order_date is 'The day on which to place the order.';
comment on column backtest_orders.covers_to is 'The last day that the order is meant for.';
comment on column backtest_orders.expected_stock is
'Mean stock that is still good when the order arrives.';
comment on column backtest_orders.expected_waste is 'Mean units of this order that expire.';

alter table backtest_scores add column lost_sales double;
alter table backtest_scores add column stock_held double;
comment on column backtest_scores.lost_sales is
'Of stocked goods: recorded sales that the policy misses.';
comment on column backtest_scores.stock_held is
'Of stocked goods: mean units of a series kept overnight.';

alter table backtest_scores add column cost_estimate double;
alter table backtest_scores add column profit_estimate double;
alter table backtest_scores add column waste_estimate double;
alter table backtest_scores add column sold_out_share_estimate double;
comment on column backtest_scores.cost_estimate is
'The best estimate between cost_low and cost_high.';
comment on column backtest_scores.profit_estimate is 'Likewise, of the profit.';
comment on column backtest_scores.waste_estimate is 'Likewise, of the units left over.';
comment on column backtest_scores.sold_out_share_estimate is
'Likewise, of the share of days sold out.';

create table deliveries (
    date date not null,
    location varchar,
    sku varchar not null,
    units double not null,
    expires date,
    file varchar not null
);
comment on table deliveries is 'What arrived or is on order: the rows as loaded.';
comment on column deliveries.date is 'The first day on sale.';
comment on column deliveries.location is 'The shop; NULL if the sku is sold at one only.';
comment on column deliveries.sku is 'The product.';
comment on column deliveries.units is '0 means that nothing comes.';
comment on column deliveries.expires is 'The last day on sale; NULL to go by the shelf life.';
comment on column deliveries.file is 'The file the row came from.';

create table counts (
    date date not null,
    location varchar,
    sku varchar not null,
    units double not null,
    expires date,
    counts_at varchar not null,
    file varchar not null
);
comment on table counts is 'Stock that was counted: the rows as loaded.';
comment on column counts.date is 'The day of the count.';
comment on column counts.location is 'The shop; NULL if the sku is sold at one only.';
comment on column counts.sku is 'The product.';
comment on column counts.units is 'What was there.';
comment on column counts.expires is 'The last day on sale; NULL to go by the shelf life.';
comment on column counts.counts_at is 'open: before the delivery; close: after the waste.';
comment on column counts.file is 'The file the row came from.';

create table waste (
    date date not null,
    location varchar,
    sku varchar not null,
    units double not null,
    file varchar not null
);
comment on table waste is 'What was thrown out: the rows as loaded.';
comment on column waste.date is 'The day at whose close it was thrown out.';
comment on column waste.location is 'The shop; NULL if the sku is sold at one only.';
comment on column waste.sku is 'The product.';
comment on column waste.units is 'How much.';
comment on column waste.file is 'The file the row came from.';

create table preorders (
    date date not null,
    location varchar,
    sku varchar not null,
    units double not null,
    file varchar not null
);
comment on table preorders is 'Demand that is certain: the rows as loaded.';
comment on column preorders.date is 'The day on which it is collected, as part of the sales.';
comment on column preorders.location is 'The shop; NULL if the sku is sold at one only.';
comment on column preorders.sku is 'The product.';
comment on column preorders.units is 'How much.';
comment on column preorders.file is 'The file the row came from.';

-- What each file, and the command, last said of an order. A NULL quantity removes an override.
-- The highest `number` is the latest. `run_id` is that of the order sheet that was edited.
create table _internal.override_statements (
    date date not null,
    location varchar,
    sku varchar not null,
    order_qty double,
    reason varchar,
    file varchar not null,
    run_id bigint,
    number bigint not null
);
alter table _internal.sources add column is_order_sheet boolean;

-- The skus that only one location sells, whose rows need not name it.
create view _internal.sole_locations as
select
    sku,
    any_value(location) as location
from _internal.series
group by sku
having count(*) = 1;

create view overrides as
with latest as (
    select stated.* replace (coalesce(stated.location, sole.location) as location)
    from _internal.override_statements as stated
    left join _internal.sole_locations as sole on stated.sku = sole.sku
    qualify
        row_number() over (
            partition by stated.date, coalesce(stated.location, sole.location), stated.sku
            order by stated.number desc
        ) = 1
)

select
    date,
    location,
    sku,
    order_qty,
    reason,
    file
from latest
where order_qty is not null;
comment on view overrides is 'Orders that the planner has set: at most one for a date and series.';
comment on column overrides.date is 'The first day on sale.';
comment on column overrides.location is 'The shop; NULL if neither the file nor the sales tell.';
comment on column overrides.sku is 'The product.';
comment on column overrides.order_qty is 'What to order in place of the advice.';
comment on column overrides.reason is 'Why, if said.';
comment on column overrides.file is 'The file the row came from, or nvpipe override.';

create table limits (
    date date,
    location varchar,
    supplier varchar,
    "group" varchar,
    sku varchar,
    max_units double,
    max_cost double,
    min_cost double,
    file varchar not null
);
comment on table limits is
'Bounds on the sum of the orders that a row matches: the rows as loaded.';
comment on column limits.date is 'The delivery date; NULL for each in turn.';
comment on column limits.location is
'A shop, each for every one in turn, or NULL for all together.';
comment on column limits.supplier is 'Likewise, a supplier.';
comment on column limits."group" is 'Likewise, a group of products.';
comment on column limits.sku is 'Likewise, a product.';
comment on column limits.max_units is 'The most units, each counted by its size.';
comment on column limits.max_cost is 'The most that the orders may cost.';
comment on column limits.min_cost is 'The orders cost this much or more, or else nothing.';
comment on column limits.file is 'The file the row came from.';

create table limit_outcomes (
    run_id integer not null,
    date date not null,
    scope varchar not null,
    measure varchar not null,
    bound double not null,
    used double not null,
    marginal_profit double,
    orders_changed integer not null,
    problem varchar
);
comment on table limit_outcomes is 'The limits that changed orders in a run, or had a problem.';
comment on column limit_outcomes.run_id is 'The run, in runs.';
comment on column limit_outcomes.date is 'The delivery date.';
comment on column limit_outcomes.scope is 'The orders that the limit matches.';
comment on column limit_outcomes.measure is 'max_units, max_cost or min_cost.';
comment on column limit_outcomes.bound is 'Its value.';
comment on column limit_outcomes.used is 'What those orders come to.';
comment on column limit_outcomes.marginal_profit is
'What raising the bound by 1 would earn; NULL without prices.';
comment on column limit_outcomes.orders_changed is 'How many orders it cut or raised.';
comment on column limit_outcomes.problem is 'What the planner should know, if anything.';

-- The latest orders that limits across blocks changed, so that one block can be worked out again.
create table _internal.grants (
    series_id bigint not null,
    order_date date not null,
    date date not null,
    units double not null,
    "limit" varchar not null
);

-- At most one row: day or week, once it has been stated.
create table _internal.period (period varchar not null);

-- Sales columns that are a day's stock and leftover for goods that last one day, and ledger entries
-- for others. `stock` is what another column of the row says was available.
create table _internal.sales_entries (
    source_id integer not null,
    series_id integer not null,
    date date not null,
    delivered double,
    wasted double,
    stock double
);

-- Every stock record with its series. A row without a location needs a sku with only one.
create view _internal.stock_entries as
with named as (
    select  -- noqa: AM07
        *,
        'delivery' as kind
    from deliveries
    union all by name
    select
        * exclude (counts_at),
        counts_at as kind
    from counts
    union all by name
    select
        *,
        'waste' as kind
    from waste
),

current_entries as (
    select
        entries.*,
        sources.file
    from _internal.sales_entries as entries
    inner join _internal.sources on entries.source_id = sources.source_id
    semi join _internal.sales
        on
            entries.source_id = sales._source_id
            and entries.series_id = sales._series_id
            and entries.date = sales.date
)

select  -- noqa: AM07
    series.series_id,
    named.date,
    named.kind,
    named.units,
    named.expires,
    named.file
from named
left join _internal.sole_locations as sole on named.sku = sole.sku
inner join _internal.series
    on named.sku = series.sku and coalesce(named.location, sole.location) = series.location
union all by name
select
    series_id,
    date,
    'delivery' as kind,
    coalesce(delivered, 0) as units
from current_entries
qualify count(delivered) over (partition by series_id, file) > 0
union all by name
select
    series_id,
    date,
    'waste' as kind,
    wasted as units
from current_entries
where wasted is not null;

-- One row per run that ordered stocked goods. It learned from the days before `day`. Of its order
-- days, those from placed_from to placed_to were current, and so are taken as placed.
create table _internal.order_days (
    run_id integer not null,
    day date not null,
    first_day date not null,
    last_day date not null,
    placed_from date not null,
    placed_to date not null,
    made_on date not null
);

-- The ledger, rolled forward, of the series that have one.
create table _internal.shelf_days (
    series_id integer not null,
    date date not null,
    opening double not null,
    delivered double not null,
    sold double,
    wasted double not null,
    closing double not null,
    discrepancy double not null,
    assumed boolean not null,
    sold_out boolean not null,
    digest integer not null
);

-- A digest of each row lets a run store only the days that it changes.
alter table _internal.hidden_demand add column digest integer;

create view shelf as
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
    shelf_days.assumed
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
    false as assumed
from sales
anti join _internal.shelf_days
    on sales._series_id = shelf_days.series_id and sales.date = shelf_days.date
where sales.stock is not null;
comment on view shelf is 'The stock ledger: one row per day and series, from its first record on.';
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

-- A day without a delivery to order never hides the order that another order day made for its date.
create or replace view orders as
with of_each_order_day as (
    select * from recommendations
    qualify run_id = max(run_id) over (partition by date, location, sku, order_date)
)

select * from of_each_order_day
qualify
    row_number() over (
        partition by date, location, sku
        order by status = 'no_delivery' asc, run_id desc, order_date desc
    ) = 1
order by date, location, sku;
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
        sold_out_at
    from sales
    union all
    select
        expected_days.series_id,
        expected_days.date,
        expected_days.location,
        expected_days.sku,
        0 as units,
        false as sold_out,
        null as sold_out_at
    from expected_days
    anti join _internal.sales
        on expected_days.series_id = sales._series_id and expected_days.date = sales.date
)

select
    filled.date,
    filled.location,
    filled.sku,
    filled.units,
    coalesce(shelf_days.sold_out, filled.sold_out or till.inferred_at is not null) as sold_out,
    till.inferred_at is not null as sold_out_inferred,
    case when filled.sold_out then filled.sold_out_at else till.inferred_at end as sold_out_at
from filled
anti join _internal.unknown_days
    on filled.series_id = unknown_days.series_id and filled.date = unknown_days.date
left join _internal.till_sell_outs as till
    on filled.series_id = till.series_id and filled.date = till.date
left join _internal.shelf_days
    on filled.series_id = shelf_days.series_id and filled.date = shelf_days.date
left join _internal.location_days
    on filled.location = location_days.location and filled.date = location_days.date
left join _internal.closures as chain
    on filled.date = chain.date and chain.location is null and chain.sku is null
left join _internal.closures as shop
    on filled.date = shop.date and filled.location = shop.location and shop.sku is null
left join _internal.closures as product
    on filled.date = product.date and product.location is null and filled.sku = product.sku
left join _internal.closures as shelf
    on filled.date = shelf.date and filled.location = shelf.location and filled.sku = shelf.sku
where
    not coalesce(location_days.closed, false)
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
comment on column demand_history.units is 'Sales; 0 on a covered day without a row.';
comment on column demand_history.sold_out is 'True if demand was at least the sales.';
comment on column demand_history.sold_out_inferred is 'True if only the till''s silence says so.';
comment on column demand_history.sold_out_at is 'When it sold out, recorded or inferred, if known.';

update products set on_hand_since = on_hand_date;
update recommendations set order_date = date, covers_to = date, advised_qty = order_qty;
update backtest_orders set order_date = date, covers_to = date;

comment on column runs.command is 'load, recommend, run, backtest, forget or override.';
alter table backtest_orders add column name varchar;
comment on column backtest_orders.name is 'The product''s name, if known.';

-- What each sales file last called a sku, and on which day.
create table _internal.sales_names (
    source_id integer not null,
    sku varchar not null,
    name varchar not null,
    date date not null
);

-- One row per series: its supplier, and its name in the products or else in the latest sales.
create view _internal.series_names as
with sold as (
    select
        sku,
        name
    from _internal.sales_names
    qualify row_number() over (partition by sku order by date desc, source_id desc) = 1
)

select
    series.location,
    series.sku,
    coalesce(own.name, general.name, sold.name) as name,
    coalesce(own.supplier, general.supplier) as supplier
from _internal.series
left join products as own on series.sku = own.sku and series.location = own.location
left join products as general on series.sku = general.sku and general.location is null
left join sold on series.sku = sold.sku;

create view override_outcomes as
with decided as (
    select
        overrides.*,
        orders.name,
        orders.advised_qty,
        orders.covers_to,
        coalesce(orders.expected_stock, 0) as stock,
        runs.settings
    from overrides
    inner join orders
        on
            overrides.date = orders.date
            and overrides.location = orders.location
            and overrides.sku = orders.sku
    inner join runs on orders.run_id = runs.run_id
),

-- Only once the sales reach the last day, or week, that the order is meant for.
sold as (
    select
        decided.date,
        decided.location,
        decided.sku,
        sum(history.units) as units,
        bool_or(history.sold_out) as sold_out
    from decided
    inner join demand_history as history
        on
            decided.location = history.location
            and decided.sku = history.sku
            and history.date between decided.date and decided.covers_to
    where
        decided.covers_to <= (
            select max(coverage.last_date) from _internal.coverage
            where coverage.location = decided.location
        ) + (
            select 6 * count(*)::integer from _internal.period
            where period.period = 'week'
        )
    group by decided.date, decided.location, decided.sku
),

terms as (
    select
        decided.*,
        sold.units,
        sold.sold_out or abs(sold.units - decided.stock - decided.order_qty) < 1e-9 as sold_out,
        coalesce(own.price, general.price) as price,
        coalesce(own.cost, general.cost) as cost,
        coalesce(own.salvage, general.salvage) as salvage,
        coalesce(own.penalty, general.penalty) as penalty,
        coalesce(own.backup_cost, general.backup_cost) as backup_cost,
        coalesce(own.holding_cost, general.holding_cost) as holding_cost,
        coalesce(own.shelf_life, general.shelf_life, (decided.settings ->> 'shelf_life')::double)
        > 1 as expires_later,
        -- The run's prices are for products without economics of their own.
        case
            when
                coalesce(own.fractile, general.fractile) is null
                and coalesce(own.price, general.price) + coalesce(own.cost, general.cost) is null
                then decided.settings
        end as defaults
    from decided
    left join sold
        on decided.date = sold.date and decided.location = sold.location and decided.sku = sold.sku
    left join products as own on decided.sku = own.sku and decided.location = own.location
    left join products as general on decided.sku = general.sku and general.location is null
),

priced as (
    select
        *,
        order_qty - advised_qty as more,
        coalesce(cost, (defaults ->> 'cost')::double) as paid,
        coalesce(
            backup_cost,
            coalesce(price, (defaults ->> 'price')::double)
            + coalesce(penalty, (defaults ->> 'penalty')::double, 0)
        ) - paid as underage,
        paid - coalesce(salvage, (defaults ->> 'salvage')::double, 0) as waste_cost,
        -- What is left of goods that keep may yet be sold.
        case
            when expires_later then coalesce(holding_cost, 0)
            else coalesce(holding_cost, waste_cost)
        end as overage_low,
        overage_low + case when expires_later then waste_cost else 0 end as overage_high,
        case
            when units is not null and advised_qty is not null
                then least(stock + order_qty, units) - least(stock + advised_qty, units)
        end as seen
    from terms
),

-- After a sell-out, demand was anything from the sales to enough for the larger order.
bounded as (
    select
        *,
        case when sold_out and more < seen then more else seen end as extra_sales_low,
        case when sold_out and more > seen then more else seen end as extra_sales_high
    from priced
)

select
    date,
    location,
    sku,
    name,
    order_qty,
    advised_qty,
    reason,
    units,
    sold_out,
    extra_sales_low,
    extra_sales_high,
    more - extra_sales_high as extra_leftover_low,
    more - extra_sales_low as extra_leftover_high,
    extra_sales_low * underage
    - extra_leftover_high * case when more > 0 then overage_high else overage_low end as gain_low,
    extra_sales_high * underage
    - extra_leftover_low * case when more > 0 then overage_low else overage_high end as gain_high
from bounded
order by date, location, sku;
comment on view override_outcomes is
'Each override of a stored order against the advice. Sell-outs give bounds.';
comment on column override_outcomes.date is 'The first day on sale.';
comment on column override_outcomes.location is 'The shop.';
comment on column override_outcomes.sku is 'The product.';
comment on column override_outcomes.name is 'The product''s name, if known.';
comment on column override_outcomes.order_qty is 'What the planner ordered.';
comment on column override_outcomes.advised_qty is 'What nvpipe advised.';
comment on column override_outcomes.reason is 'Why, if said.';
comment on column override_outcomes.units is
'Sales on the days that the order is meant for. NULL until known, as is all that follows.';
comment on column override_outcomes.sold_out is 'True if demand was at least the sales.';
comment on column override_outcomes.extra_sales_low is
'Units sold beyond what the advice would have sold, at least. Negative for fewer.';
comment on column override_outcomes.extra_sales_high is 'The same, at most.';
comment on column override_outcomes.extra_leftover_low is 'Likewise units left over, at least.';
comment on column override_outcomes.extra_leftover_high is 'The same, at most.';
comment on column override_outcomes.gain_low is
'Profit beyond that of the advice, at worst; NULL without price and cost.';
comment on column override_outcomes.gain_high is 'The same, at best.';

-- Receipt numbers hardly repeat, and trying to pack them took half the time of storing a line.
create temp table format_1_lines as select * from _internal.till_lines;
drop table _internal.till_lines;
create table _internal.till_lines (  -- noqa: PRS
    source_id integer not null,
    series_id integer not null,
    date date not null,
    second integer,
    units double not null,
    ticket varchar using compression uncompressed
);
insert into _internal.till_lines select * from format_1_lines;
drop table format_1_lines;
