"""Where the energy at a bus comes from and where it goes, as a Sankey diagram."""

from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gridcon.analysis import Dispatch
from gridcon.formatting import energy_unit, format_number
from gridcon.plots.layers import layers
from gridcon.plots.style import INK, MUTED, RULE, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_SHARE = 1e-4
_GAP = 0.07


class Node(NamedTuple):
    """Sources stand in column 0, storages in 1 and uses in 2."""

    name: str
    colour: str
    column: int


def energy_links(dispatch: Dispatch) -> dict[tuple[Node, Node], float]:
    """The kWh from each source at the site's bus to each use, directly or through a storage.

    In each step, what is curtailed is taken from the generators. The rest of the supply is
    shared among the uses in proportion.
    """
    parts, hours = layers(dispatch), dispatch.step_hours
    stores = {
        part.label: Node(part.name, part.colour, 1)
        for part in parts
        if dispatch.nodes[part.label] == "storage"
    }
    supply = {x.label: x.kw * hours for x in parts if x.sign > 0}
    use = {x.label: x.kw * hours for x in parts if x.sign < 0}
    ends = {(x.label, x.sign): Node(x.name, x.colour, 1 - x.sign) for x in parts}
    links: dict[tuple[Node, Node], float] = {}

    def link(source: Node, target: Node, kwh: float) -> None:
        links[source, target] = links.get((source, target), 0.0) + float(kwh)

    def share(sources: list[str], targets: list[str]) -> None:
        given, taken = (
            sum(side[x] for x in of) for side, of in ((supply, sources), (use, targets))
        )
        larger = np.maximum(np.maximum(given, taken), 1e-300)
        for source in sources:
            for target in targets:
                kwh = (supply[source] / larger) @ use[target]
                start, end = (
                    stores.get(source, ends[source, 1]),
                    stores.get(target, ends[target, -1]),
                )
                if start.column == end.column:  # a diagram with a loop cannot be read
                    link(start, Node("To another storage", MUTED, 2), kwh)
                    link(Node("From another storage", MUTED, 0), end, kwh)
                else:
                    link(start, end, kwh)
        supply.update({x: supply[x] * (1 - taken / larger) for x in sources})
        use.update({x: use[x] * (1 - given / larger) for x in targets})

    generators = [x for x in supply if not dispatch.role(x) and x not in stores]
    share(generators, [x for x in use if dispatch.role(x) == "curtailment"])
    share(list(supply), list(use))
    for label, store in stores.items():
        kept = sum(kwh * ((b == store) - (a == store)) for (a, b), kwh in links.items())
        edges = [edge for edge in dispatch.edges if label in edge]
        is_alone = all(dispatch.site_bus in edge for edge in edges)
        if kept > 0:
            name = "Lost or left in storage" if is_alone else f"Beyond {store.name}"
            link(store, Node(name, RULE, 2), kept)
        else:
            name = "In storage at the start" if is_alone else f"Into {store.name}"
            link(Node(name, RULE, 0), store, -kept)
    total = sum(kwh for (source, _), kwh in links.items() if source.column == 0)
    return {pair: kwh for pair, kwh in links.items() if kwh > _LEAST_SHARE * total}


def sankey_figure(dispatch: Dispatch) -> "Figure":
    """The `energy_links` as bands whose width is their energy."""
    links = energy_links(dispatch)
    nodes = list(dict.fromkeys(node for pair in links for node in pair))
    kwh = {
        node: max(sum(x for pair, x in links.items() if pair[side] == node) for side in (0, 1))
        for node in nodes
    }
    total = sum(kwh[node] for node in nodes if node.column == 0) or 1.0
    unit, size = energy_unit(total)
    words = {node: f"{format_number(kwh[node] / size)} {unit}" for node in nodes}
    tops, depth = _tops(nodes, {node: x / total for node, x in kwh.items()}, links)

    figure: Any
    figure, axes = new_figure(size=(9, 4.6))
    filled = {(node, side): tops[node] for node in nodes for side in (0, 1)}
    along = np.linspace(0, 1, 40)
    bend = along**2 * (3 - 2 * along)
    starts = {}
    for source, target in sorted(links, key=lambda pair: tops[pair[1]]):
        starts[source, target] = filled[source, 0]
        filled[source, 0] += links[source, target] / total
    for source, target in sorted(links, key=lambda pair: tops[pair[0]]):
        width, start = links[source, target] / total, starts[source, target]
        y = start + (filled[target, 1] - start) * bend
        x = source.column + (target.column - source.column) * along
        axes.fill_between(x, y, y + width, color=source.colour, alpha=0.35, linewidth=0)
        filled[target, 1] += width
    for node in nodes:
        height = kwh[node] / total
        axes.bar(node.column, height, 0.04, tops[node], color=node.colour)
        at, align = (-0.04, "right") if node.column == 0 else (node.column + 0.04, "left")
        text = literal(f"{node.name}: {words[node]}")
        axes.text(at, tops[node] + height / 2, text, ha=align, va="center", size=9, color=INK)
    axes.set(xlim=(-0.03, 2.03), ylim=(depth + 0.03, -0.03))
    axes.set_axis_off()
    figure.view = partial(
        dict,
        kind="sankey",
        unit=unit,
        nodes=[{**node._asdict(), "words": words[node]} for node in nodes],
        links=[(nodes.index(a), nodes.index(b), x / size) for (a, b), x in links.items()],
    )
    return figure


def _tops(
    nodes: list[Node], shares: dict[Node, float], links: dict[tuple[Node, Node], float]
) -> tuple[dict[Node, float], float]:
    """Each node's upper edge, and the height of the whole. Storages lie below the direct flows."""
    through = {node for pair in links for node in pair if 1 in (pair[0].column, pair[1].column)}
    tops, depths = {}, [0.0, 0.0, 0.0]
    for column in (0, 2, 1):
        own = [node for node in nodes if node.column == column]
        if column == 1:
            stored = sum(shares[node] + _GAP for node in own)
            depths[1] = max(depths[0], depths[2]) + _GAP - stored / 2
        for node in sorted(own, key=lambda node: (node.colour == RULE, node in through)):
            tops[node] = depths[column]
            depths[column] += shares[node] + _GAP
    return tops, max(max(depths) - _GAP, 1.0)
