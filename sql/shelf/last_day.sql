select max(date) from _internal.shelf_days;
