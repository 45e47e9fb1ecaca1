-- Format 1. Everything here must stay readable by DuckDB 1.0.
-- No table has a primary key: an index triples the load time and quadruples the file.
create schema _internal;

create table format_version (version integer not null);
comment on table format_version is 'One row: the format of this file.';
comment on column format_version.version is 'The number of the last migration applied.';

create table runs (
    run_id integer not null,
    command varchar not null,
    started_at timestamp not null,
    finished_at timestamp,
    status varchar not null,
    error varchar,
    settings json not null,
    version varchar not null,
    files_loaded integer,
    rows_loaded bigint,
    rows_rejected bigint,
    values_changed bigint,
    orders_written bigint
);
comment on table runs is 'One row per run, failures included.';
comment on column runs.run_id is 'Counts up from 1.';
comment on column runs.command is 'load, recommend, run or backtest.';
comment on column runs.started_at is 'In UTC.';
comment on column runs.finished_at is 'In UTC. NULL unless the run came to an end by itself.';
comment on column runs.status is 'running, succeeded, failed or interrupted.';
comment on column runs.error is 'Why the run failed.';
comment on column runs.settings is 'The settings in force.';
comment on column runs.version is 'The version of nvpipe.';
comment on column runs.files_loaded is 'Files read; unchanged files are not counted.';
comment on column runs.rows_loaded is 'Days of sales in those files, over all series.';
comment on column runs.rows_rejected is 'Rows of those files that went to rejected_rows.';
comment on column runs.values_changed is 'Stored sales that the load changed or removed.';
comment on column runs.orders_written is 'Rows added to recommendations or backtest_orders.';

create table sales (
    date date not null,
    location varchar not null,
    sku varchar not null,
    units double not null,
    stock double,
    sold_out boolean not null,
    sold_out_source varchar not null,
    sold_out_at time,
    file varchar not null,
    _series_id integer not null,
    _source_id integer not null
);
comment on table sales is 'One row per date, location and sku, as loaded.';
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

create table products (
    sku varchar not null,
    location varchar,
    price double,
    cost double,
    salvage double,
    penalty double,
    fractile double,
    holding_cost double,
    backup_cost double,
    pack_size double,
    min_order double,
    max_order double,
    on_hand double,
    on_hand_date date,
    sold_by varchar,
    problem varchar,
    file varchar not null
);
comment on table products is 'One row per sku and location, as loaded.';
comment on column products.sku is 'The product.';
comment on column products.location is
'NULL for the general row, which a location''s row overrides.';
comment on column products.price is 'Earned per unit sold.';
comment on column products.cost is 'Paid per unit ordered.';
comment on column products.salvage is 'Earned per unit left over; negative for a disposal fee.';
comment on column products.penalty is 'Lost per unit short, beyond the margin.';
comment on column products.fractile is 'The quantile of demand to stock, if stated directly.';
comment on column products.holding_cost is 'Paid per unit left over, for goods that keep.';
comment on column products.backup_cost is 'Paid per unit to a supplier who fills shortages.';
comment on column products.pack_size is 'Orders are multiples of this.';
comment on column products.min_order is 'Orders are at least this, or nothing.';
comment on column products.max_order is 'Orders are at most this.';
comment on column products.on_hand is 'Stock already there on on_hand_date.';
comment on column products.on_hand_date is 'The one order date for which on_hand counts.';
comment on column products.sold_by is 'count or weight; NULL to go by the sales.';
comment on column products.problem is 'What could not be read in the row.';
comment on column products.file is 'The file the row came from.';

create table calendar (
    date date not null,
    location varchar,
    sku varchar,
    closed boolean,
    drivers map (varchar, varchar) not null,
    file varchar not null,
    _source_id integer not null
);
comment on table calendar is 'What is known ahead: one row per date, location, sku and file.';
comment on column calendar.date is 'The day.';
comment on column calendar.location is 'NULL for every location.';
comment on column calendar.sku is 'NULL for every product.';
comment on column calendar.closed is 'True on a day without trade; NULL if the file does not say.';
comment on column calendar.drivers is 'The other columns of the file, by header. Flags are 0 or 1.';
comment on column calendar.file is 'The file the row came from.';
comment on column calendar._source_id is 'Internal; may change in any release.';

