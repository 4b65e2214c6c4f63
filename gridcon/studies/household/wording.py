"""A household's sizes, strategies and premises in the words of a client."""

from gridcon.control import Strategy
from gridcon.control.strategy import AFTERNOON, LIMITED, PUBLISHED_SHARES
from gridcon.formatting import format_number
from gridcon.studies.household.assessment import AnyStrategy
from gridcon.studies.household.house import House

MOST_HOME_KWH = 25_000
"""A year's load, without heat pump and car, above which the text does not speak of a house."""

STRATEGY_NAMES = {
    "optimal": "Perfect foresight",
    "predictive": "Plan by forecast",
    "early": "Charge at once",
    "feed-in-limit": "Store peaks only",
    "fixed-limit": "Keep room for peaks",
    "dynamic-limit": "Flatten the feed-in",
    "time-window": "Charge at set hours",
    "time-and-power": "Set hours, gently",
    "price": "Follow prices",
    "stepwise": "Adapt day by day",
    "soc-dependent": "Slow down when fuller",
}
_CHARGING = {
    "early": "stores surplus solar power as soon as there is any",
    "feed-in-limit": "stores only the surplus above {limit} kW",
    "fixed-limit": "stores the surplus, but keeps room for what is forecast above {limit} kW",
    "dynamic-limit": "spreads its charging over the sunniest hours, by a forecast",
    "time-window": "stores all the surplus",
    "time-and-power": "stores {share} % of the surplus",
    "price": "charges and discharges by how the price compares with that of the past day",
    "stepwise": "stores a share of the surplus, and raises it after a day on which it did not fill",
    "soc-dependent": "stores the surplus, ever more slowly once it is {slow_from} % full",
}


def premises(house: House) -> str:
    """The noun for what uses the power: "house", or "site" for a business or a large load."""
    load, profiles = house.scenario.load, house.profiles
    is_business = not load.paths and load.profile.startswith(("g", "l"))
    return "site" if is_business or profiles.annual_load_kwh > MOST_HOME_KWH else "house"


def plant(house: House) -> str:
    """What is built, such as "4 kWp of PV and a battery of 4 kWh"; empty if nothing is."""
    pv, battery = (
        f"{format_number(house.kwp)} kWp of PV",
        f"a battery of {format_number(house.kwh)} kWh",
    )
    return " and ".join([pv] * (house.kwp > 0) + [battery] * (house.kwh > 0))


def years(count: float) -> str:
    return "1 year" if count == 1 else f"{count:g} years"


def option_name(house: House) -> str:
    """The house's rung on the ladder of options."""
    if house.kwp > 0:
        return "PV and battery" if house.kwh > 0 else "PV alone"
    return "Battery alone" if house.kwh > 0 else "Do nothing"


def strategy_name(name: str) -> str:
    """A few words for a built-in strategy. One of the user's own keeps its name."""
    return STRATEGY_NAMES.get(name, name)


def battery_operation(house: House, strategy: AnyStrategy) -> str:
    """What the battery does, as the rest of a sentence that begins with "The battery"."""
    if strategy == "optimal":
        return "is run for the lowest bill, knowing all load, sunshine and prices in advance"
    if strategy == "predictive":
        return "follows a plan for the lowest bill, which is renewed each hour from forecasts"
    rule = house.rule(strategy) if isinstance(strategy, str) else strategy
    if not isinstance(rule, Strategy):
        return "follows a custom control rule"
    limit_kw = house.site.feed_in_limit_kw if rule.limit_kw is None else rule.limit_kw
    share = PUBLISHED_SHARES["time-and-power"] if rule.share is None else rule.share
    text = _CHARGING[rule.name].format(
        limit=format_number(limit_kw) if rule.name in LIMITED else "",
        share=f"{100 * share:g}",
        slow_from=f"{100 * rule.slow_from:g}",
    )
    timed = AFTERNOON if rule.name in ("time-window", "time-and-power") else None
    if window := rule.charge_window or timed:
        text += f", {_between(window)}"
    if rule.name != "price":
        text += ", and supplies the load when the sun does not"
    if rule.discharge_window:
        text += f"; it discharges {_between(rule.discharge_window)}"
    return text


def control(house: House, strategy: AnyStrategy) -> str:
    """The kind of the battery's control, and whether it is told the true future."""
    ideal = "a battery run with perfect foresight, which no real one has"
    if strategy == "optimal":
        return ideal
    rule = house.rule(strategy) if isinstance(strategy, str) else strategy
    if isinstance(rule, Strategy):
        sees = rule.uses_forecast and rule.forecast == "perfect"
        return ideal if sees else "a battery run by a simple rule"
    if strategy == "predictive":
        sees = house.scenario.strategy.forecast == "perfect"
        return ideal if sees else "a battery run by forecasts"
    return "a battery run by a custom rule"


def _between(window: tuple[float, float]) -> str:
    start, end = (f"{round(60 * hour) // 60}:{round(60 * hour) % 60:02}" for hour in window)
    return f"only from {start} to {end}"
