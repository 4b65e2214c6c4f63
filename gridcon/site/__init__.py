"""The one model of a site: named assets, a connection, a tariff, a reserve market and finance.

`lay_out` builds its solph energy system, and an `Outcome` reads the optimum. The studies differ
only in how they fill a `Site`, and in what they report.
"""

from gridcon.site.assets.asset import Asset
from gridcon.site.assets.battery import Battery
from gridcon.site.assets.flexible import Flexible
from gridcon.site.assets.generation import Curtailment, Pv, Wind
from gridcon.site.assets.grid import Grid
from gridcon.site.assets.heat import Boiler, Chp, Heat, HeatPump, Tank
from gridcon.site.assets.load import Load, Meter
from gridcon.site.billing import Bill, Line, Metering, PriceSheet, Term, bill
from gridcon.site.finance import Finance, Size
from gridcon.site.model import Site, lay_out
from gridcon.site.outcome import Outcome
from gridcon.site.place import Place
from gridcon.site.tariff import Tariff

__all__ = [
    "Asset",
    "Battery",
    "Bill",
    "Boiler",
    "Chp",
    "Curtailment",
    "Finance",
    "Flexible",
    "Grid",
    "Heat",
    "HeatPump",
    "Line",
    "Load",
    "Meter",
    "Metering",
    "Outcome",
    "Place",
    "PriceSheet",
    "Pv",
    "Site",
    "Size",
    "Tank",
    "Tariff",
    "Term",
    "Wind",
    "bill",
    "lay_out",
]
