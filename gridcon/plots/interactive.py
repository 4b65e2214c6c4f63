"""A matplotlib figure as plotly charts, one for each of its axes.

So a chart is stated once, and a browser can still fit it to a phone and show its values. Only
the artists listed here are copied. A figure with any other stays a picture, so nothing is lost.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import collections, dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryLocator
from matplotlib.colors import Normalize, to_rgba
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, StepPatch
from matplotlib.text import Annotation

from gridcon.formatting import format_number

Spec = dict[str, Any]

_MOST_MARKERS = 6000
_MOST_POINTS = 150_000
_MOST_NUMBERED_CELLS = 200
_DASHES = {"--": "dash", ":": "dot", "-.": "dashdot"}
_STEPS = {"steps-post": "hv", "steps-pre": "vh", "steps": "vh", "steps-mid": "hvh"}
_SYMBOLS = {"*": "star", "s": "square", "D": "diamond", "d": "diamond", "^": "triangle-up"}
_SYMBOLS |= {"v": "triangle-down", "x": "x", "X": "x", "+": "cross", "|": "line-ns", "_": "line-ew"}


class _NotCopiedError(Exception):
    pass


def view_of(figure: Figure) -> Spec | None:
    """What the page's script draws in place of a figure; None if it must stay a picture."""
    if own := getattr(figure, "view", None):
        return own()
    shown = [x for x in figure.axes if x.get_visible() and x.axison and not hasattr(x, "_colorbar")]
    places = {tuple(axes.get_position(original=True).bounds) for axes in shown}
    has_text = any(x.get_text() not in ("", figure.get_suptitle()) for x in figure.texts)
    if not shown or len(places) < len(shown) or has_text:  # twin axes share a place
        return None
    try:
        panels = [_Panel(axes).spec() for axes in shown]
        return {"kind": "panels", "panels": panels, "legend": _legend(figure)} | {
            "title": _plain(figure.get_suptitle())
        }
    except (_NotCopiedError, AttributeError, LookupError, TypeError, ValueError):
        return None  # a script's own figure may use matplotlib in ways that are not foreseen


def _plain(text: object) -> str:
    """The reverse of `literal`."""
    if len(re.findall(r"(?<!\\)\$", str(text))) > 1:
        raise _NotCopiedError  # a formula
    return str(text).replace(r"\$", "$").strip()


def _colour(colour: Any, alpha: float | None = None) -> str:
    *rgb, opacity = to_rgba(colour, alpha)
    return f"rgba({','.join(str(round(255 * x)) for x in rgb)},{opacity:.2g})"


def _numbers(values: Any) -> list:
    """About five digits, and None for a gap."""
    array: Any = np.ma.filled(np.ma.masked_invalid(np.ma.asarray(values, dtype=float)), np.nan)
    sizes = np.abs(array[np.isfinite(array) & (array != 0)])
    if len(sizes):
        array = array.round(min(max(4 - int(np.log10(np.median(sizes))), 2), 300))
    return np.ma.masked_invalid(array).tolist()


def _name(artist: Any) -> str:
    label = str(artist.get_label() or "")
    return "" if label.startswith("_") else _plain(label)


def _legend(figure: Figure) -> list[Spec]:
    entries: dict[tuple[str, str], Spec] = {}
    for legend in filter(None, [*figure.legends, *(axes.get_legend() for axes in figure.axes)]):
        title = _plain(legend.get_title().get_text())
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
            shown: Any = handle
            if isinstance(handle, Line2D):
                colour = _colour(handle.get_color(), handle.get_alpha())
                style = handle.get_linestyle()
                mark = "point" if style == "None" else "line" if style == "-" else "dashed"
            else:
                faces = np.reshape(shown.get_facecolor(), (-1, 4))
                is_filled = len(faces) > 0 and faces[0, 3] > 0
                colour = _colour(faces[0] if is_filled else np.ravel(shown.get_edgecolor())[:4])
                mark = "area" if is_filled else "line"
            name = _plain(text.get_text())
            entry = {"name": name, "colour": colour, "mark": mark, "title": title}
            entries.setdefault((name, colour), entry)
    return list(entries.values())


