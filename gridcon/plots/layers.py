"""The flows at a bus as the layers of a chart, and the colour of each node."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridcon.analysis import Dispatch, site_flows
from gridcon.analysis.dispatch import NEGLIGIBLE_KW
from gridcon.plots.style import BLUE, COLOURS, GREEN, ORANGE, RED

_GRID_DRAW, _GRID_FEED, _CURTAILED = BLUE, "#92c5de", "#f6d9a8"
_CONSUMERS = ("#52606d", "#9aa5b1", "#8c6239", "#d982b5")


class Layer(NamedTuple):
    """What one node gives to the bus (`sign` 1) or takes from it (-1). `kw` is never negative."""

    label: str
    name: str
    colour: str
    sign: int
    kw: np.ndarray


def layers(dispatch: Dispatch, steps: slice = slice(None)) -> list[Layer]:
    """The site's own flows come first, next to the axis; then storage, the grid and the rest."""

    def rank(label: str) -> int:
        if role := dispatch.role(label):
            return 2 if role == "grid" else 3
        return 1 if dispatch.nodes[label] == "storage" else 0

    part = dispatch
    if steps.indices(len(dispatch.flows)) != (0, len(dispatch.flows), 1):
        part = replace(dispatch, flows=dispatch.flows.iloc[steps], bus=dispatch.site_bus)
    flows, colours, found = site_flows(part), node_colours(dispatch), []
    for label in sorted(flows.columns, key=rank):
        for sign in (1, -1):
            kw = np.maximum(sign * flows[label].to_numpy(), 0)
            if kw.max() > NEGLIGIBLE_KW:
                found.append(Layer(label, node_name(dispatch, label), colours[label], sign, kw))
    return found


def node_name(dispatch: Dispatch, label: str) -> str:
    """A node as a client calls it. What joins the site to the grid is named by its direction."""
    role = dispatch.role(label)
    if (
        role == "grid"
        and label not in dispatch.titles
        and dispatch.labels("bus")
        and dispatch.nodes[label] != "bus"
    ):
        bus, edges = dispatch.site_bus, dispatch.edges
        ways = {"From the grid": (label, bus), "To the grid": (bus, label)}
        names = [name for name, edge in ways.items() if edge in edges]
        peers = [x for x in dispatch.nodes if dispatch.role(x) == "grid" and x != label]
        if len(names) == 1:
            is_in = ways[names[0]][0] == label
            if not any(((x, bus) if is_in else (bus, x)) in edges for x in peers):
                return names[0]
    return dispatch.title(label)


def node_colours(dispatch: Dispatch) -> dict[str, str]:
    """A colour for each node, by what it stands for, the same in every figure."""
    suppliers = {source for source, _ in dispatch.edges}
    site_bus = dispatch.site_bus if dispatch.labels("bus") else None
    usual = {"source": [ORANGE], "storage": [GREEN], "sink": list(_CONSUMERS)}
    spare = [*COLOURS[4:5], *COLOURS[9:], *COLOURS[5:8]]
    colours: dict[str, str] = {}
    for label, kind in dispatch.nodes.items():
        role = dispatch.role(label)
        if role == "grid":
            feeds = (site_bus, label) in dispatch.edges or label not in suppliers
            colours[label] = _GRID_FEED if feeds else _GRID_DRAW
        elif role:
            colours[label] = RED if role == "emergency" else _CURTAILED
        elif usual.get(kind):
            colours[label] = usual[kind].pop(0)
        else:
            colours[label] = spare[0]
            if kind != "bus":
                spare.append(spare.pop(0))
    return colours
