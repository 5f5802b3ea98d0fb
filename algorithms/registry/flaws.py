"""What a reader of a library class's results must be told."""

import inspect
from typing import Any

from gtep_bench.algorithms.registry.entries import Entry

_MEAN_FITNESS = (
    "mealpy's OriginalAO takes the mean fitness for the mean position, so that most of its evaluations land on a "
    "corner of the box. Its results say nothing of the Aquila Optimizer"
)
_BLIND = (
    "it ranks by constraints, but sees only the penalised fitness here, and so runs as a plain evolution strategy. "
    "To give it the constraints, set parameters = { constraints = true } in a study file"
)


def notes_on(entry: Entry, sees_constraints: bool) -> tuple[str, ...]:
    bases = getattr(entry.target, "__mro__", ())
    evolve = getattr(entry.target, "evolve", None)
    notes = {
        _MEAN_FITNESS: getattr(evolve, "__module__", "") == "mealpy.swarm_based.AO" and _takes_mean_fitness(evolve),
        _BLIND: not sees_constraints and any(base.__module__.endswith("nonconvex.sres") for base in bases),
    }
    return tuple(note for note, applies in notes.items() if applies)


def _takes_mean_fitness(evolve: Any) -> bool:
    """So that a mealpy which mends it is not blamed."""
    return "x_mean = np.mean(np.array([agent.target.fitness" in inspect.getsource(evolve)
