"""What naming a suite means for a study's other keys."""

from typing import Any

from gtep_bench.studies.definition.study import InstanceChoice
from gtep_bench.studies.definition.suite import Suite, generated_instances, suite_named
from gtep_problem.errors import InputError
from gtep_problem.generated import MAX_SEED, SUITE_SEEDS
from gtep_problem.io.messages import did_you_mean, quoted

_CHOOSE_INSTANCES = (*InstanceChoice.model_fields, "instances", "bias_check")


def with_suite(keys: dict[str, Any]) -> dict[str, Any]:
    """The keys with the suite's instances and settings filled in. Whatever differs from its archive is refused."""
    if "suite" not in keys:
        for key, verb in (("only", "picks"), ("fresh", "draws the")):
            if key in keys:
                raise InputError(f"{key} {verb} instances of a suite, and no suite is given")
        return keys
    suite = suite_named(keys["suite"])
    fixed = {key: getattr(suite, key) for key in ("evaluations", "population", "seed", "placement")}
    if faults := _differences(keys, suite, fixed):
        raise InputError(
            f"runs with other settings cannot be ranked among those of the suite {suite.name}:"
            + "".join(f"\n  {fault}" for fault in faults)
            + "\nLeave that out, or make a study of your own, without a suite."
        )
    offered = _drawn_anew(suite, keys["fresh"]) if "fresh" in keys else suite.instances
    instances = [{"label": name, **offered[name]} for name in _chosen(suite, keys.get("only"))]
    return {"runs": suite.runs} | keys | fixed | {"suite": suite.name, "instances": instances}


def _drawn_anew(suite: Suite, seed: Any) -> dict[str, dict[str, Any]]:
    if not suite.is_generated:
        raise InputError(f"fresh draws generated instances anew, and the suite {suite.name} has none; use hard")
    if type(seed) is not int or not 0 <= seed <= MAX_SEED:
        raise InputError(f"fresh must be a whole number from 0 to {MAX_SEED}, not {quoted(seed)}")
    if seed in SUITE_SEEDS.values():
        raise InputError(f"fresh is {seed}, which gives the instances of a suite; choose any other seed")
    return generated_instances(seed)


def _differences(keys: dict[str, Any], suite: Suite, fixed: dict[str, Any]) -> list[str]:
    is_archived = bool(suite.algorithms) and "fresh" not in keys
    owner = "the archive" if is_archived else "the suite"
    faults = [
        f"{key} is {quoted(keys[key])}, and {owner} has {value}"
        for key, value in fixed.items()
        if key in keys and keys[key] != value and str(keys[key]).strip().lower() != value
    ]
    if "iterations" in keys:
        faults.append(f"the budget is in iterations, and {owner} has {suite.evaluations} evaluations")
    if is_archived and isinstance(keys.get("runs"), int | float) and keys["runs"] > suite.runs:
        faults.append(f"runs is {keys['runs']}, and the archive has {suite.runs}")
    faults += [
        f"{key} would change the instances, which are frozen; to run some of them, name them with --only"
        for key in _CHOOSE_INSTANCES
        if key not in fixed and keys.get(key, False) is not False
    ]
    return faults


def _chosen(suite: Suite, only: Any) -> list[str]:
    if not isinstance(only, list):
        return list(suite.instances)
    names = [str(name).strip().lower() for name in only]
    for name in names:
        if name not in suite.instances:
            advice = did_you_mean(name, suite.instances) or f"; choose from {', '.join(suite.instances)}"
            raise InputError(f"the suite {suite.name} has no instance {quoted(name)}{advice}")
    return [name for name in suite.instances if name in names or not names]