class _Scale:
    """One axis: its positions as plotly takes them, and as words."""

    def __init__(self, axis: Axis) -> None:
        # plotly knows no other scales, so they become a linear one with named ticks.
        self.is_mapped = axis.get_scale() not in ("linear", "log")
        self.axis, self.locator = axis, axis.get_major_locator()
        self.is_date = isinstance(self.locator, dates.DateLocator)
        self.is_named = isinstance(self.locator, ticker.FixedLocator | StrCategoryLocator)
        self.is_named &= not isinstance(axis.get_major_formatter(), ticker.ScalarFormatter)

    def mapped(self, positions: Any) -> np.ndarray:
        positions = np.asarray(positions, dtype=float)
        return self.axis.get_transform().transform(positions) if self.is_mapped else positions

    def values(self, positions: Any) -> list:
        if not self.is_date:
            return _numbers(self.mapped(positions))
        # plotly knows no time zones, so it gets the local clock.
        days = np.asarray(positions, dtype=float)
        times = pd.to_datetime((days * 86400).round(), unit="s", origin=dates.get_epoch())
        zone = getattr(self.locator, "tz", None)
        local = times.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        return [None if x == "NaT" else x for x in np.datetime_as_string(local, "s").tolist()]

    def names(self, positions: Any) -> list[str] | None:
        """What each position is called, if the axis has names and not numbers."""
        if self.is_mapped:
            return [format_number(x) for x in np.asarray(positions, dtype=float).tolist()]
        if not self.is_named:
            return None
        word = self.axis.get_major_formatter()
        if isinstance(word, ticker.FixedFormatter):
            raise _NotCopiedError
        return [
            "" if np.isnan(x) else _plain(word(x) or word(round(x))).replace("\n", " ")
            for x in np.asarray(positions, dtype=float).tolist()
        ]

    def spec(self, label: str) -> Spec:
        low, high = self.axis.get_view_interval()
        is_log = self.axis.get_scale() == "log"
        spec = {
            "label": label,
            "type": "date" if self.is_date else "log" if is_log else "linear",
            "range": np.log10([low, high]).tolist() if is_log else self.values([low, high]),
            "grid": bool(self.axis.get_tick_params().get("gridOn")),
        }
        if self.is_named or self.is_mapped:
            ticks = [x for x in self.locator() if min(low, high) <= x <= max(low, high)]
            spec |= {"ticks": _numbers(self.mapped(ticks)), "names": self.names(ticks)}
        return spec


