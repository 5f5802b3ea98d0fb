"""How a command prints. Its text may quote a stranger's file, which must not be able to steer the terminal."""

import typer

from gtep_bench.reports.rendering.escape import printable


def echo(text: str = "", *, err: bool = False) -> None:
    typer.echo(printable(text), err=err)
