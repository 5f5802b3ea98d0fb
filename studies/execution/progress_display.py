"""How far a study is: a bar on a terminal or in a notebook, and an occasional plain line anywhere else."""

from time import monotonic
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from gtep_bench.reports.rendering.escape import printable

_SECONDS_BETWEEN_LINES = 20
_SECONDS_BETWEEN_NOTEBOOK_UPDATES = 0.5


class ProgressDisplay:
    def __init__(self, console: Console, total: int) -> None:
        self._console, self._total = console, total
        self._done = self._failed = 0
        self._started = self._last_line = monotonic()
        self._has_bar = console.is_terminal and not console.is_dumb_terminal and not console.is_jupyter
        self._notebook_output: Any = None
        self._bar = Progress(
            BarColumn(bar_width=30),
            TextColumn("{task.description}"),
            console=console,
            disable=not self._has_bar,
            refresh_per_second=2,
        )
        self._row = self._bar.add_task(self._text(), total=total)

    def __enter__(self) -> Self:
        if self._has_bar:
            self._bar.start()
        elif is_notebook(self._console):
            # Rich's bar would need ipywidgets there. An output that is updated works in every notebook.
            from IPython.display import display

            self._notebook_output = display(self._notebook_bar(), raw=True, display_id=True)
        return self

    def __exit__(self, *_: object) -> None:
        if self._has_bar:
            self._bar.stop()
        elif self._notebook_output:
            self._notebook_output.update(self._notebook_bar(), raw=True)

    def advance(self, failed: bool) -> None:
        self._done += 1
        self._failed += failed
        self._bar.update(self._row, completed=self._done, description=self._text())
        now = monotonic()
        if self._notebook_output:
            if now - self._last_line >= _SECONDS_BETWEEN_NOTEBOOK_UPDATES:
                self._last_line = now
                self._notebook_output.update(self._notebook_bar(), raw=True)
            return
        # The lines thin out as a study gets long, so that a week's log stays short.
        is_due = now - self._last_line >= max(_SECONDS_BETWEEN_LINES, (now - self._started) / 20)
        if not self._has_bar and (is_due or self._done in (1, self._total)):
            self._last_line = now
            say(self._console, self._text())

    def _notebook_bar(self) -> dict[str, str]:
        text = self._text()
        bar = f'<progress value="{self._done}" max="{self._total}" style="width: 20em"></progress>'
        return {"text/html": f"{bar} {text}", "text/plain": text}

    def _text(self) -> str:
        elapsed = monotonic() - self._started
        text = f"{self._done:,}/{self._total:,} runs"
        if self._failed:
            text += f", {self._failed:,} failed"
        if self._done == self._total:
            return f"{text} in {duration(elapsed)}"
        # The first run alone says little: it includes the start of the workers.
        if self._done > 1:
            text += f", about {duration(elapsed * (self._total - self._done) / self._done)} left"
        return text


def is_notebook(console: Console) -> bool:
    return console.is_jupyter and not console.quiet


def say(console: Console, text: str) -> None:
    """Print text as it is: no markup or escapes, no line breaks within a path, and no error on a legacy code page."""
    encodable = printable(text).encode(console.encoding, "replace").decode(console.encoding)
    console.print(encodable, markup=False, highlight=False, emoji=False, soft_wrap=True)


def duration(seconds: float) -> str:
    for unit, unit_seconds in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * unit_seconds:
            return f"{seconds / unit_seconds:,.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"
