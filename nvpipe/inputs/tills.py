"""What is known about the exports of particular till systems. No other module names one."""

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
    """Of an export by receipt: the one that lists items."""
    is_price_list: bool = False
    """It writes 0 for a price or cost that was never entered, and its stock can go below 0."""
    sells_online: bool = False
    """Orders that no shop took have no location."""
    names_variants: bool = False
    """The till's sales call a product by its name and its variant."""
    shops_in_brackets: bool = False
    """Each shop has its own columns, such as "Price [Quay]"."""


_SHOPIFY_LIST = {
    "Title": "item name",
    "Variant SKU": "sku",
    "Variant Price": "price",
    "Option1 Value": "variant",
    "URL handle": "handle",
}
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
    "Toast's item selections": Export(signs=words("Item Selection Id, Menu Item")),
    "Toast's orders": Export(
        signs=words("Order Id, Opened, Revenue Center"),
        instead="Toast's ItemSelectionDetails.csv",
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
        instead="Loyverse's Receipts by item",
    ),
    "Loyverse's items": Export(
        signs=words("Handle, SKU, Name"),
        headers={"Option 1 value": "variant"},
        is_price_list=True,
        shops_in_brackets=True,
    ),
}
UNKNOWN = Export()
DEFAULT_VARIANTS = words("Regular, Default Title")
OPEN_PRICES = words("variable")
"""In place of a price that is typed in at the till."""


def export_of(headers: Iterable[str]) -> Export:
    folded = set(map(fold, headers))
    return next((export for export in EXPORTS.values() if export.signs <= folded), UNKNOWN)


def in_usual_words(headers: Iterable[str]) -> list[str]:
    headers = list(headers)
    usual = {fold(own): word for own, word in export_of(headers).headers.items()}
    return [usual.get(fold(header), header) for header in headers]
