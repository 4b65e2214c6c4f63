"""A battery strategy of your own, as a plain function, set against the built-in ones."""

from gridcon.control import Step
from gridcon.studies.household import House, compare_strategies, house_result


def fill_by_four(step: Step) -> float:
    """Spread the charging evenly until 16:00, but never let PV be curtailed.

    Returns the power to ask for in kW: positive to charge, negative to discharge. The battery
    keeps to its own limits.
    """
    if step.surplus_kw <= 0:
        return step.surplus_kw
    room_kwh = step.battery.kwh - step.content_kwh
    even_kw = room_kwh / max(16 - step.clock, step.hours)
    return max(min(even_kw, step.surplus_kw), step.surplus_kw - step.feed_in_limit_kw)


house = House.of("household", {"grid.feed_in_limit_kw_per_kwp": 0.4, "time.step_minutes": 15})

strategies = {name: name for name in ("early", "dynamic-limit", "optimal")} | {"own": fill_by_four}
table = compare_strategies(house, strategies)
print(table[["self_sufficiency", "curtailed_fraction", "bill_eur"]].round(3), end="\n\n")

print(house_result(house, fill_by_four))  # with flows, figures and report, like any other result
