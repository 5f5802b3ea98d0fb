"""A table that can be written as CSV, Markdown and LaTeX, and shown on a page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import pandas as pd

from gtep_bench.reports.rendering.escape import for_csv, for_latex, for_markdown

MISSING = "\N{EN DASH}"

_LONGEST_CELL_ON_ONE_LINE = 45

NumberFormat = str | Callable[[float], str]


@dataclass(frozen=True, eq=False)
class Table:
    """`frame`'s column names are the headings, and `name` is the stem of the table's files.

    A cell is a number, a text or missing. `formats` maps a heading to a format specification or a function for its
    numbers. CSV ignores it and keeps full precision.
    """

    name: str
    title: str
    frame: pd.DataFrame
    formats: Mapping[str, NumberFormat] = field(default_factory=dict)
    note: str = ""

    @property
    def headings(self) -> list[str]:
        return [str(heading) for heading in self.frame.columns]

    @cached_property
    def rows(self) -> list[list[str]]:
        formats = [self.formats.get(heading, "g") for heading in self.headings]
        return [list(map(_cell_text, row, formats)) for row in _cells(self.frame)]

    @cached_property
    def right_aligned(self) -> list[bool]:
        return [
            heading in self.formats or any(isinstance(cell, Real) and pd.notna(cell) for cell in column)
            for heading, *column in zip(self.headings, *_cells(self.frame), strict=True)
        ]

    @property
    def wrapped(self) -> list[bool]:
        """The columns of running text, which get a fair width and several lines."""
        columns = zip(self.headings, *self.rows, strict=True)
        return [any(len(cell) > _LONGEST_CELL_ON_ONE_LINE for cell in column) for column in columns]

    def to_markdown(self) -> str:
        rule = ["---:" if right else ":---" for right in self.right_aligned]
        heading, *body = ([for_markdown(cell) for cell in row] for row in [self.headings, *self.rows])
        grid = "\n".join(f"| {' | '.join(row)} |" for row in [heading, rule, *body])
        return "\n\n".join(filter(None, [f"**{for_markdown(self.title)}**", grid, for_markdown(self.note)])) + "\n"

    def to_latex(self) -> str:
        wrapped = self.wrapped
        heading, *body = (" & ".join(map(_latex_cell, row, wrapped)) + r" \\" for row in [self.headings, *self.rows])
        lines = [
            r"% Needs \usepackage{booktabs}. With graphicx too, a wide table shrinks to the width of the text.",
            r"\begin{table}[htbp]",
            r"\centering\small",
            rf"\caption{{{for_latex(self.title)}}}",
            rf"\label{{tab:{self.name}}}",
            r"\smallskip",
            r"\providecommand{\resizebox}[3]{#3}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in self.right_aligned)}}}",
            r"\toprule",
            heading,
            r"\midrule",
            # A rule would take a row that opens with a bracket for its own argument.
            *("{}" + row if row.startswith("(") else row for row in body),
            r"\bottomrule",
            r"\end{tabular}}",
            rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {for_latex(self.note)}}}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"


def csv_text(frame: pd.DataFrame) -> str:
    """The frame at full precision, with no text that a spreadsheet would run."""

    def as_text(cell: Any) -> Any:
        return for_csv(cell.replace("\r\n", "\n").replace("\r", "\n")) if isinstance(cell, str) else cell

    rows = [[as_text(cell) for cell in row] for row in _cells(frame)]
    safe = pd.DataFrame(rows, columns=[as_text(heading) for heading in frame.columns], dtype=object)
    return safe.to_csv(index=False, lineterminator="\n")


def _cells(frame: pd.DataFrame) -> list[list[Any]]:
    """Row by row. As objects, or pandas would turn whole numbers into floats."""
    return frame.to_numpy(dtype=object).tolist()


def _latex_cell(text: str, is_wrapped: bool) -> str:
    return rf"\parbox[t]{{20em}}{{\raggedright {for_latex(text)}\strut}}" if is_wrapped else for_latex(text)


def _cell_text(cell: Any, number_format: NumberFormat) -> str:
    if isinstance(cell, str):
        return cell
    if pd.isna(cell):
        return MISSING
    return number_format(cell) if callable(number_format) else format(cell, number_format)
