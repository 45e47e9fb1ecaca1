select count(*) > 0 as found from overrides;
