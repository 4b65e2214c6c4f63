"""Tables 4 to 11 of the report, cell by cell."""

import pandas as pd

from gridcon.plots import Chapter, Table
from gridcon.reproduce.comparison import compare
from gridcon.reproduce.gridcon_report.cases import case_name
from gridcon.reproduce.gridcon_report.published import published_tables

REDUCTION_TABLES = [4, 6, 8, 9]

_REDUCTION = ("grid_reduction", "Connection saved against the upper bound")
_PV_RATIO = ("pv_to_load_fraction", "PV energy over all consumption")
_TABLES = {
    4: _REDUCTION,
    5: _PV_RATIO,
    6: _REDUCTION,
    7: _PV_RATIO,
    8: _REDUCTION,
    9: _REDUCTION,
    10: ("saved_over_storage_power", "Connection saved over the battery's highest power"),
    11: ("curtailment_loss_fraction", "Curtailed energy over all generation"),
}
_CASE = {
    "machine.enabled": "machine",
    "prl.weeks": "prl_weeks",
    "pv.saturation": "saturation",
    "load.annual_mwh": "annual_mwh",
}


def compared_cells(cases: pd.DataFrame) -> pd.DataFrame:
    """Published, Computed and Difference in percent, by table and case."""
    ours = cases.rename(columns=_CASE).set_index(list(_CASE.values()))
    saved_kw = ours["grid_upper_bound_kw"] - ours["grid_kw"]
    ours["saved_over_storage_power"] = saved_kw / ours["storage_peak_kw"]
    computed = pd.concat({n: 100 * ours[key] for n, (key, _) in _TABLES.items()}, names=["table"])
    return compare(published_tables().set_index(computed.index.names)["percent"], computed)


def tables_chapter(cells: pd.DataFrame) -> Chapter:
    overview, tables = {}, []
    for number, rows in cells.groupby("table"):
        _, machine, weeks, *_ = rows.index[0]
        subject = f"{_TABLES[number][1]}, {case_name(machine, weeks)}"
        error = rows["Difference"].abs()
        overview[number] = (subject, round(error.mean(), 1), round(error.max(), 1))
        caption = f"Table {number}. {subject}, in %."
        wide = _side_by_side(rows)
        tables.append(Table(f"table_{number:02}", caption, wide, on_page=False))
        tables.append(
            Table(f"table_{number:02}_short", caption, _in_brackets(wide), folded=number > 4)
        )
    tables.append(Table("cells", "All cells as one table", cells, on_page=False))
    columns = ["Subject", "Mean error (points)", "Largest error (points)"]
    errors = pd.DataFrame.from_dict(overview, "index", columns=columns).rename_axis("Table")
    text = (
        "Each table has a row for each PV saturation, and a column for each yearly base load. "
        "A cell holds our value and, in brackets, the published one, which is rounded to whole "
        "percent.\n\n"
        "Table 10 cannot be expected to match. It divides by the battery's highest power, and "
        "many dispatches with different highest powers cost all but the same."
    )
    return Chapter(
        "Tables 4 to 11", text, [Table("errors", "All tables at a glance", errors), *tables]
    )


def _in_brackets(wide: pd.DataFrame) -> pd.DataFrame:
    """A third of the columns, to fit a phone."""
    loads = [name.removesuffix(" ours") for name in wide if name.endswith(" ours")]
    return pd.DataFrame(
        {
            f"{float(mwh):,g} MWh": wide[f"{mwh} ours"].map("{:.1f}".format)
            + wide[f"{mwh} report"].map(" ({:g})".format)
            for mwh in loads
        }
    )


def _side_by_side(rows: pd.DataFrame) -> pd.DataFrame:
    names = {"Published": "report", "Computed": "ours", "Difference": "Δ"}
    table = pd.DataFrame(
        {
            f"{mwh:g} {name}": of_load[column].droplevel([0, 1, 2, 4])
            for mwh, of_load in rows.groupby("annual_mwh")
            for column, name in names.items()
        }
    )
    return (table.round(1) + 0.0).rename(index="{:.0%}".format).rename_axis("Saturation")
