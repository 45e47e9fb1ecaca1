select count(*) > 0 as applied from _internal.applied_batches
where batch = $batch;
