select count(*) from rejected_rows;
