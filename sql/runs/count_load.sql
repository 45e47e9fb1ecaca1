update runs
set files_loaded = $files, rows_loaded = $rows, rows_rejected = $rejected, values_changed = $changed
where run_id = $run_id;
