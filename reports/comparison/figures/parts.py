"""What the figures have in common: the panel, and labels at the ends of lines."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import Bbox, blended_transform_factory
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import isotonic_regression

from gtep_bench.reports.comparison.figures.looks import Look
from gtep_bench.reports.rendering.escape import one_line
from gtep_bench.reports.rendering.style import INK, MUTED
from gtep_bench.reports.rendering.wording import abridged

_LONGEST_LABEL = 40
_CHARACTER_IN = 0.075
_ROW_IN = 0.2
_FRAME_IN = 1.4
_USUAL_AXES_WIDTH_IN = 5.3
_TITLE_LINE_IN = 0.2
_NOTE_LINE_IN = 0.13
_PAD_IN = 0.07


@dataclass(frozen=True)
class EndLabel:
    """A label beside the axes, at or near the height `y`. A leader joins it to (x, y), unless `x` is None."""

    text: str
    x: float | None
    y: float
    look: Look | None = None


@dataclass(frozen=True)
class Panel:
    """A figure with a title and a note, which together are its caption. `box` holds the rest, in inches."""

    figure: Figure
    axes: Axes
    box: Bbox
    caption: str
    caption_texts: tuple[Text, ...]

    def remove_caption(self) -> None:
        for text in self.caption_texts:
            text.set_visible(False)


class _FitIntoBox(LayoutEngine):
    """Sizes the axes so that they and their labels fill a box. It measures once, where matplotlib's own does twice."""

    _adjust_compatible = _colorbar_gridspec = False

    def __init__(self, box: Bbox) -> None:
        super().__init__()
        self._box = box

    def execute(self, fig: Figure) -> None:
        axes = fig.axes[0]
        margins = np.subtract((axes.get_tightbbox() or axes.bbox).extents, axes.bbox.extents)
        room = self._box.padded(-_PAD_IN).transformed(fig.dpi_scale_trans)
        axes.set_position(Bbox.from_extents(*room.extents - margins).transformed(fig.transFigure.inverted()))


def short(label: str) -> str:
    return abridged(label, _LONGEST_LABEL)


def new_panel(
    title: str, note: str, labels: Sequence[str], least_height_in: float, stacked_labels: int | None = None
) -> Panel:
    """With room for these labels, one above the other unless `stacked_labels` says how many are."""
    width_in = 7.2 + _CHARACTER_IN * max(0, max(len(short(label)) for label in labels) - 8)
    note_lines = textwrap.wrap(note, int(width_in * 17.5))
    rows = len(labels) if stacked_labels is None else stacked_labels
    title_lines = textwrap.wrap(one_line(title), 64, max_lines=2, placeholder=" \N{HORIZONTAL ELLIPSIS}")
    note_in = _NOTE_LINE_IN * len(note_lines)
    height_in = max(least_height_in, _FRAME_IN + _ROW_IN * (rows + 3)) + note_in
    box = Bbox.from_extents(0, _PAD_IN + note_in, width_in, height_in - _PAD_IN - _TITLE_LINE_IN * len(title_lines))
    figure = Figure((width_in, height_in), layout=_FitIntoBox(box))
    # Near their final size, since labels stand off from the axes by a share of it.
    axes = figure.add_axes((0, 0, _USUAL_AXES_WIDTH_IN / width_in, box.height / height_in))
    above_axes = blended_transform_factory(axes.transAxes, figure.dpi_scale_trans)
    heading = figure.text(0, box.y1, "\n".join(title_lines), transform=above_axes, va="bottom", fontsize=12)
    footing = figure.text(
        _PAD_IN, _PAD_IN, "\n".join(note_lines), transform=figure.dpi_scale_trans, fontsize=7.3, color=MUTED
    )
    return Panel(figure, axes, box, f"{title}. {note}".strip(), (heading, footing))


def say_nothing_to_draw(axes: Axes) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, "No run found a feasible plan with a cost to draw.", ha="center", color=MUTED, fontsize=11)


def label_rows(axes: Axes, names: Sequence[str], remarks: Sequence[str], stressed: Sequence[bool]) -> None:
    """Rows 0, 1 and so on from the top, each with its name on the left and a remark on the right."""
    axes.set(yticks=[], ylim=(len(names) - 0.4, -0.6))
    beside: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "va": "center"}
    for row, (name, remark, is_stressed) in enumerate(zip(names, remarks, stressed, strict=True)):
        axes.text(-0.015, row, short(name), ha="right", **beside)
        axes.text(1.02, row, remark, fontsize=8, color=INK if is_stressed else MUTED, **beside)


def label_ends(axes: Axes, labels: Sequence[EndLabel]) -> None:
    """Name lines where they end, which needs neither colour nor a legend. At equal heights the first is lowest."""
    ends = (axes.transScale + axes.transLimits).transform([(label.x or 1, label.y) for label in labels])
    axes_height_in = axes.figure.bbox.height / axes.figure.dpi - _FRAME_IN
    beside: dict[str, Any] = {"transform": axes.transAxes, "clip_on": False}
    leaders, colours = [], []
    for label, end, height in zip(labels, ends, spread(ends[:, 1], 0.8 * _ROW_IN / axes_height_in), strict=True):
        look = label.look
        if label.x is not None:
            leaders.append([end, (1.035, height)])
            colours.append(look.colour if look else MUTED)
        if look:
            axes.plot(1.045, height, look.marker, color=look.colour, ms=5.5, in_layout=False, **beside)
        axes.text(1.065 if look else 1.04, height, label.text, va="center", color=INK if look else MUTED, **beside)
    axes.add_collection(LineCollection(leaders, colors=colours, linewidths=0.5, zorder=3, **beside), autolim=False)


def spread(wanted: ArrayLike, spacing: float) -> NDArray[np.float64]:
    """The positions in [0, 1] nearest to those wanted that keep their order and lie at least `spacing` apart."""
    positions = np.array(wanted, dtype=float)
    order = np.argsort(positions, kind="stable")
    offsets = min(spacing, 1 / len(positions)) * np.arange(len(positions))
    positions[order] = np.clip(isotonic_regression(positions[order] - offsets).x, 0, 1 - offsets[-1]) + offsets
    return positions
