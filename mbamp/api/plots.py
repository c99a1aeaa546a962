"""Pictures: the coefficients along a scan, and the graph of a topology."""

import os
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from mbamp.api.scans import Scan, read_scan
from mbamp.api.scans.axes import Curve, find_axis
from mbamp.errors import InputError
from mbamp.problem.graphs.invariants import INVARIANT_NAME
from mbamp.problem.graphs.topology import Line, Topology, momentum_text
from mbamp.problem.jobs.topology_keys import load_topology
from mbamp.problem.jobs.values import as_list
from mbamp.problem.language.numbers import parse_integer
from mbamp.support.extras import optional
from mbamp.support.messages import within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REAL, _IMAGINARY, _BAD = "#0072B2", "#D55E00", "0.45"
_DASHES = {"real": "-", "imaginary": "--"}
_MOST_MARKERS = 60
"""On a curve with more points, markers would hide the line."""
_MOST_CURVES_IN_LEGEND = 10
"""The palette "tab10" has this many colours. More curves get a colour bar."""
_LEG_LENGTH = 0.55
"""In units of the mean length of a line. It and the other sizes in this file only affect the look."""
_LAYOUT_TRIALS = 12
"""A layout from a random start may be tangled, so the best of several is taken."""
_CURVE_POINTS = 41
"""An odd number, so that a curve has a middle point for its arrow."""


def plot_scan(
    scan: Scan | str | os.PathLike[str], x: str | None = None, *, orders: Iterable[int] | None = None
) -> "Figure":
    """Plot a scan: one panel for each power of ε, with the real and imaginary parts in bands of one error.

    A grid gets a curve of its own colour for each value of the other columns. Other points that differ in several
    columns are drawn in their order. Points that missed the tolerance are ringed, and failed ones are crosses.

    Args:
        scan: A `Scan`, or the path of a scan's output.
        x: A column, "index", or any invariant if the points have momenta. By default it is the column that varies.
        orders: The powers of ε to show. By default they are all that were computed.

    Returns:
        A matplotlib figure, to show or to save.

    Raises:
        MbampError: The scan has no result or no such axis, or the extra `plot` is not installed.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "box", "invariants": {"s12": -1.0}}
        >>> rows = mbamp.scan(job, {"s23": [-1.0, -2.0]}, workers=1)
        >>> figure = mbamp.plot_scan(rows, orders=[-1, 0])
        >>> len(figure.axes)
        2
    """
    pyplot = optional("matplotlib.pyplot", "plot")
    stored = scan if isinstance(scan, Scan) else read_scan(scan)
    rows = list(stored)  # The file may still be growing.
    scan = Scan(stored.names, lambda: iter(rows))
    computed = sorted({order for row in rows if row.result is not None for order in row.result.orders})
    if not computed:
        raise InputError("the scan has no result to plot")
    axis = find_axis(scan, x)
    status = np.array([row.status for row in rows])
    with within("orders"):
        wanted = [] if orders is None else [*map(parse_integer, as_list(orders, "a list of powers of eps"))]
    series = {order: (scan.values(order), scan.errors(order)) for order in wanted or computed}
    figure, panels = pyplot.subplots(
        len(series), sharex=True, squeeze=False, figsize=(6.4, 1.0 + 1.8 * len(series)), layout="constrained"
    )
    colours = _grid_colours(pyplot, axis.curves)
    for panel, (order, (values, errors)) in zip(panels[:, 0], series.items(), strict=True):
        for curve, colour in zip(axis.curves, colours, strict=True):
            _draw_curve(panel, curve, axis.places, values, errors, colour)
        _mark_problems(panel, axis.places, values, status)
        panel.set_ylabel(rf"coefficient of $\varepsilon^{{{order}}}$")
    panel.set_xlabel(_symbol(axis.name))
    if _is_geometric(axis.places):
        panel.set_xscale("symlog", linthresh=np.nanmin(np.abs(axis.places)))
    else:
        panel.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)  # Long numbers would run into each other.
    _add_key(pyplot, figure, axis.curves, colours)
    return figure


def _symbol(name: str) -> str:
    """The name of a column as matplotlib's text, with an invariant in math mode."""
    if INVARIANT_NAME.fullmatch(name):
        return f"$s_{{{name[1:].strip('_').replace('_', ',')}}}$"
    return name.replace("$", r"\$")


def _curve_name(curve: Curve) -> str:
    return ", ".join(f"{_symbol(name)} = {value:.7g}" for name, value in curve.fixed.items())


def _grid_colours(pyplot: Any, curves: list[Curve]) -> list[Any]:
    """A single curve has none: there the colours tell the real part from the imaginary one."""
    if len(curves) == 1:
        return [None]
    if len(curves) <= _MOST_CURVES_IN_LEGEND:
        return list(pyplot.get_cmap("tab10").colors[: len(curves)])
    return list(pyplot.get_cmap("viridis")(np.linspace(0, 1, len(curves))))


