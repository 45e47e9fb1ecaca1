-- The latest backtest that scored anything: one row per scope and policy.
select * from backtest_scores
qualify run_id = max(run_id) over ()
order by rowid;
