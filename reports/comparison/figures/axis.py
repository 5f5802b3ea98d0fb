"""An axis made of few artists. matplotlib's own has five for each tick, and takes longer to draw than the data."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.ticker import NullLocator
from matplotlib.transforms import ScaledTranslation

from gtep_bench.reports.rendering.style import FAINT, INK

# In points.
_TO_LABEL = 7
_LABEL_HEIGHT = 13
_CHARACTER_WIDTH = 6.6


def draw_axis(
    axes: Axes,
    direction: Literal["x", "y"],
    title: str,
    ticks: Mapping[float, str],
    *,
    minor: Sequence[float] = (),
    has_grid: bool = False,
) -> None:
    """Call it once the scale is set. `ticks` has the label of each value, and all must be in view."""
    is_x = direction == "x"
    axis, transform = (axes.xaxis, axes.get_xaxis_transform()) if is_x else (axes.yaxis, axes.get_yaxis_transform())

    def point(value: float, across: float) -> tuple[float, float]:
        return (value, across) if is_x else (across, value)

    axis.set_major_locator(NullLocator())
    axis.set_minor_locator(NullLocator())
    axis.set_label_text(title)
    axis.labelpad = _TO_LABEL + (_LABEL_HEIGHT if is_x else _CHARACTER_WIDTH * max(map(len, ticks.values())) + 4)
    marks: dict[str, Any] = {"marker": TICKDOWN if is_x else TICKLEFT, "ls": "", "color": INK, "clip_on": False}
    for values, size, width in ((list(ticks), 3.5, 0.8), (minor, 2, 0.6)):
        if values:
            places = zip(*(point(value, 0) for value in values), strict=True)
            axes.plot(*places, ms=size, mew=width, transform=transform, scalex=False, scaley=False, **marks)
    beside = transform + ScaledTranslation(*point(0, -_TO_LABEL / 72), axes.figure.dpi_scale_trans)
    aligned: dict[str, Any] = {"ha": "center", "va": "top"} if is_x else {"ha": "right", "va": "center_baseline"}
    for value, label in ticks.items():
        axes.text(*point(value, 0), label, transform=beside, **aligned)
    if has_grid:
        lines = [(point(value, 0), point(value, 1)) for value in ticks]
        grid = LineCollection(lines, colors=FAINT, linewidths=0.6, transform=transform, zorder=0.5)
        axes.add_collection(grid, autolim=False)
