"""The look of every figure, and its PNG, PDF and SVG. Nothing here changes the caller's backend or settings."""

import io
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

import matplotlib.style
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.transforms import Bbox
from PIL import Image

INK = "#222222"
MUTED = "#666666"
FAINT = "#e6e6e6"
# From the colour-blind-safe schemes of Okabe and Ito, and of Paul Tol.
PALETTE = (
    "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
    "#332288", "#882255", "#999933", "#888888", "#000000", "#117733",
)  # fmt: skip


_SETTINGS = {
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.color", "ytick.color"], ".15"),
    "axes.axisbelow": True,
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "white",
    "patch.force_edgecolor": True,
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 12,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.prop_cycle": cycler(color=PALETTE),
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.09,
    # Faster, and text then has the same width in every format.
    "text.hinting": "no_hinting",
    # Labels are users' text, and costs are in dollars.
    "text.parse_math": False,
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
    "pdf.compression": 9,
    # Names within an SVG are random unless they have this.
    "svg.hashsalt": "gtep-bench",
}


@contextmanager
def figure_style() -> Iterator[None]:
    """Draw inside this, as a `with` block or as a decorator."""
    # Importing pandapower replaces this method, which gives every line round ends.
    callers_new_gc = vars(RendererBase)["new_gc"]
    RendererBase.new_gc = lambda self: GraphicsContextBase()  # type: ignore[method-assign]
    try:
        with matplotlib.style.context(["default", _SETTINGS]):
            yield
    finally:
        RendererBase.new_gc = callers_new_gc  # type: ignore[method-assign]


def new_figure(width_in: float, height_in: float) -> Figure:
    """A figure that pyplot does not know of, so it needs no display and no closing."""
    return Figure(figsize=(width_in, height_in), layout="constrained")


@figure_style()
def rasterise(figure: Figure, dots_per_inch: int) -> Image.Image:
    figure.set_dpi(dots_per_inch)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    # The layout is settled now; solving it again for the PDF would only cost time. Unlike "none", None also
    # spares savefig a trial drawing.
    figure.set_layout_engine(None)
    return Image.frombytes("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba())).convert("RGB")


def tile(panels: Sequence[Image.Image]) -> Image.Image:
    """The panels on one sheet, two to a row."""
    columns = min(2, len(panels))
    width, height = max(panel.width for panel in panels), max(panel.height for panel in panels)
    sheet = Image.new("RGB", (columns * width, math.ceil(len(panels) / columns) * height), "white")
    for index, panel in enumerate(panels):
        sheet.paste(panel, (index % columns * width, index // columns * height))
    return sheet


def image_bytes(image: Image.Image, file_format: Literal["PNG", "WEBP"]) -> bytes:
    """In full colour: a palette would be a third of the size, but shifts the algorithms' colours."""
    buffer = io.BytesIO()
    image.save(buffer, file_format, lossless=True, compress_level=3)
    return buffer.getvalue()


@figure_style()
def pdf_bytes(figures: Sequence[Figure], boxes: Sequence[Bbox] = ()) -> bytes:
    """One page a figure, cut to its box if it has one. No date, so that the same figures give the same bytes."""
    buffer = io.BytesIO()
    with PdfPages(buffer, metadata={"CreationDate": None}) as pages:
        for figure, box in itertools.zip_longest(figures, boxes):
            pages.savefig(figure, bbox_inches=box)
    return buffer.getvalue()


@figure_style()
def svg_bytes(figure: Figure, box: Bbox) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", bbox_inches=box, metadata={"Date": None})
    # matplotlib repeats each text in a comment, and indents every line.
    return re.sub(rb"<!--.*?-->|(?<=\n) +", b"", buffer.getvalue(), flags=re.DOTALL)
