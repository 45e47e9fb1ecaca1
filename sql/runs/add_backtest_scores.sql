insert into backtest_scores by name
select
    *,
    $run_id as run_id
from incoming;
