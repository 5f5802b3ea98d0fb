"""A one-line diagram of the network, with what a plan builds."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import IntEnum
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from gtep_bench.reports.planning.areas import areas, standing
from gtep_bench.reports.planning.labels import Labels
from gtep_bench.reports.planning.layout import bus_positions, moved_outside
from gtep_bench.reports.planning.results import CaseResults, Element, Outcome
from gtep_bench.reports.planning.sheet import WIDTH_IN, new_sheet
from gtep_bench.reports.rendering.style import INK, MUTED, PALETTE, figure_style
from gtep_bench.reports.rendering.wording import abridged, counted, three_digits

# Beyond this a diagram is a blot, and its layout slow.
MOST_BUSES = 600
# A larger network has room to name only what is built, and where.
_MOST_BUSES_IN_DETAIL = 20
_MOST_BUS_NAMES = 150
_MOST_SIZES = 60
_MOST_REMOTE_BUSES = 12
_MOST_LINES_A_LABEL = 5

_UNBUILT = "Not built"
_AREA_COLOURS = ("#fdeecb", "#dff1e6", "#e6e3f5")
_PAPER = {"facecolor": "white", "edgecolor": "none", "pad": 0.4, "alpha": 0.8}
_LINES: dict[str, dict[str, Any]] = {
    "Existing AC line": {"color": "#b8b8b8"},
    "Existing DC line": {"color": MUTED, "linestyle": (0, (2.5, 1))},
    "New AC line": {"color": PALETTE[1]},
    "New DC line": {"color": PALETTE[0], "linestyle": (0, (2.5, 1))},
    _UNBUILT: {"color": "#b8b8b8", "linestyle": ":"},
}
_SYMBOLS: dict[str, dict[str, Any]] = {
    "Load": {"marker": "v", "color": MUTED},
    "Existing unit": {"marker": "o", "color": MUTED, "markerfacecolor": "white"},
    "Existing substation": {"marker": "s", "color": MUTED, "markerfacecolor": "white"},
    "New unit": {"marker": "o", "color": PALETTE[6]},
    "New unit with a profile": {"marker": "o", "color": PALETTE[2]},
    "New substation": {"marker": "s", "color": PALETTE[0]},
    "New STATCOM": {"marker": "D", "color": PALETTE[3]},
}

Vector = NDArray[np.float64]


class _Rank(IntEnum):
    """The order in which labels choose their places."""

    BOXED_BUS = 0
    DC_LINE = 1
    BUS = 2
    BUILT = 3
    EXISTING = 4


def network_places(case: CaseResults) -> dict[str, Vector]:
    """Candidates count too, so that every plan of a case is drawn on the same map."""
    index = {bus.name: position for position, bus in enumerate(case.buses)}
    corridors = [(index[each.buses[0]], index[each.buses[1]]) for each in case.elements if len(each.buses) == 2]
    positions = bus_positions(len(index), corridors)
    if len(index) > _MOST_BUSES_IN_DETAIL and (remote := _remote_buses(case)):
        positions = moved_outside(positions, corridors, [index[bus] for bus in remote])
    return dict(zip(index, positions, strict=True))


def _remote_buses(case: CaseResults) -> list[str]:
    """Those that no existing AC line reaches, if they are few enough to stand out."""
    reached = {bus for each in case.elements if each.exists and each.kind == "AC line" for bus in each.buses}
    remote = [bus.name for bus in case.buses if bus.name not in reached]
    return remote if len(remote) <= min(_MOST_REMOTE_BUSES, len(reached)) else []


@figure_style()
def diagram_figure(case: CaseResults, outcome: Outcome, places: dict[str, Vector], algorithm: str) -> Figure:
    diagram = _Diagram(case, outcome, places, algorithm)
    diagram.draw_areas()
    diagram.draw_lines()
    diagram.draw_buses()
    diagram.write_labels()
    return diagram.figure


class _Diagram:
    """One unit of length is about the length of a line."""

    def __init__(self, case: CaseResults, outcome: Outcome, places: dict[str, Vector], algorithm: str) -> None:
        self.case, self.places, self.is_detailed = case, places, len(places) <= _MOST_BUSES_IN_DETAIL
        self.sizes, self.kinds = outcome.best.plan["sizes"], outcome.best.plan["kinds"]
        self.shown, self.areas, self.remote = standing(case, outcome), areas(case, outcome), set(_remote_buses(case))
        self.lines = sorted((each for each in self.shown if len(each.buses) == 2), key=lambda each: not each.exists)
        self.lines += self._unbuilt_corridors()
        self.has_sizes = self.is_detailed or len(self.kinds) <= _MOST_SIZES
        self.font_size, self.weight = (8.0, 1.0) if self.is_detailed else (6.0, 0.55)
        # Labels are written last, by rank: once all that they must keep off is drawn.
        self.waiting: list[tuple[_Rank, str, Vector, dict[str, Any]]] = []
        self._make_sheet(f"{case.name} at {case.plan_name(outcome)}, by {algorithm}")

    def _make_sheet(self, title: str) -> None:
        note = "The places of the buses follow from the topology, not from a map. "
        note += f"Sizes are in {self.case.size_units}." if self.has_sizes else "The table of elements gives the sizes."
        note += f" It is planned under {self.case.physics.name}." * (not self.case.physics.has_voltages)
        corners, margin = np.array(list(self.places.values())), np.array((0.85, 0.6) if self.is_detailed else (1.5, 1))
        low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
        height_in = 0.6 + WIDTH_IN * np.clip((high - low)[1] / (high - low)[0], 0.3, 1.1)
        self.figure, (self.axes,) = new_sheet(title, note, 1, 1, height_in)
        self.axes.set_axis_off()
        self._draw_legend()
        self.figure.set_dpi(150)
        canvas = FigureCanvasAgg(self.figure)
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")
        # One scale both ways, and all of the axes free for labels.
        half = self.axes.bbox.size * ((high - low) / self.axes.bbox.size).max() / 2
        x_limits, y_limits = np.transpose([(low + high) / 2 - half, (low + high) / 2 + half])
        self.axes.set(xlim=x_limits, ylim=y_limits)
        self.labels = Labels(self.axes, canvas)

    def _draw_legend(self) -> None:
        used = {self._style(each) for each in (*self.shown, *self.lines)}
        used |= {"Load"} if self.is_detailed and any(bus.has_load for bus in self.case.buses) else set()
        keys = [Line2D([], [], label=name, lw=2, **look) for name, look in _LINES.items() if name in used]
        keys += [Line2D([], [], label=name, lw=0, **look) for name, look in _SYMBOLS.items() if name in used]
        if len(self.areas) > 1:
            keys.append(Line2D([], [], label="Separate area", lw=0, marker="o", markersize=11, color=_AREA_COLOURS[0]))
        if keys:
            self.axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, fontsize=8)

    def _unbuilt_corridors(self) -> list[Element]:
        """One candidate for each remote bus that nothing reaches, to show where it would have joined."""
        lonely = self.remote - {bus for line in self.lines for bus in line.buses}
        offered = (each for each in self.case.elements if len(each.buses) == 2 and lonely.intersection(each.buses))
        return list({frozenset(each.buses): each for each in offered}.values())

    def draw_areas(self) -> None:
        """Each but the largest is shaded."""
        for area, colour in zip(self.areas[1:], cycle(_AREA_COLOURS)):
            shade: dict[str, Any] = {"color": colour, "zorder": 0, "solid_capstyle": "round"}
            width, inside = (64 if self.is_detailed else 24), set(area)
            self.axes.plot(*np.transpose([self.places[bus] for bus in area]), "o", markersize=width, **shade)
            for line in (each for each in self.lines if each.kind == "AC line" and inside.issuperset(each.buses)):
                self.axes.plot(*np.transpose([self.places[bus] for bus in line.buses]), linewidth=width, **shade)

    def draw_lines(self) -> None:
        """Lines between the same two buses bow out to either side of the first."""
        drawn: Counter[tuple[str, ...]] = Counter()
        for line in self.lines:
            corridor, style = tuple(sorted(line.buses)), self._style(line)
            start, end = (self.places[bus] for bus in corridor)
            side = (drawn[corridor] + 1) // 2 * (-1) ** drawn[corridor]
            drawn[corridor] += 1
            t = np.linspace(0, 1, 21)[:, None]
            bow = np.array([start[1] - end[1], end[0] - start[0]]) * side * (0.5 if self.is_detailed else 0.7)
            path = start + t * (end - start) + t * (1 - t) * bow / max(np.linalg.norm(end - start), 1)
            is_dc, is_new = line.kind == "DC line" and style != _UNBUILT, line.name in self.kinds
            width = self.weight * (2.4 if is_new else 1.5) + 0.6 * (is_dc and not self.is_detailed)
            self.axes.plot(*path.T, linewidth=width, zorder=2 + 0.1 * (is_dc + is_new), **_LINES[style])
            self.labels.avoid(path, weight=3 if is_dc or is_new else 1)
            has_copies = line.exists and line.copies not in (None, 1)
            if (self.has_sizes and (is_dc or is_new)) or (self.is_detailed and has_copies):
                colour = _LINES[style]["color"] if is_new else MUTED
                rank, middle_first = _Rank.DC_LINE if is_dc else _Rank.BUILT, [10, 8, 12, 6, 14]
                look = {"color": colour, "clearance": 1.5, "may_cover": self.is_detailed}
                look["bbox"] = _PAPER | {"alpha": 1.0} if self.is_detailed else _PAPER
                self.waiting.append((rank, self._label(line), path[middle_first], look))

    def draw_buses(self) -> None:
        attached: dict[str, dict[str, list[Element]]] = defaultdict(lambda: defaultdict(list))
        for element in (each for each in self.shown if len(each.buses) == 1):
            attached[element.buses[0]][self._style(element)].append(element)
        named = {bus for each in self.shown if not each.exists or each.kind == "DC line" for bus in each.buses}
        named = named if len(named) <= _MOST_BUS_NAMES else set()
        for bus in self.case.buses:
            place, groups, name = self.places[bus.name], attached[bus.name], abridged(bus.name, 14)
            is_boxed = self.is_detailed or bus.name in self.remote
            if bus.has_load and self.is_detailed:
                groups["Load"] = []
            for direction, (style, elements) in zip(self._fan(bus.name, len(groups)), groups.items(), strict=True):
                # Long enough to come out from under the bus's name.
                stem = (3.0 + 0.33 * len(name) * abs(direction[0])) * self.font_size if is_boxed else 7.0
                self._draw_symbol(place, direction * stem / self.labels.points_a_unit, style, elements)
            colour = INK if is_boxed or bus.name in named else MUTED
            self.axes.plot(*place, "s", color=colour, markersize=4 if is_boxed else 2, zorder=3)
            if is_boxed:
                box = {"facecolor": INK, "edgecolor": "none", "boxstyle": "square,pad=0.35"}
                look = {
                    "color": "white",
                    "bbox": box,
                    "may_cover": True,
                    "margin": 0.4 * self.font_size,
                    "clearance": 3,
                }
                self.waiting.append((_Rank.BOXED_BUS, name, place, look))
            else:
                self.labels.keep_clear(place, 1.2)
                if bus.name in named:
                    self.waiting.append((_Rank.BUS, name, place, {"color": INK, "clearance": 1.3, "margin": 0.3}))

    def write_labels(self) -> None:
        for _, text, anchors, look in sorted(self.waiting, key=lambda each: each[0]):
            self.labels.write(text, anchors, size=self.font_size, **look)
        if self.labels.left_out:
            note = f"No room for {counted(self.labels.left_out, 'label')}"
            self.figure.text(0.99, 0.995, note, ha="right", va="top", size=6, color=MUTED)

    def _draw_symbol(self, place: Vector, stem: Vector, style: str, elements: list[Element]) -> None:
        look, tip, radius = _SYMBOLS[style], place + stem, 4 * self.weight
        self.axes.plot(*np.transpose([place, tip]), color=look["color"], linewidth=self.weight)
        self.axes.plot(*tip, markersize=2 * radius, markeredgewidth=self.weight, zorder=3, **look)
        self.labels.avoid([place, tip])
        self.labels.keep_clear(tip, radius + 0.5)
        if elements and (self.is_detailed or (self.has_sizes and not elements[0].exists)):
            texts = [self._label(each) for each in elements]
            if len(texts) > _MOST_LINES_A_LABEL:
                texts[_MOST_LINES_A_LABEL - 1 :] = [f"and {len(texts) - _MOST_LINES_A_LABEL + 1:,} more"]
            near = {"color": look["color"], "clearance": radius + 0.6, "towards": stem / np.linalg.norm(stem)}
            rank = _Rank.EXISTING if elements[0].exists else _Rank.BUILT
            self.waiting.append((rank, "\n".join(texts), tip, near | {"bbox": _PAPER}))

    def _fan(self, bus: str, count: int) -> Iterator[Vector]:
        """Directions from a bus, spread over the widest gap between its lines."""
        others = {end for each in self.lines if bus in each.buses for end in each.buses if end != bus}
        angles = np.sort([np.arctan2(*(self.places[end] - self.places[bus])[::-1]) for end in others] or [0.0])
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        for angle in angles[gaps.argmax()] + gaps.max() * np.arange(1, count + 1) / (count + 1):
            yield np.array([np.cos(angle), np.sin(angle)])

    def _style(self, element: Element) -> str:
        if element.exists:
            return f"Existing {element.kind}"
        if element.name not in self.kinds:
            return _UNBUILT
        return f"New {self.kinds[element.name]}" + " with a profile" * bool(element.profile)

    def _label(self, element: Element) -> str:
        name = abridged(element.name, 20)
        if not element.exists:
            return f"{name}: {element.size_text(self.sizes[element.name], three_digits)}"
        if element.rating and (element.kind == "DC line" or element.copies not in (None, 1)):
            return f"{name}: {element.size_text(element.rating * (element.copies or 1), three_digits)}"
        return name
