"""The headers and words that shops use, in English, German, French and Spanish.

Each field has ranks of headers, surest first. A header of a lower rank is used only when no
higher one is present; two of the same rank are a question for the user.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

Ranks = tuple[frozenset[str], ...]


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Only the letters and digits, in lower case and without accents: Stück and STUECK agree."""
    plain = unicodedata.normalize("NFKD", text.replace("#", "no")).casefold()
    return re.sub(r"(?<=[aou])e", "", "".join(filter(str.isalnum, plain)))


def words(listing: str) -> frozenset[str]:
    return frozenset(map(fold, listing.split(",")))


def words_in(text: str) -> set[str]:
    """Each word of a header or a name, folded: of hour_of_day and of hourOfDay alike."""
    return set(map(fold, re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", text))) - {""}


def ranked(*listings: str) -> Ranks:
    return tuple(map(words, listings))


def paired(firsts: str, seconds: str) -> str:
    return ",".join(a + b for a in firsts.split(",") for b in seconds.split(","))


_NUMBERED = "id, no, nr, num, number, nummer, code"
_PRODUCT = "sku, product, item, article, artikel, produkt"
_PLACE = "location, store, shop, branch, outlet, site, filiale, filial, standort"
_EVENT = "sale, sales, order, transaction, invoice, receipt, ticket, purchase"
QUANTITY = "units, qty, quantity"

_DATE = ranked(
    "date, datum, fecha, business date, business day, trading date, trading day, verkaufsdatum,"
    "verkaufstag, belegdatum, bondatum, buchungsdatum, date de vente, date vente, fecha de venta,"
    "fecha venta, date of sale, date sold, calendar date," + paired(_EVENT, "date"),
    "timestamp, date time, date and time, zeitstempel, zeitpunkt, datum uhrzeit, datum zeit,"
    "horodatage, date heure, date et heure, fecha hora, fecha y hora, sold at, created at,"
    + paired(_EVENT, "timestamp, datetime"),
    "day, tag, jour, dia, ds, dt, ts",
)
_TIME = ranked(
    "time, time of day, uhrzeit, zeit, heure, hora, time sold," + paired(_EVENT, "time"),
    "hour, stunde",
)
_NAME = (
    "product, item, article, artikel, produkt, ware, produit, producto, articulo, menu item, dish,"
    "artikelbezeichnung, product title, nom du produit, nombre del producto,"
    + paired(_PRODUCT, "name")
)
_DESCRIPTION = (
    "description, item description, product description, bezeichnung, designation, libelle,"
    "descripcion"
)
_BARE_NAME = "name, nom, nombre"
_VARIANT = ranked(
    "variant, variation, variante, variant name, variation name, variant title, item variation,"
    "product variant, product variant title"
)
_SKU = ranked(
    "sku",
    "plu, art nr, ref, reference, referencia, code article, code produit, codigo producto,"
    "codigo articulo, codigo de producto, stock code, variant sku, product variant sku,"
    + paired(_PRODUCT, _NUMBERED),
    _NAME,
    "ean, gtin, upc, barcode",
    _DESCRIPTION,
)
CODE_RANKS = 2
"""The first ranks of `sku` are codes, which a name beside them can stand in for."""
_LOCATION = ranked(
    "location",
    "store, shop, branch, outlet, site, filiale, standort, laden, geschäft, markt, verkaufsstelle,"
    "magasin, boutique, succursale, point de vente, tienda, sucursal, local, ubicacion,"
    "punto de venta, establecimiento," + paired(_PLACE, _NUMBERED + ", nbr"),
    "restaurant, venue, lieu," + paired(_PLACE, "name"),
)
_MEASURES = "g, grams, kilos, lb, lbs, oz, ml, l, litres, liters, cases"
_UNITS = ranked(
    "units, qty, quantity, sold, items sold, number sold, pieces, pcs, menge, anzahl, stück, stk,"
    "stückzahl, verkauft, verkaufte menge, menge verkauft, verkaufsmenge, absatz, absatzmenge,"
    "quantité, qté, quantité vendue, qté vendue, quantités, vendu, vendus, vendues, unités,"
    "unités vendues, cantidad, cant, cantidad vendida, unidades, uds, unidades vendidas, vendido,"
    "vendidos, vendidas, unit sales, net items sold, kg sold, quantity done, qty done,"
    + paired(QUANTITY, "sold")
    + ","
    + paired("sold, sales, sale, net, item, transaction", QUANTITY),
    "count, demand, nachfrage, demande, demanda, portions,"
    + paired(f"{QUANTITY}, qty in, quantity in, sold, menge", _MEASURES)
    + ","
    + paired(_MEASURES, "sold"),
    "sales, verkauf, verkäufe, vente, ventes, venta, ventas",
)
DELIVERED = (
    "delivered, baked, produced, made, prepared, supplied, geliefert, liefermenge, gebacken,"
    "produziert, livré, livrés, livrée, quantité livrée, entregado, entregados, entregadas,"
    "producido,"
    + paired(QUANTITY, "delivered, baked, produced")
    + ","
    + paired("delivered", QUANTITY)
)
_STOCK = ranked(
    "stock, stocked, available, opening stock, starting stock, stock available, available stock,"
    "anfangsbestand, verfügbar, stock initial, disponible, disponibles, stock inicial,"
    f"{DELIVERED},{paired(QUANTITY, 'available')},{paired('available, stock', QUANTITY)}",
    "inventory, on hand, stock on hand, in stock, supply, bestand, lagerbestand, vorrat, lieferung,"
    "livraison, existencias, inventario",
)
_WASTE = "waste, wasted, wastage, thrown away, abfall, abschrift, pertes, merma, mermas"
_LEFTOVER = ranked(
    "leftover, leftovers, left, unsold, remaining, closing stock, ending stock, end stock,"
    "stock left, retoure, retouren, rest, reste, restes, restmenge, restbestand, endbestand, übrig,"
    "unverkauft, invendu, invendus, restant, stock final, sobrante, sobrantes, sobras, restante,"
    "no vendido," + paired(QUANTITY, "left, unsold, remaining"),
    _WASTE,
)
_SOLD_OUT = ranked(
    "sold out, is sold out, sold out flag, sell out, stockout, out of stock, oos, ran out,"
    "censored, ausverkauft, vergriffen, épuisé, rupture, en rupture, rupture de stock, agotado,"
    "agotada, sin stock"
)
_SOLD_OUT_AT = ranked(
    "sold out at, sold out time, time sold out, sell out time, stockout time, ran out at,"
    "ausverkauft um, ausverkauft ab, heure de rupture, épuisé à, hora agotado, agotado a las"
)
_RECEIPT = "ticket, receipt, transaction, invoice, bon, beleg"
_TICKET = ranked(
    f"{_RECEIPT}, kassenbon, numéro de ticket, no ticket, recibo, factura, facture,"
    "número de recibo, numéro de reçu, numéro du reçu, nº de transaction, id de transacción,"
    + paired(f"{_RECEIPT}, order, sale, check, txn", _NUMBERED)
)
_REGISTER = "till, register, terminal, pos, device, kasse, kassen, caisse, caja, tpv"
_TILL = ranked(f"{_REGISTER}," + paired(_REGISTER, _NUMBERED + ", name"))
_REFUND = ranked(
    "refund, is refund, is return, storno, remboursement, reembolso",
    "type, event type, transaction type, line type, receipt type, sale type, typ, vorgang,"
    "buchungsart, belegart, tipo, status, tipo de recibo, tipo de evento, type de reçu,"
    "type d'événement",
)
_SUPPLIER = ranked(
    "supplier, supplier name, lieferant, fournisseur, proveedor",
    "vendor, vendor name, default vendor name",
)
UNIT_HEADERS = words(
    "unit, uom, um, unit of measure, units of measure, unit of measurement, measure, base unit,"
    "stock unit, sales unit, qty unit, quantity unit, product uom, unit name, einheit, me,"
    "mengeneinheit, unité, unité de mesure, udm, unidad, unid, unidad de medida"
)
"""Except in the products, the cells under such a header decide whether it is the field `unit`."""
SUPPLIER_SKU = ranked(
    "your code, lieferantenartikelnummer, lieferanten art nr, référence fournisseur,"
    "réf fournisseur, referencia del proveedor,"
    + paired(
        "supplier, suppliers, vendor",
        "sku, part no, part number," + paired("item, product, article", "code, no, number"),
    )
)
_IN_PERIODS = paired(", in", "hours, days, working days, business days, weeks, months")
_GROUP = ranked(
    "group, product group, item group, gruppe, warengruppe, groupe, grupo",
    "category, categories, product category, item category, kategorie, catégorie, categoría",
)


@dataclass(frozen=True)
class Kind:
    """A kind of file, and the fields it can have."""

    name: str
    fields: dict[str, Ranks]
    sheet_names: frozenset[str] = frozenset()


SALES = Kind(
    "sales",
    {
        "date": _DATE,
        "time": _TIME,
        "location": _LOCATION,
        "sku": _SKU + ranked(f"{_BARE_NAME}, code, codigo"),
        # A description may be a remark, and a bare name the customer's.
        "name": ranked(_NAME, _DESCRIPTION, _BARE_NAME),
        "variant": _VARIANT,
        "units": _UNITS,
        "stock": _STOCK,
        "leftover": _LEFTOVER,
        "sold_out": _SOLD_OUT,
        "sold_out_at": _SOLD_OUT_AT,
        "marked_down": ranked(
            "marked down, is marked down, sold off, abverkauf, abverkauft, démarqué, rebajado,"
            + paired("marked down, markdown, sold off, reduced, clearance", QUANTITY)
            + ","
            + paired(QUANTITY, "marked down, sold off, reduced")
        ),
        "ticket": _TICKET,
        "till": _TILL,
        "refund": _REFUND,
        "unit": (),
    },
)
PRODUCTS = Kind(
    "products",
    {
        "sku": _SKU[:-1] + ranked(f"{_BARE_NAME}, title, code, codigo") + _SKU[-1:],
        "name": ranked(f"{_NAME}, {_BARE_NAME}, title", _DESCRIPTION),
        "variant": _VARIANT,
        "location": _LOCATION,
        "price": ranked(
            "price, unit price, selling price, sale price, sales price, sell price, retail price,"
            "retail, preis, verkaufspreis, vk, vk preis, prix, prix de vente, prix vente,"
            "prix unitaire, precio, precio de venta, precio venta, precio unitario, pvp",
            "default price, list price, precio producto, precio del producto, prix du produit,"
            + paired(_PRODUCT, "price, preis"),
        ),
        "cost": ranked(
            "cost, costs, unit cost, cost price, purchase price, buy price, buying price, cogs,"
            "wholesale price, kosten, stückkosten, einkaufspreis, einstandspreis, ek, ek preis,"
            "herstellkosten, coût, coût unitaire, prix d'achat, prix achat, prix de revient, coste,"
            "costo, coste unitario, costo unitario, precio de compra, precio de coste",
            paired(_PRODUCT, "cost, cost price"),
        ),
        "salvage": ranked(
            "salvage, salvage value, salvage price, residual value, clearance price, restwert,"
            "valeur résiduelle, valeur de récupération, valor residual, valor de rescate"
        ),
        "penalty": ranked(
            "penalty, shortage penalty, stockout penalty, goodwill, goodwill cost, strafe,"
            "strafkosten, pénalité, penalización"
        ),
        "fractile": ranked(
            "fractile, critical fractile, critical ratio, service level, quantile, fraktil,"
            "servicegrad, niveau de service, taux de service, nivel de servicio, fractil"
        ),
        "holding_cost": ranked(
            "holding cost, holding, carrying cost, storage cost, lagerkosten, coût de stockage,"
            "coste de almacenamiento"
        ),
        "backup_cost": ranked("backup cost, backup, backup price, emergency cost"),
        "pack_size": ranked(
            "pack size, pack, case size, case pack, batch size, tray size, units per pack,"
            "order multiple, gebinde, gebindegröße, packungsgröße, verpackungseinheit, vpe,"
            "colisage, conditionnement, unidades por caja, tamaño del paquete"
        ),
        "min_order": ranked(
            "min order, minimum order, min order qty, minimum order quantity, moq, min, minimum,"
            "mindestmenge, mindestbestellmenge, commande minimum, commande minimale, pedido mínimo"
        ),
        "max_order": ranked(
            "max order, maximum order, max order qty, maximum order quantity, max, maximum,"
            "höchstmenge, maximalmenge, commande maximum, commande maximale, pedido máximo"
        ),
        "on_hand": ranked(
            "on hand, stock on hand, qty on hand",
            "stock, in stock, current stock, inventory, bestand, lagerbestand, en stock,"
            "existencias, inventario",
        ),
        "on_hand_date": ranked(
            "on hand date, stock date, count date, bestandsdatum, date du stock,fecha de inventario"
        ),
        "sold_by": ranked(
            "sold by, sold by weight, verkauft nach, vendu par, vendu au, vendido por"
        ),
        "shelf_life": ranked(
            "shelf life, shelf life days, life, days on sale, haltbarkeit, haltbar, durée de vie,"
            "vida útil",
            paired("shelf life", _IN_PERIODS),
        ),
        "lead_time": ranked(
            "lead time, lead time days, lieferzeit, vorlauf, délai, délai de livraison,"
            "plazo de entrega",
            paired("lead time", _IN_PERIODS),
        ),
        "order_days": ranked(
            "order days, order day, bestelltage, jours de commande, días de pedido"
        ),
        "delivery_days": ranked(
            "delivery days, delivery day, liefertage, jours de livraison, días de entrega"
        ),
        "picking": ranked("picking, issuing"),
        "min_stock": ranked(
            "min stock, minimum stock, mindestbestand, stock minimum, stock mínimo"
        ),
        "max_stock": ranked("max stock, maximum stock, höchstbestand, stock maximum, stock máximo"),
        "supplier": _SUPPLIER,
        "group": _GROUP,
        "size": ranked("size, unit size, größe, taille, tamaño"),
        "like": ranked("like, sells like, similar to, wie, comme, como"),
        "replaces": ranked("replaces, predecessor, ersetzt, vorgänger, remplace, reemplaza"),
        "unit": (words("unit"), UNIT_HEADERS),
        "pack_name": ranked(
            "pack name, pack type, case name, gebindeart",
            "order unit, purchase unit, purchase uom, bestelleinheit",
        ),
        "supplier_sku": SUPPLIER_SKU,
        "made": ranked("made, when made, made when"),
        "yield": ranked("yield, usable share, ausbeute, rendement, rendimiento"),
    },
    words("products, product, prices, costs, items, artikel, produkte, produits, productos"),
)
LABELS = ("supplier", "group", "size", "unit", "pack_name", "supplier_sku", "made", "yield")
"""Fields that price lists have for reasons of their own, so that they must never spoil a row."""
CALENDAR = Kind(
    "calendar",
    {
        "date": _DATE,
        "from": ranked(
            "from, start, begin, first day, start date, date from, from date, valid from, von, ab,"
            "beginn, du, début, date de début, desde, inicio, fecha de inicio"
        ),
        "to": ranked(
            "to, end, until, through, last day, end date, date to, to date, valid to, valid until,"
            "bis, ende, au, fin, date de fin, hasta, fecha de fin"
        ),
        "location": _LOCATION,
        "sku": _SKU[:-1],  # a description in a calendar is of the event
        "closed": ranked(
            "closed, is closed, shop closed, store closed, closure, geschlossen, ruhetag, fermé,"
            "fermeture, cerrado, cierre"
        ),
        "open": ranked("open, is open, geöffnet, offen, ouvert, abierto"),
    },
    words("calendar, events, holidays, kalender, calendrier, calendario"),
)

THROWN_OUT = f"{_WASTE}, discarded, binned, spoiled, spoilage, shrinkage"
WASTE_HEADERS = words(_WASTE)
WASTE_WORDS = words(THROWN_OUT)
REASON_HEADERS = words("reason, grund, motif, motivo")
REMARK_HEADERS = REASON_HEADERS | words("name, note, notes, comment, comments, description")
SALES_WORDS = _UNITS[-1] | words("sale, sold, verkauft, vendu, vendus, vendido, vendidos")
QUANTITY_WORDS = words(f"{QUANTITY}, sold, pieces, pcs, menge, anzahl, quantité, cantidad")
NAME_WORDS = words(f"{_PRODUCT}, {_BARE_NAME}, items, title, description, produit, producto")
DELIVERED_HEADERS = words(f"{DELIVERED}, supply, lieferung, livraison")
RETURNS_HEADERS = words("returns, returned, retours, retour, devoluciones, devuelto")
MONEY_OR_UNITS_HEADERS = _UNITS[-1]
PRICE_HEADERS = PRODUCTS.fields["price"][0] | PRODUCTS.fields["cost"][0]
TAKINGS_HEADERS = words(
    "amount, total, line total, total price, net sales, gross sales, revenue, turnover, net, gross,"
    "betrag, umsatz, summe, gesamtpreis, montant, chiffre d'affaires, importe, monto,"
    "takings, ventas brutas, ventas netas, ventes brutes, ventes nettes, bruttoumsatz, nettoumsatz"
)
TIME_WORDS = words(
    "year, quarter, month, week, weekday, day, date, time, hour, minute, monthsort, weekdaysort,"
    "wochentag, stunde, heure, hora"
)
# Any of these words makes a header something other than a quantity or a product.
MONEY_WORDS = words(
    "price, cost, money, cash, card, paid, payment, tax, taxes, vat, discount, discounts, tip,"
    "fee, fees, profit, margin, revenue, turnover, subtotal, collected, refund, refunds,"
    "preis, prix, precio"
)
DRIVER_WORDS = words(
    "temp, temperature, temperatur, temperatura, tmin, tmax, tavg, rain, rainfall, prec, precip,"
    "precipitation, humid, humidity, wind, clouds, sunshine, snowfall, weather, wetter, regen,"
    "niederschlag, pluie, lluvia, mean, avg, average, total, holiday, feiertag, weekend, closed,"
    "promo, promotion, price, customers, visitors, footfall, transactions"
)
NEVER_UNITS_HEADERS = PRICE_HEADERS | words(
    "tax, vat, discount, tip, mwst, ust, rabatt, tva, remise, iva, descuento, year, month, week,"
    "weekday, hour, table, customer, cashier, staff, line, row, index, revenue, turnover, umsatz"
)
NEVER_SKU_HEADERS = words(
    "weekday, day, day of week, wochentag, note, notes, comment, comments, weather, payment,"
    "payment method, payment type, cashier, staff, server, employee, customer, currency, channel"
)
DATE_PART_HEADERS = (
    words("year, jahr, année, año"),
    words("month, monat, mois, mes"),
    words("day, tag, jour, dia"),
)
WEEK_START_HEADERS = words(
    "week, week starting, week start, week commencing, week of, woche, semaine, semana"
)
PERIOD_HEADERS = {
    "weekly": WEEK_START_HEADERS | words("week no, week ending, kw, kalenderwoche"),
    "monthly": DATE_PART_HEADERS[1],
}
STATUS_HEADERS = _REFUND[1] | words(
    "state, statut, estado,"
    + paired(f"{_EVENT}, line, item, check, payment, financial", "status, state, type")
)
STATE_HEADERS = words("status, state, statut, état, estado, estatus, situación, zustand")
ORDER_STATE_HEADERS = STATE_HEADERS | words(
    "bestellstatus, auftragsstatus, belegstatus, estado del pedido, statut de la commande,"
    + paired(f"{_EVENT}, line, document, doc, delivery, shipment, fulfillment", "status, state")
)
NOT_WHOLLY_WORDS = words(
    "not, no, non, nicht, partial, partially, partly, teilweise, parcialmente, partiellement,"
    "request, requested, pending"
)
UNCONFIRMED_WORDS = words(
    "draft, quotation, quotation sent, quote, entwurf, angebot, brouillon, devis, borrador,"
    "presupuesto, cotización"
)
LINE_TYPE_HEADERS = words("line type, item type, sale line type, line item type")
MEASURE_HEADERS = words(
    "unit, uom, unit of measure, measure, einheit, mengeneinheit, unité, unidad, unid, udm,"
    "unidad de medida"
)
WEIGHT_WORDS = words("kg, kilo, kilos, lb, lbs, litres, liters, weight, gewicht, poids, peso")
# Beside one of these, "Sales" is a figure of the accounts.
ACCOUNTS_WORDS = words("profit, cogs, tax, vat, mwst, tva, iva, gewinn")
PRODUCT_MONEY_HEADERS = PRICE_HEADERS | words(
    "revenue, takings, turnover, value, net sales, gross sales, profit, umsatz, importe, montant"
)
SOLD_WORDS = words(
    f"{QUANTITY}, sold, verkauft, menge, vendu, vendus, vendues, quantité, vendido, vendidos,"
    "vendidas, cantidad"
)
CODE_WORDS = words(f"{_NUMBERED}, {_PRODUCT}, cod, codigo, clave, key, art, brand, material")
REFERENCE_HEADERS = words("ref, reference, referencia, code, codigo")
DOCUMENT_WORDS = words(
    f"{_EVENT}, po, document, doc, folio, lot, batch, supplier, vendor, client, cliente, kunde"
)

# Stock moves, which say either between which places they go, or of which kind they are.
SOURCE_HEADERS = words(
    "from, source, source location, from location, location from, source warehouse, von,"
    "quelllagerort, de, emplacement source, emplacement d'origine, desde, origen,"
    "ubicación origen, ubicación de origen"
)
DESTINATION_HEADERS = words(
    "to, destination, destination location, to location, location to, location dest id,"
    "target warehouse, nach, ziellagerort, vers, emplacement de destination, hasta, destino,"
    "ubicación destino, ubicación de destino"
)
CUSTOMER_WORDS = words("customer, customers, kunde, kunden, client, clients, cliente, clientes")
TYPE_HEADERS = _REFUND[1] - STATE_HEADERS | words("document type, doc type, tipo de documento")
MOVE_HEADERS = words(
    "movement, direction, in out, bewegungsart, postenart, mouvement, type de mouvement,"
    "movimiento, tipo de movimiento, tipo movimiento, operation,"
    + paired("move, movement, entry, voucher, operation, picking", "type")
)
# The first kind that has one of a cell's words is its kind, so a "Purchase return" is no refund.
MOVE_WORDS = {
    "other": words(
        "purchase, purchases, supplier, vendor, received, receipts, goods receipt, stock entry,"
        "production, manufacturing, output, consumption, transfer, transfers, adjustment, adjmt,"
        "reconciliation, stocktake, restock, scrap, waste, opening, einkauf, wareneingang,"
        "produktion, umlagerung, inventur, achat, réception, transfert, inventaire, compra,"
        "compras, producción, traspaso, ajuste, merma"
    ),
    "return": words("return, returns, refund, credit, retoure, gutschrift, retour, devolución"),
    "sale": words(
        "sale, sales, sold, invoice, delivery note, delivery orders, shipment, verkauf, vente,"
        "venta, ventas, factura"
    ),
}
DIRECTIONS = {
    **dict.fromkeys(words("out, outgoing, issue, abgang, ausgang, sortie, salida"), "sale"),
    **dict.fromkeys(words("in, incoming, receipt, zugang, eingang, entrée, entrada"), "other"),
}
PENDING_WORDS = words(
    "new, waiting, waiting another move, waiting availability, confirmed, assigned, available,"
    "partially available, ready"
)

YES = words("1, true, t, yes, y, x, ja, j, wahr, oui, o, vrai, sí, s, verdadero")
NO = words("0, false, f, no, n, nein, falsch, non, faux, falso")
EACH = words("each, every, je, jede, jeder, chaque, cada")
IN_STOCK = words("in stock, available, not sold out, verfügbar, disponible, en stock")
REFUND_WORDS = words(
    "refund, return, storno, retoure, rückgabe, erstattung, remboursement,"
    "retour, reembolso, devolución"
)
REFUNDED_WORDS = words("refunded, returned, erstattet, remboursé, reembolsado")
_VOID = (
    "void, voided, cancel, cancelled, canceled, storniert, annulé, annulée, anulado, anulada,"
    "cancelado, cancelada"
)
VOID_WORDS = words(f"{_VOID}, failed, deleted")
VOID_HEADERS = words(f"{_VOID},{paired('is', _VOID)},{paired(_VOID, 'at, on, date')}")
# Whole names, since beef tips and toffee are products.
NO_PRODUCT = re.compile(
    r"tips?|gratuity|trinkgeld|pourboire|propina|rounding|discount|rabatt"
    r"|custom (amount|sale)|montant personnalisé|importe personalizado|add value \(\$\)"
    r"|(shipping|package) (protection|insurance)\b.*"
    r"|((standard|express|local|free|flat rate) )?(shipping|delivery)|postage|versand(kosten)?"
    r"|frais de (port|livraison|service)|(gastos de )?envío|\w*gebühr"
    r"|(.+ )?(fees?|surcharge)|(service|delivery|shipping|card|bag) (charge|cost)s?"
    r"|(.+ )?(e-?)?gift[ _]?(card|certificate|voucher)s?([\W\d].*)?"
    r"|((geschenk)?gutschein|carte cadeau|tarjeta (de )?regalo)([\W\d].*)?",
    re.IGNORECASE,
)
PAGE = re.compile(r"\b(page|seite|p[aá]gina|p[aá]g\.?):? \d+", re.IGNORECASE)
PICKING = {"oldest": 0.0, "fifo": 0.0, "freshest": 1.0, "newest": 1.0, "lifo": 1.0}
SOLD_BY = {
    **dict.fromkeys(
        words("count, each, ea, piece, pieces, pcs, unit, units, stück, pièce, unité, unidad"),
        "count",
    ),
    **dict.fromkeys(words("weight, kg, kilo, lb, gewicht, poids, peso"), "weight"),
}
TOTAL = re.compile(
    r"(grand |sub[ -]?|sous[ -]|daily |day )?(totals?|totaux|totales)( g[eé]n[eé]ral)?"
    r"|(gesamt|zwischen|tages|end)?summe|(ins)?gesamt(ergebnis)?|ergebnis|sum|suma|somme",
    re.IGNORECASE,
)
