import pytest


@pytest.mark.parametrize(
    ("header", "lines", "sold"),
    [
        ("status", ["2,Closed", "3,Cancelled"], 2),
        ("voided", ["2,0", "3,1"], 2),
        ("void", ["3,x", "2,"], 2),
        ("void qty", ["2,0", "3,1"], 5),
        ("type", ["2,Sale", "3,Sale", "-3,Void"], 2),
        ("status", ["2,", "3,Voided", "-3,Voided"], 2),
        ("receipt type,status", ["2,Sale,Closed", "-1,Refund,Cancelled"], 2),
        ("payment type", ["2,Gift card", "3,Cash"], 5),
    ],
)
def test_voids(reader, header, lines, sold):
    rows = "".join(f"2026-05-11 09:00,r1,Bun,{line}\n" for line in lines)
    assert reader.column(f"date,receipt,item,qty,{header}\n{rows}", "units") == [sold]


def test_a_daily_count_of_voids_voids_no_day(reader):
    assert reader.column("date,item,qty,voided\n2026-05-11,Bun,9,1\n", "units") == [9]


def test_daily_rows_without_a_product_or_a_sale_are_left_out(reader):
    rows = "".join(f"2026-05-{day},Bun,3\n2026-05-{day},,0\n" for day in range(10, 25))
    reading = reader.read(f"date,item,qty\n{rows}")
    assert (reading.days.height, reading.unknown.height, reading.rejected.height) == (15, 0, 0)


def test_a_receipt_may_state_even_its_number_once(reader):
    reading = reader.read(
        "receipt,date,store,item,qty\nr1,2026-05-11,Pier,Bun,1\n,,,Pie,2\n"
        "r2,2026-05-12,Mill,Bun,3\n,,,Pie,4\nr3,2026-05-12,,Flan,5\n,,,,15\n"
    )
    rows = [("Pier", "Bun", 1), ("Pier", "Pie", 2), ("Mill", "Bun", 3), ("Mill", "Pie", 4)]
    assert reader.days(reading, "location", "sku", "units") == rows
    assert reading.rejected["line"][0] == 6
