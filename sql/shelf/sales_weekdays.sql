-- One date for each weekday on which there are sales, the commonest weekday first.
select min(date) as example from _internal.sales
group by isodow(date)
order by count(*) desc, example asc;
