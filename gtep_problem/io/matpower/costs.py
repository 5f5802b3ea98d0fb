"""A row of `mpc.gencost` as the model's constant, linear and quadratic terms."""

import math
from dataclasses import dataclass

import numpy as np

from gtep_problem.io.matpower.tables import Record

_PIECEWISE, _POLYNOMIAL = 1, 2
_FIT_POINTS = 101


@dataclass(frozen=True)
class Cost:
    no_load_usd_per_h: float
    fuel_usd_per_mwh: float
    fuel_usd_per_mw2h: float = 0.0
    # Where the terms are a fit: the kind of curve that they replace, and their largest distance from it.
    replaces: str | None = None
    error_usd_per_h: float = 0.0


def to_cost(row: Record, p_min_mw: float, p_max_mw: float) -> Cost:
    """The row's curve, or the nearest convex quadratic over the unit's range. A `ValueError` names a faulty row."""
    terms = cost_terms(row)
    if row["MODEL"] == _PIECEWISE:
        return _from_points(np.array(terms[::2]), np.array(terms[1::2]), p_min_mw, p_max_mw)
    constant, linear, quadratic, *higher = [*reversed(terms), 0.0, 0.0, 0.0]
    if quadratic >= 0 and not any(higher):
        return Cost(constant, linear, quadratic)
    kind = "cubic or higher" if any(higher) else "concave"
    if not math.isfinite(p_max_mw - p_min_mw):
        raise ValueError(f"a {kind} cost can be fitted only for a unit with finite PMIN and PMAX")
    output_mw = np.linspace(p_min_mw, p_max_mw, _FIT_POINTS)
    return _fit(output_mw, np.polyval(terms, output_mw), kind)


def cost_terms(row: Record) -> list[float]:
    if row["MODEL"] not in (_PIECEWISE, _POLYNOMIAL):
        raise ValueError(f"MODEL must be 1 (piecewise linear) or 2 (polynomial), not {row['MODEL']:g}")
    count = row["NCOST"] * (2 if row["MODEL"] == _PIECEWISE else 1)
    terms = row.values[4:]
    if not (row["NCOST"].is_integer() and 0 <= count <= len(terms)):
        raise ValueError(f"NCOST is {row['NCOST']:g}, which does not fit the {len(terms)} values after it")
    terms = terms[: int(count)]
    if not all(map(math.isfinite, terms)):
        raise ValueError("the cost holds a value that is not a finite number")
    return terms


def _from_points(point_mw: np.ndarray, point_usd: np.ndarray, p_min_mw: float, p_max_mw: float) -> Cost:
    if len(point_mw) < 2 or not (np.diff(point_mw) > 0).all():
        raise ValueError("a piecewise linear cost needs two or more points in order of rising output")
    slopes = np.diff(point_usd) / np.diff(point_mw)
    if np.allclose(slopes, slopes[0], rtol=1e-12, atol=0):
        return Cost(float(point_usd[0] - slopes[0] * point_mw[0]), float(slopes[0]))
    output_mw = np.linspace(
        p_min_mw if math.isfinite(p_min_mw) else point_mw[0],
        p_max_mw if math.isfinite(p_max_mw) else point_mw[-1],
        _FIT_POINTS,
    )
    # The first and the last segment run on beyond their points, as in MATPOWER.
    segment = np.searchsorted(point_mw[1:-1], output_mw)
    return _fit(output_mw, point_usd[segment] + slopes[segment] * (output_mw - point_mw[segment]), "piecewise linear")


def _fit(output_mw: np.ndarray, usd_per_h: np.ndarray, kind: str) -> Cost:
    if not np.isfinite(usd_per_h).all():
        raise ValueError("the cost is not finite over the unit's range")
    if np.isclose(output_mw[0], output_mw[-1], rtol=1e-4):
        terms = np.array([usd_per_h.mean()])
    else:
        terms = np.polyfit(output_mw, usd_per_h, 2)
        if terms[0] < 0:
            terms = np.polyfit(output_mw, usd_per_h, 1)
    quadratic, linear, constant = map(float, np.pad(terms, (3 - len(terms), 0)))
    return Cost(constant, linear, quadratic, kind, float(np.abs(np.polyval(terms, output_mw) - usd_per_h).max()))
