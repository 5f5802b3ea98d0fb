"""Figures as files: a PNG that stands alone, and vector files for a paper, which sets its own captions."""

from collections.abc import Mapping

from gtep_bench.reports.comparison.figures.parts import Panel
from gtep_bench.reports.rendering.escape import for_file_name, for_markdown
from gtep_bench.reports.rendering.output import OutputFolder
from gtep_bench.reports.rendering.page import Picture, write_png
from gtep_bench.reports.rendering.style import figure_style, pdf_bytes, svg_bytes

_PIXELS_PER_INCH = 100


class FigureFiles:
    def __init__(self, output: OutputFolder) -> None:
        self._output = output
        self._captions: list[str] = []

    def write_one(self, stem: str, panel: Panel) -> Picture:
        return self.write(stem, {"": panel})[0]

    @figure_style()
    def write(self, stem: str, panels: Mapping[str, Panel]) -> list[Picture]:
        """Write STEM.png with all panels, STEM.pdf with one a page, and an SVG of each. The keys name instances."""
        figures = [panel.figure for panel in panels.values()]
        write_png(self._output, stem, figures)
        pictures = []
        for page, (instance, panel) in enumerate(panels.items(), 1):
            panel.remove_caption()
            name = f"{stem}.svg"
            if len(panels) > 1:
                name = f"figures/{stem.removeprefix('figures/')}-{page}-{for_file_name(instance)}.svg"
            svg = svg_bytes(panel.figure, panel.box)
            self._output.write(name, svg)
            self._captions.append(f"- `{name}`, `{stem}.pdf` page {page}: {for_markdown(panel.caption)}\n")
            width_px, height_px = (round(inches * _PIXELS_PER_INCH) for inches in panel.box.size)
            pictures.append(Picture(svg, width_px, height_px, "image/svg+xml", panel.caption))
        self._output.write(f"{stem}.pdf", pdf_bytes(figures, [panel.box for panel in panels.values()]))
        return pictures

    def write_captions(self) -> None:
        self._output.write("figures/captions.md", "# Captions of the vector figures\n\n" + "".join(self._captions))
