-- The kinds of which anything is stored. As one row, this would take ten times as long to plan.
select 'calendar' as kind from calendar
having count(*) > 0
union
select 'sell_out_times' as kind from _internal.sales
having count(sold_out_at) > 0
union
select 'sell_out_times' as kind from _internal.till_sell_outs
having count(*) > 0
union
select 'availability' as kind from availability
having count(*) > 0
union
select 'marked_down' as kind from _internal.marked_down
having count(*) > 0
union
select 'ledger' as kind from deliveries
having count(*) > 0
union
select 'ledger' as kind from counts
having count(*) > 0
union
select 'ledger' as kind from waste
having count(*) > 0
union
select 'ledger' as kind from _internal.sales_entries
having count(*) > 0
union
select 'results' as kind from _internal.hidden_demand
having count(*) > 0
union
select 'results' as kind from _internal.made_days
having count(*) > 0
union
select 'results' as kind from _internal.shelf_days
having count(*) > 0
union
select 'results' as kind from _internal.sell_out_chances
having count(*) > 0
union
select 'ledger' as kind from _internal.order_book
having count(received_on) > 0
union
select 'orders' as kind from _internal.order_book
having count(*) > 0;
