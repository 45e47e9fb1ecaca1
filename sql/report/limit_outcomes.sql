select * from limit_outcomes
where run_id = $run_id
order by date asc, marginal_profit desc, scope asc, measure asc;