def _add_key(pyplot: Any, figure: Any, curves: list[Curve], colours: list[Any]) -> None:
    """A legend, and for many curves a bar of colours."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if len(curves) > 1:
        parts = {name: pyplot.Line2D([], [], color="black", ls=dash) for name, dash in _DASHES.items()}
        entries = parts | entries
    if len(curves) > _MOST_CURVES_IN_LEGEND:
        names = {_curve_name(curve) for curve in curves}
        entries = {label: handle for label, handle in entries.items() if label not in names}
        shades = pyplot.get_cmap("viridis").resampled(len(colours))
        bar = figure.colorbar(
            pyplot.cm.ScalarMappable(pyplot.Normalize(-0.5, len(curves) - 0.5), shades), ax=figure.axes
        )
        ticks = np.linspace(0, len(curves) - 1, _MOST_CURVES_IN_LEGEND).round().astype(int)
        bar.set_ticks(ticks, labels=[_curve_name(curves[tick]) for tick in ticks])
    columns = 4 if len(curves[0].fixed) < 2 else 2
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns, frameon=False)


def _is_geometric(places: NDArray[Any]) -> bool:
    """Whether they have one sign, span decades, and crowd at the small end."""
    known = places[np.isfinite(places)]
    sizes = np.abs(known)
    one_sign = (known > 0).all() or (known < 0).all()
    return bool(one_sign and sizes.max() >= 100 * sizes.min() and np.median(sizes) < sizes.max() / 5)


def _draw_curve(
    panel: Any, curve: Curve, places: NDArray[Any], values: NDArray[Any], errors: NDArray[Any], grid_colour: Any
) -> None:
    x, values, errors = places[curve.rows], values[curve.rows], errors[curve.rows]
    for name, part, colour in (("real", values.real, _REAL), ("imaginary", values.imag, _IMAGINARY)):
        label = name
        if grid_colour is not None:
            colour, label = grid_colour, _curve_name(curve) if name == "real" else ""
        if curve.is_joined:
            marker = "." if len(x) <= _MOST_MARKERS else ""
            panel.plot(x, part, color=colour, ls=_DASHES[name], marker=marker, label=label)
            panel.fill_between(x, part - errors, part + errors, color=colour, alpha=0.25, linewidth=0)
        else:
            panel.errorbar(x, part, errors, color=colour, ls="", marker=".", label=label)


def _mark_problems(panel: Any, x: NDArray[Any], values: NDArray[Any], status: NDArray[Any]) -> None:
    rough, failed = status == "unconverged", status == "failed"
    if rough.any():
        parts = np.concatenate([values[rough].real, values[rough].imag])
        panel.plot(np.tile(x[rough], 2), parts, "o", color=_BAD, fillstyle="none", label="not converged")
    if failed.any():
        bottom = panel.get_xaxis_transform()
        unplaced = np.isnan(x[failed]).sum()
        label = f"failed ({unplaced} not shown)" if unplaced else "failed"
        panel.plot(x[failed], np.zeros(failed.sum()), "x", color=_BAD, transform=bottom, clip_on=False, label=label)
    panel.grid(alpha=0.25)


def plot_topology(topology: Any) -> "Figure":
    """Draw a graph. Each line shows its momentum, which flows along the arrow. Massive lines are thick.

    Args:
        topology: A name from the catalogue, or anything else that a job takes as `topology`.

    Returns:
        A matplotlib figure, to show or to save.

    Raises:
        MbampError: The topology is wrong, or the extra `plot` is not installed.

    Examples:
        >>> import mbamp
        >>> figure = mbamp.plot_topology("box")
        >>> figure.axes[0].get_title()
        'box'
    """
    pyplot = optional("matplotlib.pyplot", "plot")
    loaded = load_topology(topology)
    places, ends = _layout(loaded)
    figure, panel = pyplot.subplots(figsize=(7.5, 5.5), layout="constrained")
    bundles = defaultdict(list)
    for line in loaded.lines:
        bundles[frozenset((line.tail, line.head))].append(line)
    for bundle in bundles.values():
        for rank, line in enumerate(bundle):
            curve = _curve(line, rank, bundle, places)
            _draw_line(panel, curve, _line_label(line, loaded), "black", 3.5 if line.mass2 else 1.3)
    for number, (vertex, end) in enumerate(zip(loaded.legs, ends, strict=True), 1):
        _draw_line(panel, np.linspace(end, places[vertex], _CURVE_POINTS), "", _REAL, 1.3)
        label = end + 0.2 * (end - places[vertex])
        panel.text(label.real, label.imag, f"$p_{{{number}}}$", color=_REAL, ha="center", va="center", size=13)
    for vertex, place in places.items():
        circle = {"boxstyle": "circle,pad=0.25", "facecolor": "white"}
        panel.text(place.real, place.imag, vertex, ha="center", va="center", size=9, bbox=circle, parse_math=False)
    panel.set_title(loaded.name or "")
    panel.set_aspect("equal")
    panel.margins(0.1)
    panel.set_axis_off()
    return figure


def _layout(topology: Topology) -> tuple[dict[Any, complex], list[complex]]:
    """The places of the vertices, about 1 apart and around 0, and the outer ends of the legs."""
    graph = nx.Graph(topology.graph())
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    places = min((_relaxed(graph, seed) for seed in range(_LAYOUT_TRIALS)), key=lambda trial: _untidiness(graph, trial))
    points = np.array(list(places.values()))
    points -= points.mean()
    # Turn the long axis level, with the first leg on the left.
    spread = (points**2).sum()
    first = list(places).index(topology.legs[0]) if topology.legs else 0
    if abs(spread) > 1e-2 * (np.abs(points) ** 2).sum():
        points *= np.exp(-0.5j * np.angle(spread))
    else:
        points *= np.exp(1j * (np.pi * (1 - 1 / len(points)) - np.angle(points[first])))
    points = -points if points[first].real > 0 else points
    places = dict(zip(places, points.tolist(), strict=True))
    ends = []
    for index, vertex in enumerate(topology.legs):
        # Legs at one vertex fan out around the direction that leads away from its neighbours.
        fan = topology.legs[:index].count(vertex) - (topology.legs.count(vertex) - 1) / 2
        away = sum(places[vertex] - places[other] for other in graph[vertex]) + 0.3 * places[vertex] or -1
        ends.append(places[vertex] + _LEG_LENGTH * np.exp(1j * (np.angle(away) + 0.7 * fan)))
    return places, ends


def _relaxed(graph: nx.Graph, seed: int) -> dict[Any, complex]:
    """A layout from one random start, scaled so that the lines have a mean length of 1."""
    if len(graph) == 1:
        return dict.fromkeys(graph, 0j)
    layout = nx.kamada_kawai_layout(graph, pos=nx.random_layout(graph, seed=seed))
    places = {vertex: complex(*place) for vertex, place in layout.items()}
    length = sum(abs(places[u] - places[v]) for u, v in graph.edges) / len(graph.edges)
    return {vertex: place / length for vertex, place in places.items()}


def _untidiness(graph: nx.Graph, places: dict[Any, complex]) -> float:
    """How far the distances in the picture are from those in the graph."""
    steps = nx.all_pairs_shortest_path_length(graph)
    return sum((abs(places[u] - places[v]) / count - 1) ** 2 for u, row in steps for v, count in row.items() if count)


def _curve(line: Line, rank: int, bundle: list[Line], places: dict[Any, complex]) -> NDArray[Any]:
    """The points along a line, which has this `rank` in the `bundle` of lines between its vertices. Those bow apart."""
    tail, head, along = places[line.tail], places[line.head], np.linspace(0, 1, _CURVE_POINTS)
    if line.tail == line.head:
        radius = 0.3 * (1 + rank) * (1j * tail / abs(tail) if tail else 1)
        return tail + radius * (1 - np.exp(2j * np.pi * along))
    place_in_bundle = 2 * rank / (len(bundle) - 1) - 1 if len(bundle) > 1 else 0  # From −1 to 1.
    bow = place_in_bundle if line.tail == bundle[0].tail else -place_in_bundle
    return tail + (head - tail) * (along + 1.3j * bow * along * (1 - along))


def _line_label(line: Line, topology: Topology) -> str:
    # Momentum conservation allows the same multiple of all legs to be taken off.
    commonest = max((0, *line.legs), key=line.legs.count)
    legs = (count - commonest for count in line.legs)
    notes = [momentum_text((*line.loops, *legs), topology.loop_names).replace(" ", "").replace("-", "−")]
    if line.mass2:
        notes.append(f"m² = {line.mass2 if line.mass2.imag else line.mass2.real:g}")
    if line.power != (1, 0):
        notes.append(f"power {line.power.constant}" + (f"{float(line.power.eps):+g}ε" if line.power.eps else ""))
    return "\n".join(notes)


def _draw_line(panel: Any, curve: NDArray[Any], label: str, colour: str, width: float) -> None:
    """Draw a curve with an arrow in its middle, and the label beside it on the outer side."""
    panel.plot(curve.real, curve.imag, color=colour, linewidth=width)
    centre = _CURVE_POINTS // 2
    before, middle, after = curve[centre - 1 : centre + 2]
    arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 14 + 2 * width, "shrinkA": 0, "shrinkB": 0}
    panel.annotate("", (after.real, after.imag), (before.real, before.imag), arrowprops=arrow)
    direction = (after - before) / abs(after - before)
    side = 1j * direction * (1 if (1j * direction * middle.conjugate()).real >= 0 else -1)
    offset = side * (11 + 6 * label.count("\n"))
    slope = (np.degrees(np.angle(direction)) + 89) % 180 - 89  # Along the line, and never upside down.
    placing = {"textcoords": "offset points", "ha": "center", "va": "center", "rotation": slope}
    panel.annotate(label, (middle.real, middle.imag), (offset.real, offset.imag), size=9, **placing)
