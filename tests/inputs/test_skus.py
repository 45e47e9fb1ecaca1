import pytest


def sales(header, *rows):
    """A row starts with its day of May."""
    return f"date,{header},qty\n" + "".join(f"2026-05-{row},1\n" for row in rows)


BY_TURNS = [f"1{day},%s,{name}" for day in range(3) for name in ("Bun", "Pie", "Flan")]


@pytest.mark.parametrize(
    ("text", "skus", "warning"),
    [
        (sales("sku,item", "11,,Bun", "11,7,Pie", "12,,Pie"), ["7", "Bun"], None),
        (sales("sku,item", "11,5.0E+12,Bun", "11,7,Pie"), ["7", "Bun"], "rounded"),
        (sales("sku,item", "11,1,Bun", "11,1,Pie"), ["Bun", "Pie"], "many names"),
        (
            sales("sku,item", *(row % 0 for row in BY_TURNS), "11,7,Tart", "11,8,Rye"),
            ["7", "8", "Bun", "Flan", "Pie"],
            "many names",
        ),
        (
            sales("sku,item", "11,7,Bun", "12,7,BUN", "13,7,Bun", "14,7,Roll", "15,7,Bap"),
            ["7"],
            None,
        ),
        (sales("sku,item", "11,7,Bun", "12,7,Bum", "13,7,Bun", "11,8,Pie"), ["7", "8"], "sku=item"),
        (
            sales("sku,store,item", "11,7,A,Bun", "11,7,B,Weck", "12,7,A,Bun", "12,7,B,Weck"),
            ["7", "7"],
            None,
        ),
        (sales("sku,name", *(row % 7 for row in BY_TURNS)), ["7"], "sku=name"),
        (
            sales("item,variant", "11,Beef tips,Regular", "11,Toffee,", "11,Tips,"),
            ["Beef tips", "Toffee"],
            None,
        ),
    ],
)
def test_a_code_counts_where_it_identifies(reader, text, skus, warning):
    reading = reader.read(text)
    assert reading.series["sku"].to_list() == skus
    assert warning in reading.warnings[0] if warning else not reading.warnings


def test_a_stated_code_is_kept(reader):
    reading = reader.read(sales("sku,item", "11,1,Bun", "11,1,Pie"), columns={"sku": "sku"})
    assert reader.days(reading, "sku", "units") == [("1", 2)]


@pytest.mark.parametrize("options", [{}, {"ignore": ["variant"]}])
def test_equal_rows_of_two_variants_are_not_copies(reader, options):
    assert reader.column(sales("item,variant", "11,Bun,S", "11,Bun,L"), "units", **options) == [2]


def test_names_beside_dates_across(reader):
    reading = reader.read("SKU,Item,2026-05-11,2026-05-12\n7,Bun,1,2\n,Pie,3,4\n9,Tips,1,1\n")
    assert reading.series["sku"].to_list() == ["7", "Pie"]
    assert reading.names.select("sku", "name").rows() == [("7", "Bun")]
