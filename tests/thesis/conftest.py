import pandas as pd
import pytest
from oemof import solph


@pytest.fixture
def hourly_file(tmp_path):
    """Writes columns of hourly kW from a Monday in January, and returns the path."""

    def write(name, **columns):
        table = pd.DataFrame({f"{label} [kW]": values for label, values in columns.items()})
        table.index = pd.date_range(
            "2023-01-09", periods=len(table), freq="h", tz="Europe/Berlin", name="time"
        )
        table.astype(float).to_csv(tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture
def day():
    """24 hourly values, zero but for those given as {(from, to): kW}."""

    def values(blocks):
        return [sum(kw for (a, b), kw in blocks.items() if a <= hour < b) for hour in range(24)]

    return values


@pytest.fixture
def plain_solph_cost():
    """The optimum of an energy system by solph and HiGHS, with nothing of our solver."""

    def cost(system):
        model = solph.Model(system)
        model.solve(solver="highs")
        return model.objective()

    return cost
