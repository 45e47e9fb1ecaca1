-- Removes the series that no file lists any more, whose numbers new ones may take. An ingredient
-- stays as long as its location has sales.
delete from _internal.series
where
    series_id not in (select listings.series_id from _internal.listings)
    and not (
        sku in (select recipes.ingredient from recipes)
        and location in (
            select sold.location from _internal.series as sold
            semi join _internal.listings on sold.series_id = listings.series_id
        )
    );

delete from _internal.recipe_shares
where series_id not in (select series.series_id from _internal.series);

delete from _internal.series_terms
where series_id not in (select series.series_id from _internal.series);

delete from _internal.made_days
where series_id not in (select series.series_id from _internal.series);

delete from _internal.unreadable_days
where series_id not in (select series.series_id from _internal.series);

delete from _internal.till_sell_outs
where series_id not in (select series.series_id from _internal.series);

delete from _internal.hidden_demand
where series_id not in (select series.series_id from _internal.series);

delete from _internal.period
where not exists (select 1 from _internal.series);

delete from _internal.grants
where series_id not in (select series.series_id from _internal.series);

delete from _internal.forecasts
where series_id not in (select series.series_id from _internal.series);

delete from _internal.sell_out_chances
where series_id not in (select series.series_id from _internal.series);

delete from _internal.lots
where series_id not in (select series.series_id from _internal.series);

delete from _internal.count_requests
where series_id not in (select series.series_id from _internal.series);

delete from _internal.product_units
where not is_stated and sku not in (select series.sku from _internal.series);

-- They may be of series whose numbers are free again. The orders are then worked out when asked.
delete from _internal.workings;