create table rejected_rows (
    file varchar not null,
    line bigint,
    reason varchar not null,
    content varchar,
    run_id integer not null
);
comment on table rejected_rows is 'One row per unusable row in the latest version of a file.';
comment on column rejected_rows.file is 'The file.';
comment on column rejected_rows.line is 'The line or row in it, from 1.';
comment on column rejected_rows.reason is 'What is wrong.';
comment on column rejected_rows.content is 'What the row holds.';
comment on column rejected_rows.run_id is 'The run that read it.';

create table recommendations (
    date date not null,
    location varchar not null,
    sku varchar not null,
    order_qty double,
    target double,
    ci_low double,
    ci_high double,
    confidence double not null,
    fractile double,
    method varchar not null,
    expected_demand double,
    expected_sales double,
    expected_leftover double,
    expected_lost_sales double,
    expected_profit double,
    fill_rate double,
    stockout_probability double,
    days_used integer not null,
    days_sold_out integer not null,
    status varchar not null,
    note varchar,
    run_id integer not null
);
comment on table recommendations is 'Every order ever advised: one row per run, date and series.';
comment on column recommendations.date is 'The day ordered for.';
comment on column recommendations.location is 'The shop.';
comment on column recommendations.sku is 'The product.';
comment on column recommendations.order_qty is
'What to order; NULL if the costs are missing or unusable.';
comment on column recommendations.target is 'The estimated quantile of demand at the fractile.';
comment on column recommendations.ci_low is 'The lower end of the target''s interval.';
comment on column recommendations.ci_high is 'Its upper end; NULL if the data give none.';
comment on column recommendations.confidence is 'The interval''s level.';
comment on column recommendations.fractile is 'underage / (underage + overage), or as stated.';
comment on column recommendations.method is 'The method or family used.';
comment on column recommendations.expected_demand is 'Mean demand.';
comment on column recommendations.expected_sales is 'Mean sales from the order and stock on hand.';
comment on column recommendations.expected_leftover is 'Mean units left over.';
comment on column recommendations.expected_lost_sales is 'Mean demand beyond the stock.';
comment on column recommendations.expected_profit is 'Mean profit; NULL without price and cost.';
comment on column recommendations.fill_rate is 'Expected sales over expected demand.';
comment on column recommendations.stockout_probability is 'The chance that demand exceeds stock.';
comment on column recommendations.days_used is 'Days of history behind the estimate.';
comment on column recommendations.days_sold_out is 'How many of those sold out.';
comment on column recommendations.status is 'ok, or a short word that note explains.';
comment on column recommendations.note is 'What a planner should know about this row.';
comment on column recommendations.run_id is 'The run, in runs.';

create view orders as
select * from recommendations
qualify run_id = max(run_id) over (partition by date, location, sku)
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

create table backtest_orders (
    date date not null,
    location varchar not null,
    sku varchar not null,
    order_qty double,
    target double,
    ci_low double,
    ci_high double,
    fractile double,
    method varchar not null,
    status varchar not null,
    rule_qty double,
    units double,
    sold_out boolean,
    stock double,
    run_id integer not null
);
comment on table backtest_orders is 'Replayed orders: one row per run, date and series.';
comment on column backtest_orders.date is 'The day ordered for, from earlier days only.';
comment on column backtest_orders.location is 'The shop.';
comment on column backtest_orders.sku is 'The product.';
comment on column backtest_orders.order_qty is 'What the method would have ordered.';
comment on column backtest_orders.target is 'The estimated quantile of demand.';
comment on column backtest_orders.ci_low is 'The lower end of the target''s interval.';
comment on column backtest_orders.ci_high is 'Its upper end; NULL if the data give none.';
comment on column backtest_orders.fractile is 'The quantile aimed for.';
comment on column backtest_orders.method is 'The method used.';
comment on column backtest_orders.status is 'As in recommendations.';
comment on column backtest_orders.rule_qty is 'What the same-weekday rule would have ordered.';
comment on column backtest_orders.units is 'The stored sales; NULL on a closed or unknown day.';
comment on column backtest_orders.sold_out is 'Whether the shop really sold out.';
comment on column backtest_orders.stock is 'What the shop really stocked, if known.';
comment on column backtest_orders.run_id is 'The run, in runs.';

