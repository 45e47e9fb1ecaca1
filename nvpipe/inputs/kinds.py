"""Every kind of file, with the headers of the ledger's files and of the planner's lists."""

from nvpipe.inputs.vocabulary import (
    CALENDAR,
    DELIVERED,
    PRODUCTS,
    QUANTITY,
    SALES,
    SUPPLIER_SKU,
    THROWN_OUT,
    UNIT_HEADERS,
    Kind,
    Ranks,
    paired,
    ranked,
    words,
)
from nvpipe.settings import DECLARED

_DELIVERY_DATE = "delivery date, delivered on, arrival, lieferdatum"
LIMITS = Kind(
    "limits",
    {
        "date": ranked(_DELIVERY_DATE) + SALES.fields["date"],
        "location": SALES.fields["location"],
        "supplier": PRODUCTS.fields["supplier"],
        "group": PRODUCTS.fields["group"],
        "sku": CALENDAR.fields["sku"],
        "max_units": ranked(
            "capacity, kapazität, höchstmenge, capacité, capacidad,"
            + paired("max, maximum", f"{QUANTITY}, size")
        ),
        "max_cost": ranked(
            "budget, presupuesto," + paired("max, maximum", "cost, spend, value, order value")
        ),
        "min_cost": ranked(
            "mindestbestellwert, franco,"
            + paired("min, minimum", "cost, spend, value, order value")
        ),
        "unit": (),
    },
    words("limits, budgets"),
)
RECIPES = Kind(
    "recipes",
    {
        "sku": ranked(
            "sku, dish, recipe, menu item, parent, finished product, gericht, rezept, plat,"
            "recette, plato, receta," + paired("dish, recipe, menu item, parent", "sku, code, id"),
            paired("dish, recipe, menu item, parent", "name"),
        ),
        "ingredient": ranked(
            "ingredient, component, material, raw material, zutat, rohstoff, ingrédient,"
            "ingrediente," + paired("ingredient, component, material", "sku, code, id"),
            "ingredients," + paired("ingredient, component, material", "name"),
        ),
        "qty": ranked(
            "qty, quantity, amount, menge, quantité, cantidad,"
            + paired("qty, quantity, amount", "per portion, per serving, per dish, per batch"),
            "units, portion, portion size, weight, gewicht",
        ),
        "unit": (words("unit"), UNIT_HEADERS),
        "makes": ranked(
            "makes, batch, batch size, portions, servings, serves, ergibt, portionen, raciones",
            "yield, yields, batch yield",
        ),
        "from": ranked(
            "from, valid from, effective from, effective date, start date, since, gültig ab, ab,"
            "desde",
            "date",
        ),
        "location": SALES.fields["location"],
    },
    words("recipes, recipe, bom, bill of materials, rezepte, rezepturen, recettes, recetas"),
)
EITHER_SIDE_HEADERS = words(
    "item, product, article, artikel, produkt, produit, producto, name, code,"
    + paired("item, product", "name, code, id")
)
"""In recipes, these may head the dishes or the ingredients."""


def _amounts(listing: str) -> Ranks:
    sizes = f"{QUANTITY}, amount, menge"
    return ranked(f"{listing},{paired(sizes, listing)},{paired(listing, sizes)}")


# A declared file's columns go by these headers, and then by their names or their headers in sales.
_OWN_HEADERS = {
    ("deliveries", "date"): ranked(_DELIVERY_DATE),
    ("deliveries", "units"): _amounts(f"{DELIVERED}, received, delivery, deliveries, lieferung"),
    ("counts", "date"): ranked("count date, counted on, stock date"),
    ("counts", "units"): _amounts("counted, count, on hand, stock, in stock, inventory, bestand"),
    ("waste", "date"): ranked("waste date, wasted on"),
    ("waste", "units"): _amounts(f"{THROWN_OUT}, leftover, unsold"),
    ("availability", "in_stock"): ranked(
        "in stock, is in stock, in stock flag, available, is available, availability, on shelf,"
        "verfügbar, auf lager, en stock, disponible",
        "stock status, status, flag",
    ),
    ("preorders", "date"): ranked(
        f"{_DELIVERY_DATE}, abholdatum, abholung,"
        + paired("pickup, collection, due, event", ", date, day"),
        "date",
    ),
    ("preorders", "units"): _amounts(
        "preorder, preorders, preordered, ordered, reserved, bestellt"
    ),
    ("overrides", "date"): ranked(f"date, {_DELIVERY_DATE}"),
    ("overrides", "order_qty"): _amounts("order, override, ordered, bestellmenge")
    + SALES.fields["units"][:1],
    ("overrides", "reason"): ranked("reason, why, grund, motif, motivo", "note, notes, comment"),
}
_EXPIRES = ranked(
    "expires, expiry, expiry date, expiration, use by, best before, mhd, dlc, caducidad"
)
KINDS = {kind.name: kind for kind in (SALES, PRODUCTS, CALENDAR, LIMITS, RECIPES)} | {
    name: Kind(
        name,
        {
            field: _OWN_HEADERS.get((name, field), ())
            + (SALES.fields | {"expires": _EXPIRES}).get(field, ranked(field))
            for field in ("date", "location", "sku", "name", "variant", *declared.values, "unit")
        },
        words(name),
    )
    for name, declared in DECLARED.items()
    if declared.values
}
KINDS["deliveries"].fields["status"] = ranked(
    "status, state, statut, estado," + paired("order, delivery, po, line", "status, state")
)
KINDS["availability"].fields["sold_out"] = SALES.fields["sold_out"]
KINDS["deliveries"].fields["supplier_sku"] = SUPPLIER_SKU
OVERRIDES = KINDS["overrides"]
ORDER_SHEET = Kind(
    "overrides",
    {
        field: ranked(field)
        for field in (
            *("date", "location", "sku", "name", "order_qty", "reason", "unit"),
            *("run_id", "order_date", "advised_qty", "confidence"),
        )
    },
)
