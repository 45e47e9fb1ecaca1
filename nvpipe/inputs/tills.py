"""What is known about the exports of particular till systems. No other module names one."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from nvpipe.inputs.vocabulary import fold, words


@dataclass(frozen=True, kw_only=True)
class Export:
    signs: frozenset[str] = frozenset()
    """Headers that together tell this export from any other."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """Its own headers, in the usual words."""
    instead: str = ""
    """Of an export that is not by item: the one that lists items."""
    is_price_list: bool = False
    """It writes 0 for a price or cost that was never entered, and its stock can go below 0."""
    sells_online: bool = False
    """Orders that no shop took have no location."""
    names_variants: bool = False
    """The till's sales call a product by its name and its variant."""
    shops_in_brackets: bool = False
    """Each shop has its own columns, such as "Price [Quay]"."""
    month_first: bool = False
    """A night's export has one date, which cannot prove its order."""


_SHOPIFY_LIST = {
    "Title": "item name",
    "Variant SKU": "sku",
    "Variant Price": "price",
    "Option1 Value": "variant",
    "URL handle": "handle",
}
_SHOPIFY_REPORT = {
    "POS location": "location",
    "POS location name": "location",
    "Transaction type": "line type",
}
_TOAST_ITEMS = "Toast's ItemSelectionDetails.csv"
_LOYVERSE_ITEMS = "Loyverse's Receipts by item"
EXPORTS = {
    "Square's item sales": Export(
        signs=words("Price Point Name"),
        headers={"Price Point Name": "variant", "Itemization Type": "line type"},
    ),
    "Square's transactions": Export(
        signs=words("Total Collected, Transaction ID"), instead="Square's Items Detail CSV"
    ),
    "Square's item library": Export(
        signs=words("Token, Item Name, Variation Name"),
        headers={"Default Unit Cost": "cost"},
        is_price_list=True,
    ),
    "Square's online orders": Export(
        signs=words("Order, Fulfillment Status, Item Quantity"),
        headers={
            "Order": "receipt",
            "Fulfillment Location": "location",
            "Fulfillment Status": "status",
        },
        sells_online=True,
    ),
    "Toast's item selections": Export(
        signs=words("Menu Item, Void?"), headers={"Sent Date": "timestamp"}, month_first=True
    ),
    "Toast's item selections, without voids": Export(
        signs=words("Menu Item, Item Selection Id"), month_first=True
    ),
    "Toast's modifiers": Export(
        signs=words("Modifier, Parent Menu Selection"), instead=_TOAST_ITEMS
    ),
    "Toast's orders": Export(signs=words("Order Id, Opened, Revenue Center"), instead=_TOAST_ITEMS),
    "Toast's payments": Export(
        signs=words("Payment Id, Paid Date, Check Id"), instead=_TOAST_ITEMS
    ),
    "Shopify's orders": Export(
        signs=words("Lineitem quantity"),
        headers={
            "Name": "receipt",
            "Lineitem quantity": "units",
            "Lineitem name": "item name",
            "Lineitem sku": "sku",
        },
        sells_online=True,
    ),
    "Shopify's reports": Export(
        signs=words("Net items sold"), headers=_SHOPIFY_REPORT, sells_online=True
    ),
    "Shopify's older reports": Export(
        signs=words("Net quantity, Gross sales"), headers=_SHOPIFY_REPORT, sells_online=True
    ),
    "Shopify's products": Export(
        signs=words("Handle, Title"), headers=_SHOPIFY_LIST, is_price_list=True, names_variants=True
    ),
    "Shopify's newer products": Export(
        signs=words("URL handle, Title"),
        headers=_SHOPIFY_LIST,
        is_price_list=True,
        names_variants=True,
    ),
    "Loyverse's receipts": Export(
        signs=words("Receipt number, Receipt type, Description"),
        instead=_LOYVERSE_ITEMS,
    ),
    "Loyverse's sales summary": Export(
        signs=words("Date, Refunds, Cost of goods, Gross profit"), instead=_LOYVERSE_ITEMS
    ),
    "Loyverse's items": Export(
        signs=words("Handle, SKU, Name"),
        headers={"Option 1 value": "variant"},
        is_price_list=True,
        shops_in_brackets=True,
    ),
    "Loyverse's items, in Spanish": Export(
        signs=words("Handle, REF, Nombre"),
        headers={
            "Opción 1 valor": "variant",
            "Opción 2 valor": "option 2 value",
            "Opción 3 valor": "option 3 value",
            "Vendido por peso": "sold by weight",
            "Precio por defecto": "default price",
            "En inventario": "in stock",
        },
        is_price_list=True,
        shops_in_brackets=True,
    ),
}
UNKNOWN = Export()
DEFAULT_VARIANTS = words("Regular, Default Title")
FURTHER_OPTIONS = words("Option 2 value, Option 3 value")
"""A variant goes on in these columns, as in Fig / Large."""
RETIRED = {"archived": re.compile("Y"), "status": re.compile("archived|draft", re.IGNORECASE)}
"""By header, what marks a row of a price list as no longer on sale."""
OPEN_PRICES = words("variable")
"""In place of a price that is typed in at the till."""


def export_of(headers: Iterable[str]) -> Export:
    folded = set(map(fold, headers))
    return next((export for export in EXPORTS.values() if export.signs <= folded), UNKNOWN)


def in_usual_words(headers: Iterable[str]) -> list[str]:
    headers = list(headers)
    usual = {fold(own): word for own, word in export_of(headers).headers.items()}
    return [usual.get(fold(re.sub(r" \[.+\]$", "", header)), header) for header in headers]