create table backtest_scores (
    run_id integer not null,
    first_date date not null,
    last_date date not null,
    closed_loop boolean not null,
    scope varchar not null,
    policy varchar not null,
    days bigint not null,
    ordered double not null,
    cost_low double not null,
    cost_high double not null,
    profit_low double,
    profit_high double,
    waste_low double not null,
    waste_high double not null,
    sold_out_share_low double not null,
    sold_out_share_high double not null,
    sold_out_share_intended double not null
);
comment on table backtest_scores is
'One row per backtest, scope and policy. Sell-outs give bounds.';
comment on column backtest_scores.run_id is 'The run, in runs.';
comment on column backtest_scores.first_date is 'The first day replayed.';
comment on column backtest_scores.last_date is 'The last day replayed.';
comment on column backtest_scores.closed_loop is 'Whether each policy learned from its own sales.';
comment on column backtest_scores.scope is 'all days, or stock known if that is only some of them.';
comment on column backtest_scores.policy is 'The method''s name, weekday rule, or shop.';
comment on column backtest_scores.days is 'Days scored, over all series.';
comment on column backtest_scores.ordered is 'Units ordered.';
comment on column backtest_scores.cost_low is
'Profit lost against stocking just the sales, at best.';
comment on column backtest_scores.cost_high is 'The same, at worst. In money only if profit is.';
comment on column backtest_scores.profit_low is
'Profit at worst; NULL unless all series have prices.';
comment on column backtest_scores.profit_high is 'Profit at best.';
comment on column backtest_scores.waste_low is 'Units left over, at best.';
comment on column backtest_scores.waste_high is 'Units left over, at worst.';
comment on column backtest_scores.sold_out_share_low is 'Share of days sold out, at least.';
comment on column backtest_scores.sold_out_share_high is 'Share of days sold out, at most.';
comment on column backtest_scores.sold_out_share_intended is 'One minus the mean fractile.';

-- One row per location and sku ever loaded.
create table _internal.series (
    series_id integer not null,
    location varchar not null,
    sku varchar not null
);

-- One row per version of a file, in the order of loading. Its trading days begin day_start
-- seconds after midnight.
create table _internal.sources (
    source_id integer not null,
    kind varchar not null,
    file varchar not null,
    digest varchar not null,
    run_id integer not null,
    first_date date,
    last_date date,
    day_start integer not null default 0,
    infer_sellouts boolean not null default false
);

-- The days a source speaks for. A feed is a run of sources that list the same products.
create table _internal.coverage (
    source_id integer not null,
    location varchar not null,
    feed integer not null,
    first_date date not null,
    last_date date not null
);

-- One row per series and feed that has listed it.
create table _internal.listings (
    series_id integer not null,
    feed integer not null,
    first_date date not null,
    last_date date not null
);

-- The runner-up for a key in sales, which returns if the winner is withdrawn.
create table _internal.overridden_sales (
    series_id integer not null,
    date date not null,
    units double not null,
    stock double,
    sold_out boolean not null,
    sold_out_source varchar not null,
    sold_out_at time,
    source_id integer not null
);

-- Each till line once. Seconds count from the midnight that begins the trading date.
create table _internal.till_lines (
    source_id integer not null,
    series_id integer not null,
    date date not null,
    second integer,
    units double not null,
    ticket varchar
);

-- What till lines say about sell-outs: the share of the day's demand that came before each, and
-- for an inferred one its time. Nothing is inferred for a day that is recorded either way.
create table _internal.till_sell_outs (
    series_id integer not null,
    date date not null,
    inferred_at time,
    share_seen float
);

-- Days for which a source has an empty or rejected row.
create table _internal.unreadable_days (
    source_id integer not null,
    series_id integer not null,
    date date not null
);

-- Days for which one of a location's tills has sent no lines.
create table _internal.partial_days (
    location varchar not null,
    feed integer not null,
    date date not null
);

-- One row per location and covered day.
create table _internal.location_days (
    location varchar not null,
    date date not null,
    units double not null,
    products_sold integer not null,
    products_weighed integer not null,
    unstocked boolean not null,
    closed boolean not null
);

-- Expected demand on sold-out days, with the sales it was estimated from.
create table _internal.hidden_demand (
    series_id integer not null,
    date date not null,
    units double not null,
    demand double not null,
    margin double
);

-- Batches left beside a busy file that have since been applied to it.
create table _internal.applied_batches (batch varchar not null);

