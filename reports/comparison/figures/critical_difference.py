"""The critical-difference diagram of mean places over several instances (Demšar, JMLR 7, 2006)."""

import math
from collections.abc import Mapping

from gtep_bench.reports.comparison.figures.looks import Look
from gtep_bench.reports.comparison.figures.parts import Panel, new_panel, short
from gtep_bench.reports.rendering.style import INK, MUTED, figure_style
from gtep_bench.reports.statistics.friedman import Friedman
from gtep_bench.reports.statistics.significance import ALPHA

_ROW_IN = 0.22
_ROWS_PER_BAR = 0.45


@figure_style()
def critical_difference_figure(friedman: Friedman, looks: Mapping[str, Look]) -> Panel:
    places, groups, difference = friedman.mean_places, friedman.groups, friedman.critical_difference
    count, on_the_left = len(places), math.ceil(len(places) / 2)
    first_label_row = 1 + _ROWS_PER_BAR * len(groups)
    last_row = first_label_row + on_the_left + 0.5
    note = (
        f"1 is best. A bar joins algorithms that are not shown to differ at the {ALPHA:.0%} level: their mean places "
        f"are within Nemenyi's critical difference, {difference:.2f}, or Friedman's test is not significant."
    )
    title = f"Mean place over {len(friedman.places)} instances"
    panel = new_panel(title, note, list(places.index), 1.1 + _ROW_IN * last_row, stacked_labels=0)
    axes, margin = panel.axes, 0.03 * count
    for position, (label, place) in enumerate(places.items()):
        is_left = position < on_the_left
        row = first_label_row + (position if is_left else count - 1 - position)
        edge = 1 - margin if is_left else count + margin
        look = looks[label]
        axes.plot([place, place, edge], [0, row, row], color=look.colour, linewidth=1.2, clip_on=False)
        axes.plot(place, 0, look.marker, color=look.colour, markersize=5, clip_on=False, zorder=3)
        axes.text(edge, row, f" {short(label)}  {place:.2f} ", ha="right" if is_left else "left", va="center")
    for number, group in enumerate(groups, 1):
        ends = [places[group[0]] - margin / 5, places[group[-1]] + margin / 5]
        axes.plot(ends, [0.2 + _ROWS_PER_BAR * number] * 2, color=INK, linewidth=3, clip_on=False)
    caption = f"Critical difference {difference:.2f}"
    if difference <= count - 1:
        axes.plot([1, 1 + difference], [last_row] * 2, color=MUTED, linewidth=1, marker="|", clip_on=False)
    axes.text(1 + margin / 3, last_row - 0.2, caption, color=MUTED, va="bottom", fontsize=8)
    axes.set(xlim=(1, count), ylim=(last_row + 0.3, 0), yticks=[])
    axes.set_xticks(range(1, count + 1, math.ceil(count / 20)))
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    return panel
