select
    location,
    sku,
    "from",
    ingredient,
    qty,
    unit,
    makes,
    makes_unit
from recipes
order by all;
