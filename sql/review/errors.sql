-- Each as a share of the demand.
select
    date >= $start as is_current,
    sum(abs(forecast_mean - demand)) / nullif(sum(demand), 0) as forecast_error,
    sum(abs(weekday_rule - demand)) / nullif(sum(demand), 0) as rule_error,
    sum(forecast_mean - demand) / nullif(sum(demand), 0) as forecast_bias
from forecast_errors
where date between $first and $last and weekday_rule is not null
group by all;
