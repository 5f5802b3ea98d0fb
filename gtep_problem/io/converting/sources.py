"""The SOURCES.md of an imported case: where it comes from, how to make it again, and what it lacks."""

from dataclasses import fields
from textwrap import indent

from gtep_problem.io.converting.importer import Imported
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.shell import command_line

_ORIGINS = """\
| Values | Origin |
|---|---|
| Buses and all that exists, such as lines AT*k* and units G*k* (*k* is the row in the file) | The file |
| Candidates N*k*, NDB*k* and NCV*k*, if any | The file |
| Other candidates, if any | The command's options, whose defaults are those of the built-in case ieee118 |
| Profiles, coincidence factor, planning years | The built-in case ieee6 |
"""


def describe_import(source: str, recipe: Recipe, imported: Imported) -> str:
    """Users' text goes into indented blocks, where Markdown leaves it alone."""
    blocks = {
        "Command": command_line(["gtep", "import", source, *_flags(recipe), "--out", "FOLDER"]),
        "Notes": "\n".join(imported.notes),
        "The file's opening comments": imported.credits,
    }
    sections = [f"## {title}\n\n{indent(text.strip(), '    ')}\n" for title, text in blocks.items() if text.strip()]
    return "\n".join(["# Sources\n", _ORIGINS, *sections])


def _flags(recipe: Recipe) -> list[str]:
    flags = []
    for field in fields(recipe):
        value, name = getattr(recipe, field.name), field.name.replace("_", "-")
        if value == field.default:
            continue
        if isinstance(value, bool):
            flags.append(f"--{name}" if value else f"--no-{name}")
        else:
            flags += [f"--{name}", ",".join(value) if isinstance(value, tuple) else str(value)]
    return flags
