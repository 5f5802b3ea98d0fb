"""The forms of the physics, by the option `flow`. All else in the model is common to them."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from gtep_problem.broken_limits import Operation
from gtep_problem.decisions import Decisions
from gtep_problem.encodings import layout
from gtep_problem.evaluation import stated_plan
from gtep_problem.evaluation import workspace as ac_workspace
from gtep_problem.linear import build, given
from gtep_problem.linear import workspace as linear_workspace
from gtep_problem.network import Floats, Indices, Network


class Workspace(Protocol):
    tables: Any

    def evaluate_rows(self, vectors: Floats, results: Floats) -> int: ...

    def decode(self, vector: Floats) -> Decisions: ...


class Flow(NamedTuple):
    lay_out: Callable[[Network, str], layout.Layout]  # for an encoding
    workspace: Callable[[str, Any, Indices], Workspace]  # from the encoding, and the layout's tables and bus rows
    operate: Callable[[Network, Decisions], Operation]  # a given plan


FLOWS = {
    "ac": Flow(layout.lay_out, ac_workspace.Workspace, stated_plan.operate),
    "linear": Flow(build.lay_out, linear_workspace.Workspace, given.operate),
}
