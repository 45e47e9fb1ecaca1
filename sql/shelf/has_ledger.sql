-- Whether there are sales, and stock records, placed orders or recipes to go with them.
select
    exists (select 1 from _internal.listings)
    and (
        exists (select 1 from _internal.stock_entries)
        or exists (select 1 from _internal.order_days)
        or exists (select 1 from _internal.order_book)
        or exists (select 1 from recipes)
    ) as has_ledger;
