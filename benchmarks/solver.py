"""The local-grid reference year on gridcon.solve and on its peers, from built system to flows.

Every route runs in a process of its own, one after the other, so that its memory is its own.
Needs Linux or macOS, CBC, and the `benchmark` extra for PyPSA.
"""

import json
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

from timing import process, quick_mode, show, target

ROUTES = Path(__file__).with_name("solver_routes.py")
GRIDCON = Path(sysconfig.get_path("scripts"), "gridcon")
PEERS = {"cbc": "plain solph + CBC", "highs": "plain solph + HiGHS", "pypsa": "PyPSA + HiGHS"}


def route(name: str, title: str, changes: dict) -> tuple[float, float]:
    """Seconds and cost of one route."""
    _, megabytes, output = process(sys.executable, ROUTES, name, json.dumps(changes))
    seconds, cost = json.loads(output.splitlines()[-1])
    show(title, seconds, f"s, {megabytes:,.0f} MB, {cost:,.4f} EUR")
    return seconds, cost


def spot_prices(horizon: dict) -> None:
    """PV, battery and connection sized on noisy prices, beside the reference in one process."""
    _, _, output = process(sys.executable, ROUTES, "spot", json.dumps(horizon))
    (_, reference), *noisy = json.loads(output.splitlines()[-1]).items()
    for title, seconds in noisy:
        target(f"{title}: {seconds:.3f} s, in reference years", seconds / reference, at_most=4)


def main() -> None:
    horizon = {"time.start": "2016-07-01", "time.days": 14} if quick_mode(__doc__) else {}
    ours, cost = route("gridcon", "gridcon.solve", horizon)
    names = [name for name in PEERS if name != "pypsa" or find_spec("pypsa")]
    peers = {name: route(name, PEERS[name], horizon) for name in names}
    if "pypsa" not in peers:
        print("PyPSA is left out: pip install '.[benchmark]'")
    longer, _ = route(
        "gridcon", "gridcon.solve, ten times the steps", horizon | {"time.step_minutes": 1.5}
    )

    commands = {
        "import oemof.solph, numba, highspy": (
            sys.executable,
            "-c",
            "import oemof.solph, numba, highspy",
        ),
        "gridcon run local-grid": (GRIDCON, "run", "local-grid"),
        "gridcon --help": (GRIDCON, "--help"),
    }
    runs = [[process(*command) for command in commands.values()] for _ in range(5)]
    medians = [sorted(one)[2] for one in zip(*runs, strict=True)]
    for title, (seconds, megabytes, _) in zip(commands, medians, strict=True):
        show(title, seconds, f"s, {megabytes:,.0f} MB")
    importing, running, helping = medians

    print()
    difference = max(abs(peer_cost / cost - 1) for _, peer_cost in peers.values())
    target("largest relative difference in cost", difference, at_most=1e-6)
    target("times faster than solph + CBC", peers["cbc"][0] / ours, at_least=1000)
    target("times faster than the best peer", min(peers.values())[0] / ours, at_least=500)
    target("time for ten times the steps, in years", longer / ours, at_most=15)
    spot_prices(horizon)
    target("memory of the whole command, MB", running[1], at_most=500)
    target("whole command over the imports", running[0] / importing[0], at_most=2)
    target("--help over the imports", helping[0] / importing[0], at_most=0.2)


if __name__ == "__main__":
    main()
