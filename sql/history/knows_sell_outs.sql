select exists(
    select 1 from sales
    where sold_out_source != 'none'
) as knows_sell_outs;
