insert into _internal.applied_batches values ($batch);
