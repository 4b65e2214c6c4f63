"""Sites with several storages on gridcon.solve and on its peers, from built system to flows.

Every route runs in a process of its own, one after the other. A peer is stopped once it has taken
`PATIENCE` times as long as gridcon. Needs Linux or macOS, and the `benchmark` extra.
"""

import json
import math
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from timing import process, quick_mode, show, target

ROUTES = Path(__file__).with_name("general_routes.py")
PATIENCE = 102
# The title of each peer, and the package that it needs.
PEERS = {
    "solph": ("plain solph + HiGHS", "highspy"),
    "pypsa": ("PyPSA + HiGHS", "pypsa"),
    "ipm": ("HiGHS's interior point on gridcon's matrix", "highspy"),
    "piqp": ("PIQP on gridcon's matrix, unchecked", "piqp"),
    "model": ("gridcon.solve(solph.Model(system))", "gridcon"),
}


class Run(NamedTuple):
    """A stopped run has no cost."""

    seconds: float
    megabytes: float
    cost: float | None


def run(route: str, site: str, minutes: int, days: int, limit_s: int = 0) -> Run:
    arguments = map(str, (route, site, minutes, days, limit_s))
    _, megabytes, output = process(sys.executable, ROUTES, *arguments)
    answers = [json.loads(line) for line in output.splitlines() if line.startswith("[")]
    seconds, cost = answers[0] if answers else (limit_s, None)
    return Run(seconds, megabytes, cost)


def compare(site: str, minutes: int, days: int, peers: list[str]) -> dict[str, Run]:
    print(f"\nThe {site} site in steps of {minutes} minutes")
    ours = run("gridcon", site, minutes, days)
    show("gridcon.solve", ours.seconds, f"s, {ours.megabytes:,.0f} MB, {ours.cost:,.4f} EUR")
    runs = {"gridcon": ours}
    for name in peers:
        title, package = PEERS[name]
        if not find_spec(package):
            print(f"{title} is left out: pip install '.[benchmark]'")
            continue
        runs[name] = peer = run(name, site, minutes, days, math.ceil(PATIENCE * ours.seconds))
        end = "stopped" if peer.cost is None else f"cost off by {peer.cost / ours.cost - 1:.0e}"
        ratio = peer.seconds / ours.seconds
        show(title, peer.seconds, f"s, {peer.megabytes:,.0f} MB, {ratio:.1f} times, {end}")
    return runs


def main() -> None:
    sys.stdout.reconfigure(line_buffering=True)
    days = 14 if quick_mode(__doc__) else 365
    hours = compare("heat", 60, days, list(PEERS))
    quarters = compare("heat", 15, days, ["piqp", "solph"])
    compare("hydrogen", 60, days, ["piqp", "solph"])
    compare("hydrogen", 15, days, [])

    print()
    for title, runs, goal in (("hours", hours, 50), ("quarter hours", quarters, 100)):
        ratio = runs["solph"].seconds / runs["gridcon"].seconds
        target(f"times faster than solph + HiGHS, in {title}", ratio, at_least=goal)
    growth = quarters["gridcon"].seconds / hours["gridcon"].seconds
    target("time for four times the steps", growth, at_most=7)
    target("memory of the quarter-hourly year, MB", quarters["gridcon"].megabytes, at_most=2000)


if __name__ == "__main__":
    main()
