-- The folder for suppliers' sheets, if any, of the run that made orders before this one.
select arg_max_null(settings ->> 'sheets', run_id) as folder
from runs
where run_id < $run_id and orders_written > 0 and command != 'backtest';
