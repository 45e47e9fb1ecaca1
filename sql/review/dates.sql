-- The span of the sales, the first delivery that nvpipe ordered, and the order day of the last run
-- that had not seen the latest sales.
select
    min(first_date) as first_date,
    max(last_date) as last_date,
    (
        select min(book.date) from _internal.order_book as book
        where book.state != 'withdrawn'
    ) as first_ordered,
    (
        select max(forecasts.made_for) from _internal.forecasts
        where forecasts.made_for <= (select max(sold.last_date) from _internal.listings as sold)
    ) as previous_run
from _internal.listings;
