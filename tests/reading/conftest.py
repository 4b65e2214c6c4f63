import pytest

from gridcon import InputError
from gridcon.timeseries.reading import ReadOptions, read_file


@pytest.fixture
def write(tmp_path):
    def write(content, name="export.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    return lambda content, **options: read_file(write(content), ReadOptions(**options))


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError) as error:
            read(content, **options)
        return str(error.value)

    return refusal


@pytest.fixture
def check():
    def check(reading, first_utc, step_minutes, values):
        assert f"{reading.series.index[0].tz_convert('UTC'):%Y-%m-%d %H:%M}" == first_utc
        assert reading.step.total_seconds() == 60 * step_minutes
        assert reading.series.tolist() == pytest.approx(values, nan_ok=True, rel=1e-12)

    return check
