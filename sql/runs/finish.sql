update runs set status = $status, finished_at = $at, error = $error
where run_id = $run_id;
