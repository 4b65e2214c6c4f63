import pytest
from sites.making import make_site


@pytest.fixture
def site(tmp_path):
    """A scenario for calculations by hand; see `make_site`."""
    return lambda *changes, **series: make_site(tmp_path, *changes, **series)
