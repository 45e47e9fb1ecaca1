from datetime import date, timedelta

import pytest


def table(*dates):
    return "date;sku;units\n" + "".join(f"{day};Bun;{n}\n" for n, day in enumerate(dates, 1))


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-19",
        "2024/3/19",
        "20240319",
        "19.03.2024",
        "19.03.24",
        "19. 3. 2024",
        "19/03/2024",
        "3/19/24",
        "19-Mar-24",
        "19MAR2024",
        "March 19th, 2024",
        "Tue, 19 Mar 2024",
        "Di. 19.03.2024",
        "19. März 2024",
        "mar. 19 mars 2024",
        "martes, 19 de marzo de 2024",
        "2024年3月19日",
        "45370",
        "45370.0",
        "2024-03-19T00:00:00.000Z",
    ],
)
def test_spellings(reader, text):
    assert reader.column(table(text), "date") == ["2024-03-19"]


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (["03/04/2024", "13/04/2024"], ["2024-04-03", "2024-04-13"]),
        (["03/04/2024", "03/14/2024"], ["2024-03-04", "2024-03-14"]),
        (["03.04.2024", "04.04.2024"], ["2024-04-03", "2024-04-04"]),
        (["04/04/2024"], ["2024-04-04"]),
        (["12/03/24", "13/03/24"], ["2024-03-12", "2024-03-13"]),
    ],
)
def test_the_column_decides_day_or_month(reader, dates, expected):
    assert reader.column(table(*dates), "date") == expected


@pytest.mark.parametrize(
    ("dates", "option"),
    [
        (["01/02/2024", "02/02/2024"], "--date-format '%d/%m/%Y' or --date-format '%m/%d/%Y'"),
        (["13/02/2024", "02/14/2024"], "--date-format '%d/%m/%Y'"),
        (["24-03-12", "24-03-13"], "--date-format '%y-%m-%d'"),
        (["2024-11-03", "2024-12-03", "13/03/2024"], "swapped day and month"),
        (["soon", "later"], "--date-format"),
        (["2024-01", "2024-02"], "monthly"),
        (["2024-W01", "2024-W02"], "weekly"),
    ],
)
def test_doubt_is_a_question(reader, dates, option):
    assert option in reader.refusal(table(*dates))


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("02/01/2024", "%m/%d/%Y"),
        ("01/02/2024 08:15", "%d/%m/%Y"),
        ("01/02/2024 08:15", "%d/%m/%Y %H:%M"),
        ("08:15 1/2/2024", "%H:%M %-d/%-m/%Y"),
        ("010224", "%d%m%y"),
        ("2024-01-02", "%Y-%d-%m"),
        ("2024-02-01", "%d/%m/%Y"),
    ],
)
def test_a_stated_format(reader, text, form):
    assert reader.column(table(text), "date", date_format=form) == ["2024-02-01"]


@pytest.mark.parametrize("form", ["%d/%m", "DD/MM/YYYY", "%Q", "%d/%d/%Y", "%Y-%m-%d"])
def test_a_useless_format_is_named(reader, form):
    assert "--date-format" in reader.refusal(table("01/02/2024"), date_format=form)


@pytest.mark.parametrize(
    "slip", ["0024-05-03", "2204-05-03", "2042-05-03", "2014-05-03", "2024-02-31"]
)
def test_a_mistyped_date_is_rejected(reader, slip):
    reading = reader.read(table("2024-05-01", "2024-05-02", slip, "2024-05-04"))
    assert reading.rejected["line"].to_list() == [4]
    assert reading.unknown.rows() == [(date(2024, 5, 3), "main", "Bun")]
    assert reading.days.height == 3


def test_last_years_number_is_a_slip_but_a_new_season_is_not(reader):
    season = [f"2024-01-{day}" for day in range(10, 25)]
    assert reader.read(table("2023-01-09", *season)).rejected["line"].to_list() == [2]
    assert reader.read(table(*season, "2025-01-09")).rejected.is_empty()


def test_a_long_pause_is_no_slip(reader):
    days = [f"{year}-12-0{day}" for year in (2019, 2023) for day in (1, 2, 3)]
    assert reader.column(table(*days), "date") == days


def test_span_limit(reader):
    days = [f"{year}-12-0{day}" for year in (1971, 2023) for day in (1, 2, 3)]
    assert "limit of 50 years" in reader.refusal(table(*days))


def test_future_dates_are_loaded_with_a_warning(reader):
    reading = reader.read(table(date.today(), date.today() + timedelta(days=9)))
    assert reading.days.height == 2
    assert "1 date in the future" in reading.warnings[0]


def test_year_month_and_day_in_columns(reader):
    assert reader.column("Year,Month,Day,Item,Qty\n2024,5,3,Bun,1\n", "date") == ["2024-05-03"]
