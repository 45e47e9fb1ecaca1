select count(*) > 0 as are_used from recipes;
