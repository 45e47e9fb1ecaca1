-- What was worked out for a product whose recipe is gone.
delete from _internal.recipe_shares
where
    series_id not in (
        select series.series_id from _internal.series
        semi join recipes on series.sku = recipes.sku
    );
