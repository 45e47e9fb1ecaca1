-- Makes the table `changed` from `advice`, which replaces what is proposed on its order days.
-- Unless it $is_whole, it speaks only for its own series.
create or replace temp table booked as
select
    book.*,
    book.state != 'proposed' or matches.arrives is not null as is_settled
from _internal.order_book as book
left join _internal.order_matches as matches
    on
        book.order_date = matches.order_date
        and book.first_due = matches.first_due
        and book.location = matches.location
        and book.sku = matches.sku
where book.order_date in (select advice.order_date from advice);

-- If a new lead time has moved a delivery, its placed order is not made a second time.
create or replace temp table wanted as
with moved as (
    select booked.* from booked
    anti join advice
        on
            booked.order_date = advice.order_date
            and booked.first_due = advice.date
            and booked.location = advice.location
            and booked.sku = advice.sku
    where booked.is_settled and booked.units > 0 and booked.state != 'cancelled'
)

select advice.* from advice
anti join booked as ended
    on advice.order_date = ended.order_date and advice.location = ended.location and ended.day_ended
anti join moved
    on
        advice.order_date = moved.order_date
        and advice.location = moved.location
        and advice.sku = moved.sku
where
    advice.order_qty > 0
    or (advice.order_qty = 0 and advice.status not in ('closed', 'made_to_order', 'no_delivery'));

insert into _internal.order_references
with known as (
    select * from _internal.order_references
    where first_due in (select wanted.date from wanted)
),

unnumbered as (
    select distinct
        wanted.date,
        wanted.location,
        wanted.supplier
    from wanted
    anti join known
        on
            wanted.date = known.first_due
            and wanted.location = known.location
            and wanted.supplier is not distinct from known.supplier
),

numbered as (
    select
        *,
        (
            select coalesce(max(known.number), 0) from known
            where known.first_due = unnumbered.date
        ) + row_number() over (partition by date order by location, supplier) as nth
    from unnumbered
)

select
    *,
    'PO-' || strftime(date, '%y%m%d') || '-' || nth as reference
from numbered;

create or replace temp table changed as
with proposed as (
    select
        wanted.order_date,
        wanted.date as first_due,
        wanted.date,
        wanted.location,
        wanted.sku,
        wanted.supplier,
        known.reference,
        wanted.order_qty as units,
        'proposed' as state,
        null::double as received_units,
        null::date as received_on,
        wanted.advised_qty,
        if(overrides.order_qty = wanted.order_qty, wanted.order_qty, null) as override_qty,
        if(wanted.is_stocked, 0, coalesce(wanted.expected_stock, 0)) as on_hand,
        wanted.is_stocked,
        false as day_ended,
        wanted.run_id as entered_in,
        null::integer as amended_in,
        wanted.run_id as changed_in
    from wanted
    inner join _internal.order_references as known
        on
            wanted.date = known.first_due
            and wanted.location = known.location
            and wanted.supplier is not distinct from known.supplier
    left join overrides
        on
            wanted.date = overrides.date
            and wanted.location = overrides.location
            and wanted.sku = overrides.sku
)

select  -- noqa: AM07
    proposed.*,
    booked.sku is null as is_new,
    case
        when proposed.units != coalesce(booked.units, 0) then 'proposed'
        when proposed.units > 0 and proposed.reference != booked.reference then 'proposed'
    end as event
from proposed
left join booked
    on
        proposed.order_date = booked.order_date
        and proposed.first_due = booked.first_due
        and proposed.location = booked.location
        and proposed.sku = booked.sku
where not coalesce(booked.is_settled, false)
union all by name
select
    booked.* exclude (is_settled) replace (0 as units, 'withdrawn' as state, $run_id as changed_in),
    false as is_new,
    if(booked.units > 0, 'withdrawn', null) as event
from booked
anti join wanted
    on
        booked.order_date = wanted.order_date
        and booked.first_due = wanted.date
        and booked.location = wanted.location
        and booked.sku = wanted.sku
where
    not booked.is_settled
    and (
        $is_whole or exists (
            select 1 from advice
            where advice.location = booked.location and advice.sku = booked.sku
        )
    );
