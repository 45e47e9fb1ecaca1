import pytest


@pytest.mark.parametrize(
    "header",
    [
        "DATE,Location,SKU,Units,Stock",
        "Business Date,Store #,Item Name,Qty. Sold,Delivered",
        "Verkaufstag,Filiale,Artikel-Nr.,Stueckzahl,Geliefert",
        "Jour,Magasin,Produit,Quantité (kg),Livré",
        "Fecha,Tienda,Artículo,Unidades vendidas,Existencias",
        "saleDate,storeId,productId,quantitySold,openingStock",
    ],
)
def test_usual_headers(reader, header):
    reading = reader.read(f"{header}\n2024-05-01,Quay,Bun,3,5\n")
    rows = reader.days(reading, "date", "location", "sku", "units", "stock")
    assert (rows, reading.warnings) == ([("2024-05-01", "Quay", "Bun", 3, 5)], [])


def test_the_reading_is_reported(reader):
    notes = reader.read("Day,Date,Item,Qty,Sales\nMon,13/05/2024,Bun,3,7.50\n").notes
    assert notes == [
        "Columns: date from 'Date', sku from 'Item', units from 'Qty'; not used: 'Day', 'Sales'.",
        "Dates are read day first: '13/05/2024' is 2024-05-13.",
        "1 daily row from 2024-05-13 to 2024-05-13: 1 product at 1 location.",
    ]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("date,sku,units,Qty\n{0},Bun,3,4", "--column units=units or --column units=Qty"),
        ("date,sku,qty,qty\n{0},Bun,3,4", "--column units=3 or --column units=4"),
        ("date,SKU,PLU,qty\n{0},,7,3\n{0},P1,8,3", "--column sku=PLU"),
        ("date,Item,Sales\n{0},Bun,7.50", "looks like money"),
        ("date,Item,Sales\n{0},Bun,$7", "looks like money"),
        ("date,Item,Sales ($)\n{0},Bun,7", "no quantity column"),
        ("date,Item,How many\n{0} 08:00,Bun,2", "--column 'units=How many'"),
        ("date,Item,Amount\n{0} 08:00,Bun,2", "--column units=none"),
        ("date,Item,Weight\n{0} 08:00,Cod,250 g", "--column units=Weight"),
        ("date,Item,Number\n{0} 08:00,Bun,2", "--column units=Number"),
        ("date,sku,stock\n{0},Bun,9", "no quantity column"),
        ("date,Bun,Pie\n{0},2,3", "--wide"),
        ("date,Bake,qty\n{0},Bun,2\n{0},Pie,3", "--column sku=Bake"),
        ("date,qty\n{0},2\n{0},3", "--column sku=none"),
        ("when,sku,qty\n{0},Bun,2", "--column date=when"),
        ("Week,sku,qty\n19,Bun,2", "weekly"),
        ("sku,Jan 2024,Feb 2024\nBun,90,80", "monthly"),
    ],
)
def test_doubt_is_a_question(reader, text, remedy):
    assert remedy in reader.refusal(text.format("2024-05-01") + "\n")


def test_named_columns(reader):
    text = "a,b,Qty,c,Stock\n2024-05-01,Bun,9,3,1\n"
    reading = reader.read(text, columns={"date": "A", "sku": "b", "units": "c", "stock": "none"})
    assert reader.days(reading, "sku", "units", "stock") == [("Bun", 3, None)]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"unit": "qty"}, "Did you mean units?"),
        ({"stock": "Baked"}, "names no column"),
        ({"units": "qty", "stock": "qty"}, "two fields"),
    ],
)
def test_wrongly_named_columns(reader, columns, cause):
    assert cause in reader.refusal("date,sku,qty\n2024-05-01,Bun,3\n", columns=columns)


def test_lines_are_counted_beside_prices_and_codes(reader):
    text = "time,Item,Price,Customer ID\n" + "2024-05-01 08:00,Bun,2.50,17\n" * 3
    assert reader.days(reader.read(text + "2024-05-01 09:00,Bun,-2.50,17\n")) == [
        ("2024-05-01", "Bun", 2)
    ]


def test_a_single_product_is_named_after_its_file(reader):
    reading = reader.read("date,sold,weather\n2024-05-01,3,wet\n2024-05-02,4,dry\n", "rye.v2.csv")
    assert reading.series.rows() == [("main", "rye.v2")]


@pytest.mark.parametrize(
    ("header", "cell", "hint"),
    [
        ("stok", "5", "--column stock=stok"),
        ("Returns", "0", "--column leftover=Returns"),
        ("Waste", "0", "--column leftover=none"),
        ("Status", "Refunded", "counted as they stand"),
    ],
)
def test_doubtful_columns_are_pointed_out(reader, header, cell, hint):
    assert hint in reader.read(f"date,sku,units,{header}\n2024-05-01,Bun,3,{cell}\n").warnings[0]
