import pytest


def table(name):
    return f"date,sku,units\n2024-05-01,{name},3\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("name", ["Süßes Brötchen", "Pâté d\u2019été ½", "Piña 2€"])
def test_encodings_that_show_themselves(reader, name, encoding):
    assert reader.column(table(name).encode(encoding), "sku") == [name]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Хлеб", "cp1251"),
        ("面包", "gbk"),
        ("食パン", "cp932"),
        ("Brötchen", "cp850"),
        ("Brötchen", "mac_roman"),
        ("Bułka", "cp1250"),
    ],
)
def test_other_code_pages_are_asked_for(reader, name, encoding):
    data = table(name).encode(encoding)
    assert "line 2" in reader.refusal(data)
    assert "--encoding" in reader.refusal(data)
    assert reader.column(data, "sku", encoding=encoding) == [name]


def test_a_long_file_is_judged_by_a_stretch(reader):
    text = "timestamp,sku\n" + "2024-05-01 08:00,{0}\n" * 60_000
    assert reader.column(text.format("Éclair").encode("cp1252"), "sku") == ["Éclair"]
    assert "--encoding" in reader.refusal(text.format("Хлеб").encode("cp1251"))


def test_a_file_edited_in_two_encodings(reader):
    data = table("Éclair").encode() + "2024-05-02,Éclair,4\n".encode("cp1252")
    assert reader.column(data, "sku") == ["Éclair", "Éclair"]


def test_utf8_survives_an_option_meant_for_another_file(reader):
    assert reader.column(table("Éclair"), "sku", encoding="cp1251") == ["Éclair"]


@pytest.mark.parametrize("encoding", ["klingon", "hex", "utf-8"])
def test_a_wrong_option_is_named(reader, encoding):
    assert "--encoding" in reader.refusal(table("Éclair").encode("cp1252"), encoding=encoding)


def test_identifiers_are_trimmed_and_composed(reader):
    names = ["E\u0301clair 2", " Éclair\xa02 ", "\u200bÉclair 2\x00"]
    text = "date,sku,units\n" + "".join(
        f"2024-05-0{n},{name},3\n" for n, name in enumerate(names, 1)
    )
    assert reader.read(text).series["sku"].to_list() == ["Éclair 2"]


@pytest.mark.parametrize("code", ["00123", "12E3", "1.50", "NA", "null", "2024-01-02", "=1+1"])
def test_identifiers_stay_text(reader, code):
    assert reader.column(table(code), "sku") == [code]
