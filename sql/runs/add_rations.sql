delete from _internal.grants
where order_date between $first and $last;

insert into _internal.grants by name select * from granted;

insert into limit_outcomes by name
select
    *,
    $run_id as run_id
from incoming;
