delete from _internal.till_sell_outs
where date >= $since;
