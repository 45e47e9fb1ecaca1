import pytest

from nvpipe.errors import InputError
from nvpipe.inputs.sales import read_sales
from nvpipe.settings import ReadOptions


class Reader:
    """Writes a file and reads it back."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, content, name="sales.csv"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, content, name="sales.csv", **options):
        source = self.write(content, name) if isinstance(content, str | bytes) else content
        return read_sales(source, ReadOptions(**options))

    def refusal(self, content, name="sales.csv", **options):
        with pytest.raises(InputError) as caught:
            self.read(content, name, **options)
        return str(caught.value)

    @staticmethod
    def days(reading, *columns):
        """Sorted rows of some columns, with dates as text."""
        named = reading.days.join(reading.series.with_row_index("series"), on="series")
        named = named.with_columns(named["date"].cast(str)).sort("date", "location", "sku")
        return named.select(columns or ("date", "sku", "units")).rows()

    def column(self, content, column, **options):
        return [value for (value,) in self.days(self.read(content, **options), column)]


@pytest.fixture
def reader(tmp_path):
    return Reader(tmp_path)
