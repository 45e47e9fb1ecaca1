import pytest

from nvpipe.inputs.formats import delimited

ROWS = [("2024-05-01", "Bun", 3), ("2024-05-02", "Bun", 4)]
PLAIN = "date,sku,units\n2024-05-01,Bun,3\n2024-05-02,Bun,4\n"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", "|"),
        PLAIN.replace(",", " , "),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("3\n", "3,,\n \n,,\n , ,\n"),
        PLAIN.replace("Bun", ' "Bun"'),
        PLAIN.rstrip() + "\x1a",
        "sep=~\n" + PLAIN.replace(",", "~"),
        "Report; May, 2024\nStore,Quay\nDate,2024-05-03\nFrom,2024-05-01,2024-05-02\n\n" + PLAIN,
        "When,What,What\n" + PLAIN,
        f"```csv\n{PLAIN}```\n",
        "|date|sku|units|\n|---|---|--:|\n|2024-05-01|Bun|3|\n|2024-05-02|Bun|4|\n",
        PLAIN.replace("3\n", "3\ndate,sku,units\n"),
        PLAIN + "Grand Total,,7\n",
        PLAIN + ",Summe:,7\n",
        PLAIN + "Total\n",
        PLAIN.replace("3\n", "3\n2024-05-01 Total,,3\n,Bun total,3\n2024-05-01,Subtotal,3\n"),
        PLAIN + "2024-05-01,TOTAL,3\n2024-05-02,TOTAL,4\n",
    ],
)
def test_the_same_table_saved_another_way(reader, text):
    reading = reader.read(text)
    assert (reader.days(reading), reading.rejected.height, reading.warnings) == (ROWS, 0, [])


def test_a_product_may_be_called_total(reader):
    text = PLAIN + "2024-05-01,Total,1\n2024-05-02,Total,1\n2024-05-02,Total Greek,9\n"
    assert reader.read(text).series["sku"].to_list() == ["Bun", "Total", "Total Greek"]


def test_a_second_table_in_another_order_is_refused(reader):
    assert "line 4" in reader.refusal(PLAIN + "date,units,sku\n2024-05-03,5,101\n")


def test_quotes(reader):
    text = (
        'date,sku,units\n2024-05-01,12" pie,1\n2024-05-02,"Pie, 9""",2\n2024-05-03,"Big\npie",3\n'
    )
    assert reader.column(text, "sku") == ['12" pie', 'Pie, 9"', "Big pie"]


BROKEN = [
    ("2024-05-09,Pie, large,3,9", "5 cells under 4 headers"),
    ("2024-05-09,Pie,3,5,9", "5 cells under 4 headers"),
    ('2024-05-09,"Pie,3,9', "quote is not closed"),
    ("2024-05-09,Pie", "units"),
    ("2024-05-09,3,9", "lacks a cell"),
]


@pytest.mark.parametrize(("row", "reason"), BROKEN)
def test_a_broken_row_costs_only_itself(reader, row, reason):
    text = (
        'Title\n\ndate,sku,units,stock\n2024-05-01,"Two\nlines",1,9\n\n'
        f'{row}\n2024-05-02,Bun,2,9\n2024-05-03,Pie 12",3,9\n2024-05-04,Bun,4\n'
    )
    reading = reader.read(text)
    assert reading.days["units"].to_list() == [1, 2, 3, 4]
    assert reading.rejected["line"].to_list() == [7]
    assert reason in reading.rejected["reason"][0]
    assert reading.unknown["date"].cast(str).to_list() == ["2024-05-09"]


def test_a_file_cut_off_in_a_row(reader):
    reading = reader.read("date,sku,units,stock\n2024-05-01,Bun,120,150\n2024-05-02,Bun,1")
    assert (reading.days.height, reading.rejected["line"].to_list()) == (1, [3])


def test_lines_stay_true_across_blocks(reader, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 900)
    monkeypatch.setattr(delimited, "_SMALL_BLOCK_BYTES", 100)
    rows = [
        f'2024-05-01,"P{n}, a\nb",1' if n % 7 == 0 else f"2024-05-01,P{n},1" for n in range(300)
    ]
    rows[100], rows[200] = "2024-05-01,Bad,1,1", "2024-05-01,Worse,x"
    text = "date,sku,units\n" + "\n".join(rows)
    reading, lines = reader.read(text), text.split("\n")
    assert reading.days.height == 298
    assert [lines[line - 1] for line in reading.rejected["line"]] == [rows[100], rows[200]]
    assert reading.rejected["content"].to_list() == [rows[100], rows[200]]


def test_no_header_row(reader):
    text = PLAIN.split("\n", 1)[1]
    assert "--column date=1" in reader.refusal(text)
    assert reader.days(reader.read(text, columns={"date": "1", "sku": "2", "units": "3"})) == ROWS
