import pytest

from nvpipe.errors import InputError
from nvpipe.inputs.paths import expand


@pytest.fixture
def folder(tmp_path):
    names = (
        "b.csv a.CSV.gz may/c.xlsx .hidden.csv ~$c.xlsx logo.png README.txt d.csv.part .git/e.csv"
    )
    for name in names.split():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    return tmp_path.resolve()


def test_folder_gives_its_data_files_once_and_in_order(folder):
    found = expand([folder / "b.csv", folder, str(folder / "may" / ".." / "b.csv")])
    assert found == [folder / "a.CSV.gz", folder / "b.csv", folder / "may" / "c.xlsx"]


def test_patterns(folder):
    assert expand([folder / "*.csv"]) == [folder / "b.csv"]
    assert expand([folder / "**" / "*.xlsx"]) == [folder / "may" / "c.xlsx"]
    assert expand([folder / "*"]) == expand([folder])


def test_a_name_with_pattern_characters_is_a_file(folder):
    (folder / "[b].csv").touch()
    assert expand([folder / "[b].csv"]) == [folder / "[b].csv"]


def test_a_named_file_may_have_any_ending(folder):
    assert expand([folder / "d.csv.part"]) == [folder / "d.csv.part"]


@pytest.mark.parametrize(
    ("name", "cause"), [("x.csv", "no such file"), ("*.tsv", "no data file"), ("new", "no data")]
)
def test_nothing_found_is_an_error(folder, name, cause):
    (folder / "new").mkdir()
    with pytest.raises(InputError, match=cause):
        expand([folder / name])
