"""Chapter 3 of the report: costs, profiles and the PV saturation."""

from economics import lcoe
from gridcon.plots import Chapter, Chart, Table, line_chart
from gridcon.profiles import es0, kwp_for_saturation, saturation
from gridcon.reproduce.gridcon_report.numbering import figure
from gridcon.reproduce.gridcon_report.published import beside_published
from gridcon.studies.local_grid import (
    LocalGrid,
    calibration_line,
    limit_saturation,
    upper_bound_kw,
)
from gridcon.studies.local_grid.costs import unit_costs
from gridcon.studies.local_grid.profiles import make_profiles


def inputs_chapter() -> Chapter:
    scenario = LocalGrid()
    profiles = make_profiles(scenario)
    load, machine, pv = profiles.load_kw, profiles.machine_kw, es0(profiles.axis)
    step = profiles.axis.step_hours
    # At 1,000 MWh a year, kWp are Wp per MWh.
    slope, intercept = calibration_line(load, pv)
    periods = scenario.machine.periods

    def saturation_at(kwh: float) -> float:
        return 100 * saturation(load, pv * kwh / (pv.sum() * step))

    figures = {
        "Machine's energy": machine.sum() * step,
        "Machine's working time": sum(p.working_days * p.daily_hours for p in periods),
        "Peak of L2 at 1,000 MWh": load.max(),
        "Calibration line: slope": slope,
        "Calibration line: intercept": intercept,
        "PV at a saturation of 100 %": kwp_for_saturation(load, pv, 1),
        "Saturation at which PV equals the base load": saturation_at(load.sum() * step),
        "Saturation at which PV equals all load": saturation_at((load + machine).sum() * step),
        "Limit saturation at 1,000 MWh": 100 * limit_saturation(load, machine),
        "Upper bound at 1,000 MWh below that": upper_bound_kw(load, pv, machine),
    }
    text = (
        "The base load is the standard profile L2, and the machine follows the report's table of "
        "work periods. The report's PV profile, ES0, is not public: it is reconstructed from the "
        "report's charts, and sized by the definition of the saturation, not by the fitted line."
    )
    items: list[Chart | Table] = [
        Table("costs", "Costs and income", beside_published("costs", _costs(scenario))),
        Table("profiles", "Profiles and bounds", beside_published("profiles", figures)),
        figure(4, "The machine's load over the year.", line_chart, machine, "", "Power (kW)"),
    ]
    return Chapter("Costs and profiles", text, items)


def _costs(scenario: LocalGrid) -> dict[str, float]:
    costs = unit_costs(scenario)
    no_operation = {"grid.operating_cost_share": 0, "battery.operating_cost_share": 0}
    annuities = unit_costs(scenario.updated(no_operation))
    figures = {
        "Annuity of the connection": annuities.grid_eur_per_kw,
        "Annual cost of the connection": costs.grid_eur_per_kw,
        "Annuity of the battery": annuities.battery_eur_per_kwh,
        "Annual cost of the battery": costs.battery_eur_per_kwh,
        "PRL income": costs.fcr_eur_per_kwh,
    }
    for percent in (4, 8):
        # The glossary's plant: 17 kWp at 1,600 €/kWp and 950 kWh/kWp.
        eur = lcoe(17 * 1600, 17 * 950, n=20, wacc=percent / 100, oc=350)
        figures[f"LCOE of the example plant at {percent} %"] = 100 * eur
    return figures
