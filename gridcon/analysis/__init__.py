"""The post-processor: balances, losses, costs and curves of any dispatch."""

from gridcon.analysis.balances import cost_breakdown, energy_balance, losses, penalties
from gridcon.analysis.checks import dispatch_warnings, emergency_use, simultaneous_kwh
from gridcon.analysis.dispatch import Dispatch
from gridcon.analysis.series import (
    duration_curve,
    duration_curves,
    exchange,
    net_zero_balance,
    site_flows,
    storage_power,
)

__all__ = [
    "Dispatch",
    "cost_breakdown",
    "dispatch_warnings",
    "duration_curve",
    "duration_curves",
    "emergency_use",
    "energy_balance",
    "exchange",
    "losses",
    "net_zero_balance",
    "penalties",
    "simultaneous_kwh",
    "site_flows",
    "storage_power",
]
