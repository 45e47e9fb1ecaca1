delete from _internal.hidden_demand
where date < $before;