-- A feed speaks for a series until another takes it over.
create view _internal.series_spans as
select
    listings.series_id,
    listings.feed,
    listings.first_date,
    greatest(listings.last_date, coalesce(min(later.first_date) - 1, date '9999-01-01'))
        as last_date
from _internal.listings
left join _internal.listings as later
    on listings.series_id = later.series_id and listings.last_date < later.last_date
group by listings.series_id, listings.feed, listings.first_date, listings.last_date;

create view _internal.covered_days as
select distinct
    location,
    feed,
    first_date + unnest(range(last_date - first_date + 1))::integer as date
from _internal.coverage;

-- A whole row from another file makes the day known; a total with a line missing does not.
create view _internal.unknown_days as
with doubts as (
    select
        unreadable.series_id,
        unreadable.date,
        unreadable.source_id,
        sources.kind
    from _internal.unreadable_days as unreadable
    inner join _internal.sources on unreadable.source_id = sources.source_id
    union all
    select
        series.series_id,
        partial_days.date,
        null as source_id,
        'till' as kind
    from _internal.partial_days
    inner join _internal.series on partial_days.location = series.location
    inner join _internal.series_spans as spans
        on
            series.series_id = spans.series_id
            and partial_days.feed = spans.feed
            and partial_days.date between spans.first_date and spans.last_date
)

select distinct
    doubts.series_id,
    doubts.date
from doubts
left join sales on doubts.series_id = sales._series_id and doubts.date = sales.date
left join _internal.sources as stored on sales._source_id = stored.source_id
where
    stored.source_id is null
    or stored.source_id = doubts.source_id
    or (stored.kind = 'till' and doubts.kind = 'till');

create view _internal.closures as
select
    date,
    location,
    sku,
    arg_max(closed, _source_id) as closed
from calendar
where closed is not null
group by date, location, sku;

-- nvpipe.ordering.history builds the same days as arrays; a test holds the two together.
create view demand_history as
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
    anti join sales
        on expected_days.series_id = sales._series_id and expected_days.date = sales.date
)

select
    filled.date,
    filled.location,
    filled.sku,
    filled.units,
    filled.sold_out or till.inferred_at is not null as sold_out,
    till.inferred_at is not null as sold_out_inferred,
    case when filled.sold_out then filled.sold_out_at else till.inferred_at end as sold_out_at
from filled
anti join _internal.unknown_days
    on filled.series_id = unknown_days.series_id and filled.date = unknown_days.date
left join _internal.till_sell_outs as till
    on filled.series_id = till.series_id and filled.date = till.date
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
    and not coalesce(shelf.closed, product.closed, false);
comment on view demand_history is 'What the methods see: one row per open day of a series.';
comment on column demand_history.date is 'The day. Closed and unknown days are left out.';
comment on column demand_history.location is 'The shop.';
comment on column demand_history.sku is 'The product.';
comment on column demand_history.units is 'Sales; 0 on a covered day without a row.';
comment on column demand_history.sold_out is 'True if demand was at least the sales.';
comment on column demand_history.sold_out_inferred is 'True if only the till''s silence says so.';
comment on column demand_history.sold_out_at is 'When it sold out, recorded or inferred, if known.';

create view lost_sales as
select
    history.date,
    history.location,
    history.sku,
    history.units,
    history.sold_out,
    case when history.sold_out then hidden.demand else history.units end as estimated_demand,
    estimated_demand - history.units as estimated_lost_sales,
    case when history.sold_out then estimated_lost_sales * hidden.margin else 0 end
        as estimated_lost_margin
from demand_history as history
inner join _internal.series on history.location = series.location and history.sku = series.sku
left join _internal.hidden_demand as hidden
    on
        series.series_id = hidden.series_id
        and history.date = hidden.date
        and history.units = hidden.units;
comment on view lost_sales is 'What sell-outs cost, by the adaptive model: one row per open day.';
comment on column lost_sales.date is 'The day.';
comment on column lost_sales.location is 'The shop.';
comment on column lost_sales.sku is 'The product.';
comment on column lost_sales.units is 'Sales.';
comment on column lost_sales.sold_out is 'True if demand was at least the sales.';
comment on column lost_sales.estimated_demand is 'NULL on a sold-out day no adaptive run has seen.';
comment on column lost_sales.estimated_lost_sales is 'Estimated demand less sales.';
comment on column lost_sales.estimated_lost_margin is 'That, times price less cost in that run.';
