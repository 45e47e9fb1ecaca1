-- The stored forecasts' error and bias, and a plain weekday rule's error, as shares of demand.
select
    location,
    sku,
    round(sum(abs(forecast_mean - demand)) / nullif(sum(demand), 0), 3) as forecast_error,
    round(sum(abs(weekday_rule - demand)) / nullif(sum(demand), 0), 3) as rule_error,
    round(sum(forecast_mean - demand) / nullif(sum(demand), 0), 3) as bias
from forecast_errors
where weekday_rule is not null
group by location, sku
order by location, sku;
