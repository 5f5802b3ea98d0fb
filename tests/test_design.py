"""The rules of docs/architecture.md that a change can break without any other test noticing."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = {"gtep_problem": "gtep_problem"} | {
    name: f"gtep_bench.{name}" for name in ("algorithms", "studies", "reports")
}


def imports_by_module():
    """Also those within functions and for types. A package's own file only lists its public names, and is left out."""
    files = {
        ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts]): path
        for folder, package in PACKAGES.items()
        for path in (ROOT / folder).rglob("*.py")
        if path.stem != "__init__"
    }
    found = {}
    for module, path in files.items():
        nodes = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)]
        names = {name for node in nodes for each in node.names for name in (node.module, f"{node.module}.{each.name}")}
        found[module] = names & files.keys()
    return found


def test_no_modules_import_each_other_in_a_circle():
    imports = imports_by_module()
    assert "gtep_problem.pymoo_problem" in imports["gtep_problem.problem"]
    TopologicalSorter(imports).prepare()


def test_reading_a_format_needs_no_converting():
    for module, imported in imports_by_module().items():
        if module.startswith("gtep_problem.io.formats."):
            assert not [name for name in imported if name.startswith("gtep_problem.io.converting.")], module
