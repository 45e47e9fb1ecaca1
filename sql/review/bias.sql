-- Whole locations first.
select
    bias.*,
    series_names.name
from _internal.bias_between($first::date, $last::date) as bias
left join _internal.series_names
    on bias.location = series_names.location and bias.sku = series_names.sku
order by bias.sku is not null, abs(bias.score) desc, bias.location asc, bias.sku asc;
