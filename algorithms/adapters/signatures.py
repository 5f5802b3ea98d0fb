"""Reading signatures: a constructor's, our `(problem, rng)`, or the style of published code in any of its spellings."""

import inspect
from collections.abc import Callable
from typing import Any

EXPECTED = (
    "a function must take (problem, rng) or (objective, lb, ub, dim, population, iterations), then its parameters"
)

_USUAL_ORDER = ("objective", "lower", "upper", "n_var", "population", "iterations")
# In lower case and without underscores.
_SPELLINGS = {
    "objective": "objective objectivefunction objectivefunc objectivefn obj objf objfun objfunc objfn objfunction fobj "
    "fitness fitnessfunction fitnessfunc fitnessfn fitfunc fitfun fun func function fn cost costfunction costfunc fhd",
    "lower": "lb lbs lower lowerbound lowerbounds lbound low xl xmin minx varmin minvalues",
    "upper": "ub ubs upper upperbound upperbounds ubound high xu xmax maxx varmax maxvalues",
    "bounds": "bounds bound bnds",
    "n_var": "dim dims dimension dimensions ndim ndims nvar nvars numvars numdimensions nvariables problemsize",
    "population": "population populationsize pop popsize npop searchagentsno searchagents agents nagents numagents "
    "swarmsize nparticles numparticles",
    "iterations": "iterations iteration iters iter maxiter maxiters maxiteration maxiterations maxit niter niters "
    "niterations numiter numiters numiterations itermax tmax epoch epochs maxepochs generations maxgen ngen "
    "maxgenerations ngenerations numgenerations",
    "evaluations": "evaluations maxevaluations maxevals maxeval maxfes maxfe maxfev maxnfe maxnfev budget",
    "seed": "seed randomseed randomstate",
    "rng": "rng generator",
}
_ROLE_OF = {spelling: role for role, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# These are as often a parameter of the algorithm, so they count only where they have no default.
_ROLE_OF_LETTER = {"f": "objective", "d": "n_var", "n": "population", "np": "population", "t": "iterations"}


def keyword_defaults(function: Callable[..., Any], skip: int) -> dict[str, Any]:
    """The named parameters after the first `skip`, with their defaults."""
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    return {p.name: p.default for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def constructor_defaults(cls: type, root: type) -> dict[str, Any]:
    """The parameters of a constructor, and of those short of `root` that its **kwargs reach."""
    defaults: dict[str, Any] = {}
    for base in cls.__mro__[: cls.__mro__.index(root)]:
        if constructor := vars(base).get("__init__"):
            defaults = keyword_defaults(constructor, skip=1) | defaults
            if inspect.getfullargspec(constructor).varkw is None:
                break
    return defaults


def roles_of(function: Callable[..., Any]) -> dict[str, str]:
    """What each parameter of a function in the published style stands for. Empty for `(problem, rng)`."""
    every = inspect.signature(function).parameters.values()
    named = [each for each in every if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    required = [each.name for each in named if each.default is each.empty and each.kind != each.KEYWORD_ONLY]
    second = _ROLE_OF.get(_folded(named[1].name)) if len(named) > 1 else None
    if second in ("rng", "seed") or (second is None and len(required) < len(_USUAL_ORDER)):
        return {}
    roles: dict[str, str] = {}

    def assign(name: str, role: str | None) -> None:
        if role and name not in roles and role not in roles.values():
            roles[name] = role

    for each in named:
        role = _ROLE_OF.get(_folded(each.name))
        assign(each.name, None if role == "objective" and each.default is not each.empty else role)
    usual = list(zip(named, _USUAL_ORDER, strict=False))
    if all(roles.get(each.name, role) == role for each, role in usual):
        for each, role in usual:
            if each.name in required or type(each.default) is int:
                assign(each.name, role)
    for name in required:
        assign(name, _ROLE_OF_LETTER.get(_folded(name)))
    assign(named[0].name, "objective")
    return roles


def _folded(name: str) -> str:
    return name.lower().replace("_", "")