class _Panel:
    def __init__(self, axes: Axes) -> None:
        if axes.name != "rectilinear" or axes.images or axes.tables or axes.child_axes:
            raise _NotCopiedError
        self.axes, self.x, self.y = axes, _Scale(axes.xaxis), _Scale(axes.yaxis)
        self.texts = [text for text in axes.texts if text.get_visible() and text.get_text()]
        self.more: Spec = {"shapes": []}

    def spec(self) -> Spec:
        axes = self.axes
        bars = [each for each in axes.containers if isinstance(each, BarContainer) and len(each)]
        in_bars = {id(patch) for each in bars for patch in each}
        others = [*axes.collections, *axes.patches, *axes.lines, *axes.artists]
        others = [x for x in others if id(x) not in in_bars and x.get_visible()]
        traces = [*self._bars(bars)]
        for artist in sorted(others, key=lambda artist: artist.get_zorder()):
            traces += self._traces(artist)
        if sum(len(trace["x"]) for trace in traces) > _MOST_POINTS:
            raise _NotCopiedError
        place = axes.get_subplotspec()
        width, height = np.divide(axes.bbox.size, axes.figure.dpi)
        return self.more | {
            "title": _plain(axes.get_title("left") or axes.get_title()),
            "x": self.x.spec(_label(axes.get_shared_x_axes().get_siblings(axes), axes, "x")),
            "y": self.y.spec(_label(axes.get_shared_y_axes().get_siblings(axes), axes, "y")),
            "traces": traces,
            "notes": [self._note(text) for text in self.texts],
            "columns": place.get_gridspec().ncols // len(place.colspan) if place else 1,
            "height": float(height),
            "square": bool(axes.get_aspect() == 1 and abs(width - height) < 0.5),
        }

    def _at(self, x: Any, y: Any) -> Spec:
        spec = {"x": self.x.values(x), "y": self.y.values(y)}
        return spec | {"xnames": self.x.names(x), "ynames": self.y.names(y)}

    def _data(self, points: Any, transform: Any) -> np.ndarray:
        """Points in the axes' data, such as the ends of a line that spans the axes."""
        points = np.ma.filled(np.ma.asarray(points, dtype=float), np.nan).reshape(-1, 2)
        if transform == self.axes.transData or not len(points):
            return points
        self.axes.get_xlim()  # brings the limits up to date
        return self.axes.transData.inverted().transform(transform.transform(points))

    def _traces(self, artist: Any) -> list[Spec]:
        if isinstance(artist, Line2D):
            return [self._line(artist)] if np.size(artist.get_xydata()) else []
        if isinstance(artist, StepPatch) and artist.orientation == "vertical":
            return [self._stairs(artist)]
        if isinstance(artist, Patch):
            points = self._data(artist.get_path().vertices, artist.get_transform())
            return [self._outline(artist, [points], artist.get_facecolor())]
        if isinstance(artist, collections.QuadMesh):
            return [self._mesh(artist)]
        if isinstance(artist, ContourSet):
            return self._contours(artist)
        if isinstance(artist, collections.PathCollection):
            return [self._points(artist)]
        if isinstance(artist, collections.PolyCollection | collections.LineCollection):
            parts = [self._data(x.vertices, artist.get_transform()) for x in artist.get_paths()]
            faces = artist.get_facecolor()
            is_filled = isinstance(artist, collections.PolyCollection) and len(faces)
            if len(np.unique(faces if is_filled else artist.get_edgecolor(), axis=0)) > 1:
                raise _NotCopiedError
            return [self._outline(artist, parts, faces[0] if is_filled else None)] if parts else []
        raise _NotCopiedError

    def _line(self, line: Line2D) -> Spec:
        points = self._data(line.get_xydata(), line.get_transform())
        has_line = line.get_linestyle() != "None"
        has_marks = line.get_marker() not in ("", " ", "None", "none", None)
        if has_marks and len(points) > _MOST_MARKERS:
            raise _NotCopiedError
        alpha = line.get_alpha()
        return self._at(*points.T) | {
            "name": _name(line),
            "mode": "+".join(["lines"] * has_line + ["markers"] * has_marks) or "none",
            "silent": line.get_transform() != self.axes.transData,
            "line": {
                "color": _colour(line.get_color(), alpha),
                "width": 1.2 * line.get_linewidth(),
                "dash": _DASHES.get(str(line.get_linestyle()), "solid"),
                "shape": _STEPS.get(line.get_drawstyle(), "linear"),
            },
            "marker": {
                "color": _colour(line.get_markerfacecolor(), alpha),
                "size": 1.3 * line.get_markersize(),
                "symbol": _SYMBOLS.get(str(line.get_marker()), "circle"),
                "line": {
                    "color": _colour(line.get_markeredgecolor(), alpha),
                    "width": line.get_markeredgewidth(),
                },
            },
        }

    def _stairs(self, stairs: StepPatch) -> Spec:
        values, edges, baseline = stairs.get_data()
        is_in_data = stairs.get_data_transform() == self.axes.transData
        if (stairs.get_fill() and np.any(baseline)) or not is_in_data:
            points = self._data(stairs.get_path().vertices, stairs.get_transform())
            return self._outline(stairs, [points], stairs.get_facecolor())
        colour = _colour(stairs.get_facecolor() if stairs.get_fill() else stairs.get_edgecolor())
        return self._at(edges, np.append(values, values[-1])) | {
            "name": _name(stairs),
            "mode": "lines",
            "line": {"color": colour, "width": 1.2 * stairs.get_linewidth(), "shape": "hv"},
            "fill": "tozeroy" if stairs.get_fill() else "none",
            "fillcolor": colour,
        }

    def _outline(self, artist: Any, parts: list[np.ndarray], face: Any) -> Spec:
        points = np.vstack([row for part in parts for row in (part, [[np.nan, np.nan]])])
        edges = np.reshape(artist.get_edgecolor(), (-1, 4))
        line = {"color": _colour(edges[0] if len(edges) else "none")}
        return self._at(*points[:-1].T) | {
            "name": _name(artist),
            "mode": "lines",
            "silent": True,
            "line": line | {"width": 1.2 * float(np.max(artist.get_linewidth()))},
            "fill": "none" if face is None else "toself",
            "fillcolor": _colour("none" if face is None else face),
        }

    def _points(self, points: collections.PathCollection) -> Spec:
        at = self._data(points.get_offsets(), points.get_offset_transform())
        if len(at) > _MOST_MARKERS:
            raise _NotCopiedError
        points.update_scalarmappable()
        self._colour_bar(points)
        faces = [_colour(x) for x in np.reshape(points.get_facecolor(), (-1, 4))]
        if not faces:
            raise _NotCopiedError
        sizes = _numbers(1.3 * np.sqrt(points.get_sizes()))
        marker = {
            "color": faces if faces[1:] else faces[0],
            "size": sizes if sizes[1:] else sizes[0],
        }
        return self._at(*at.T) | {"name": _name(points), "mode": "markers", "marker": marker}

    def _bars(self, groups: list[BarContainer]) -> Iterator[Spec]:
        stack: dict[tuple[float, bool], float] = {}
        is_stacked = True
        for bars in groups:
            is_flat = bars.orientation == "horizontal"
            boxes = np.array([(*x.get_xy(), x.get_width(), x.get_height()) for x in bars], float)
            side, base, width, length = boxes.T[[1, 0, 3, 2] if is_flat else [0, 1, 2, 3]]
            if (self.x if is_flat else self.y).is_date:
                raise _NotCopiedError
            middle = side + width / 2
            for place, foot, size in zip(middle.round(9), base, length, strict=True):
                below = stack.get((place, size < 0), 0.0)
                is_stacked &= bool(np.isclose(foot, below) or not size)
                stack[place, size < 0] = below + size
            ends = np.c_[base + length, middle] if is_flat else np.c_[middle, base + length]
            scale = 86400e3 if (self.y if is_flat else self.x).is_date else 1
            along, across = (self.x, self.y) if is_flat else (self.y, self.x)
            if across.is_mapped:
                raise _NotCopiedError
            start = along.mapped(base)
            yield self._at(*ends.T) | {
                "x" if is_flat else "y": _numbers(along.mapped(base + length) - start),
                "spans": _numbers(np.c_[base, base + length]),
                "type": "bar",
                "name": _name(bars),
                "orientation": "h" if is_flat else "v",
                "width": _numbers(scale * np.abs(width)),
                "base": _numbers(start),
                "text": [self._bar_label(end) for end in ends],
                "marker": {"color": [_colour(bar.get_facecolor()) for bar in bars]},
            }
        self.more["stacked"] = is_stacked  # then a hidden series leaves no hole

    def _bar_label(self, end: np.ndarray) -> str:
        for text in self.texts:
            if isinstance(text, Annotation) and np.allclose(text.xy, end, rtol=1e-9, atol=1e-12):
                self.texts.remove(text)
                return _plain(text.get_text())
        return ""

    def _mesh(self, mesh: collections.QuadMesh) -> Spec:
        corners = np.asarray(mesh.get_coordinates())
        x, y = corners[0, :, 0], corners[:, 0, 1]
        if not np.allclose(corners[:, :, 0], x) or not np.allclose(corners[:, :, 1].T, y):
            raise _NotCopiedError
        values: Any = np.ma.asarray(mesh.get_array()).reshape(len(y) - 1, len(x) - 1)
        is_numbered = 0 < len(self.texts) == values.count() <= _MOST_NUMBERED_CELLS
        if is_numbered:
            self.texts = []
        self.more["background"] = _colour(self.axes.get_facecolor())
        return self._at(x, y) | {
            "type": "heatmap",
            "z": _numbers(values),
            "xnames": self.x.names((x[:-1] + x[1:]) / 2),
            "ynames": self.y.names((y[:-1] + y[1:]) / 2),
            "numbered": bool(is_numbered),
            "scale": self._colour_bar(mesh, always=True),
        }

    def _contours(self, contours: ContourSet) -> list[Spec]:
        if any(scale.is_mapped or scale.is_date for scale in (self.x, self.y)):
            raise _NotCopiedError
        self._colour_bar(contours)
        colours = contours.get_facecolor() if contours.filled else contours.get_edgecolor()
        dashes: Any = contours.get_linestyle()
        for number, path in enumerate(contours.get_paths()):
            rings = [
                ring
                for ring in map(np.asarray, path.to_polygons(closed_only=False))
                if len(ring) > 1
            ]
            outline = "".join("M" + "L".join(f"{x:.6g},{y:.6g}" for x, y in ring) for ring in rings)
            colour: Any = _colour(np.reshape(colours, (-1, 4))[number % len(colours)])
            dash = "dash" if dashes[number % len(dashes)][1] else "solid"
            line = {"color": colour, "width": 0.5 if contours.filled else 2, "dash": dash}
            shape = {"type": "path", "path": outline, "line": line, "layer": "below"}
            if rings:
                self.more["shapes"].append(
                    shape | {"fillcolor": colour} if contours.filled else shape
                )
        return []

    def _colour_bar(self, artist: Any, always: bool = False) -> Spec | None:
        if not (artist.colorbar or always):
            return None
        low, high = artist.norm.vmin or 0, artist.norm.vmax or 0
        is_linear = type(artist.norm) is Normalize
        shares = np.linspace(0, 1, 17 if is_linear else 257)
        shares = shares if is_linear else artist.norm(low + (high - low) * shares)
        bar = artist.colorbar and artist.colorbar.ax
        scale = {
            "label": _plain(bar.get_ylabel() or bar.get_xlabel()) if bar else "",
            "range": _numbers([low, high]),
            "colours": [_colour(artist.cmap(share)) for share in shares],
        }
        return self.more.setdefault("scale", scale) if bar else scale

    def _note(self, text: Any) -> Spec:
        if isinstance(text, Annotation):
            if text.xycoords != "data" or text.anncoords != "offset points" or text.arrow_patch:
                raise _NotCopiedError
            (x, y), shift = text.xy, text.get_position()
            x, y = self.axes.convert_xunits(x), self.axes.convert_yunits(y)
        else:
            (x, y), shift = (
                self._data(text.get_unitless_position(), text.get_transform())[0],
                (0, 0),
            )
        if "log" in (self.axes.get_xscale(), self.axes.get_yscale()):
            raise _NotCopiedError
        vertical = text.get_verticalalignment()
        return {
            "x": self.x.values([x])[0],
            "y": self.y.values([y])[0],
            "xshift": 1.33 * float(shift[0]),
            "yshift": 1.33 * float(shift[1]) - 4 * ("baseline" in vertical),
            "text": _plain(text.get_text()),
            "xanchor": text.get_horizontalalignment(),
            "yanchor": {"top": "top", "center": "middle"}.get(vertical, "bottom"),
            "font": {"color": _colour(text.get_color())},
            "showarrow": False,
        }


def _label(siblings: list[Axes], own: Axes, which: str) -> str:
    """Axes that share a scale may name it only once, but a phone shows them apart."""
    labels = (getattr(axes, f"get_{which}label")() for axes in (own, *siblings))
    return _plain(next(filter(None, labels), ""))
