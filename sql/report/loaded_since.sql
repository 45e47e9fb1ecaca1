-- Whether a later run has loaded a new or changed file.
select count(*) > 0 from runs
where run_id > $run_id and files_loaded > 0;
