"""local-grid without design options. Energies in the derivations are kWh a day."""

from design.conftest import PLAIN
from oemof import solph
from summaries.case import SOLVED, Case, hourly

from gridcon.studies.local_grid import build

MWH_A_YEAR = 365 / 1000


def site(changes, days=1):
    """20 kW of load and no losses, at 10 €/kW and 30 €/kWh a year, but for the `changes`."""
    files = {
        "load.file": hourly(20, days=days),
        "machine.file": hourly(0, days=days),
        "pv.file": hourly(0, days=days),
        "pv.file_kwp": 400,
    }
    return PLAIN | files | changes


def every_loss():
    keys = {
        "load.file": hourly(20, {(7, 8): 30}),
        "machine.file": hourly(0, {(18, 19): 100, (19, 23): 40}),
        "pv.file": hourly(0, {(12, 13): 305}),
        "wind.file": hourly(5),
        "grid.capex_eur_per_kw": 100,
        "grid.loss_rate": 0.2,
        "battery.min_level": 0.1,
        "battery.max_level": 0.9,
        "battery.charge_efficiency": 0.9,
        "battery.discharge_efficiency": 0.8,
        "battery.c_rate_per_hour": 0.8,
        "prl.weeks": 5,
        "prl.call_hours": 1,
        "prices.loss_eur_per_kwh": 0.01,
    }
    # A kWh of battery offers 0.8 / (2 · 1 h) kW of reserve at 3 € a week, so it costs 24 € net.
    # Shaving a kW off the 115 at 18:00 takes 1 / 0.64 kWh, or 37.50 €. Below 55 kW the peak lasts
    # five hours, and 187.50 € are more than a kW costs. Losses shift neither by as much as 20 €.
    grid_kw, storage_kwh = 55, 60 / 0.8 / 0.8
    income = 5 * 3 * 0.4 * storage_kwh
    # Of the 290 kW left at noon, connection and battery take all they can. The grid adds the rest
    # of the charge, and serves 15 kW for 17 hours, 25 kW for one and 55 kW for five.
    charged, noon_kw = 60 / 0.72, 0.8 * storage_kwh
    curtailed = 290 - grid_kw - noon_kw
    imported = charged - noon_kw + 17 * 15 + 25 + 5 * 55
    grid_loss, storage_loss = 0.2 * (imported / 0.8 + grid_kw), charged - 60
    lost, generated = grid_loss + storage_loss + curtailed, 305 + 120 + imported / 0.8
    gross = 100 * grid_kw + 30 * storage_kwh + 3.65 * lost
    expected = {
        "grid_kw": grid_kw,
        "storage_kwh": storage_kwh,
        "grid_reduction": 1 - grid_kw / 290,
        "grid_upper_bound_kw": 290,
        "grid_lower_bound_kw": (490 + 260 - 305 - 120) / 24,
        "pv_kwp": 400,
        "pv_saturation": (305 - 20) / 30,
        "annual_cost_eur": gross - income,
        "gross_cost_eur": gross,
        "prl_income_eur": income,
        "grid_cost_eur": 100 * grid_kw,
        "storage_cost_eur": 30 * storage_kwh,
        "grid_loss_cost_eur": 3.65 * grid_loss,
        "storage_loss_cost_eur": 3.65 * storage_loss,
        "curtailment_cost_eur": 3.65 * curtailed,
        "emergency_cost_eur": 0,
        "other_cost_eur": 0,
        "load_mwh": 490 * MWH_A_YEAR,
        "machine_mwh": 260 * MWH_A_YEAR,
        "pv_mwh": 305 * MWH_A_YEAR,
        "wind_mwh": 120 * MWH_A_YEAR,
        "import_mwh": imported * MWH_A_YEAR,
        "export_mwh": grid_kw * MWH_A_YEAR,
        "pv_to_load_fraction": 305 / (490 + 260),
        "curtailed_fraction": curtailed / (305 + 120),
        "grid_loss_fraction": grid_loss / generated,
        "storage_loss_fraction": storage_loss / generated,
        "curtailment_loss_fraction": curtailed / generated,
        "total_loss_fraction": lost / generated,
        "storage_peak_kw": noon_kw,
        "emergency_kwh": 0,
        "emergency_peak_kw": 0,
    }
    return Case(site(keys), expected | SOLVED)


def too_small():
    keys = {
        "load.file": hourly(20, {(6, 8): 35}),
        "machine.file": hourly(0, {(18, 20): 100}),
        "pv.file": hourly(0, {(8, 16): 150}),
        "grid.kw": 60,
        "grid.existing_kw": 20,
        "battery.kwh": 30,
        "battery.existing_kwh": 8,
        "battery.c_rate_per_hour": 0.5,
        "prl.weeks": 2,
        "prices.emergency_eur_per_kwh": 5,
    }
    # For two hours, 120 kW meet 60 from the grid and 15 from the battery. Only what is added to
    # the existing sizes costs and earns.
    emergency_eur, income = 5 * 2 * 45 * 365, 2 * 3 * 0.5 * 22
    expected = {
        "grid_kw": 60,
        "storage_kwh": 30,
        "emergency_peak_kw": 45,
        "emergency_kwh": 2 * 45 * 365,
        "emergency_cost_eur": emergency_eur,
        "grid_cost_eur": 10 * 40,
        "storage_cost_eur": 30 * 22,
        "prl_income_eur": income,
        "annual_cost_eur": 10 * 40 + 30 * 22 + emergency_eur - income,
        # The two peaks add up although they never meet, and the mean residual load is a surplus.
        "grid_upper_bound_kw": 35 + 100,
        "grid_lower_bound_kw": (1200 - 510 - 200) / 24,
    }
    return Case(site(keys), expected)


def own_node():
    def run(scenario):
        model = build(scenario)
        size = solph.Investment(ep_costs=4, maximum=8)
        water = solph.Flow(fix=1, nominal_capacity=size, variable_costs=0.1)
        model.energy_system.add(solph.components.Source("hydro", outputs={model.bus: water}))
        return model.solve()

    # A kW of hydro costs 4 € + 24 · 0.1 € and saves 10 € of connection, so all 8 kW are built.
    other_eur = 8 * (4 + 24 * 0.1)
    expected = {"grid_kw": 12, "other_cost_eur": other_eur, "annual_cost_eur": 120 + other_eur}
    return Case(site({}), expected, run)


CASES = [every_loss, too_small, own_node]
