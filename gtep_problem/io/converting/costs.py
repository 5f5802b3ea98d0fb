"""A row of `mpc.gencost` as the model's constant, linear and quadratic terms."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gtep_problem.errors import InputError
from gtep_problem.io.formats.network_file import PIECEWISE_COST, POLYNOMIAL_COST, NetworkFile, Record
from gtep_problem.io.messages import refuse_faults

_FIT_POINTS = 101
_ROUNDING = 1e-12
# Points printed with few digits leave dents in a curve that is meant to be convex. This is a share of its rise.
_DEEPEST_DENT = 1e-3

Point = tuple[float, float]  # MW and $/h


@dataclass(frozen=True)
class Cost:
    no_load_usd_per_h: float
    fuel_usd_per_mwh: float
    fuel_usd_per_mw2h: float = 0.0
    # Where the terms are not the file's curve: its kind, and their largest distance from it.
    replaces: str | None = None
    error_usd_per_h: float = 0.0
    # A convex piecewise cost: the outputs in MW above which the price is higher, each with that price in $/MWh.
    steps: tuple[tuple[float, float], ...] = ()


def unit_costs(file: NetworkFile, gens: list[Record], usd_per_mwh_if_none: float) -> list[Cost]:
    if not (rows := file.rows("gencost")):
        return [Cost(0.0, 0.0 if gen.is_fixed else usd_per_mwh_if_none) for gen in gens]
    n_gens = len(file.rows("gen"))
    if len(rows) not in (n_gens, 2 * n_gens):
        where = f"{file.path}, line {rows[0].line}" if rows[0].line else file.path
        raise InputError(f"{where}: mpc.gencost has {len(rows)} rows for {n_gens} units")
    costs, faults, row_of = [], [], dict(zip(file.rows("gen"), rows, strict=False))
    for gen in gens:
        try:
            costs.append(_to_cost(row_of[gen], gen["PMIN"], gen["PMAX"]))
        except ValueError as error:
            faults.append(f"{row_of[gen]}: {error}")
    refuse_faults(file.path, faults)
    return costs


def _to_cost(row: Record, p_min_mw: float, p_max_mw: float) -> Cost:
    """The row's curve, or the nearest convex quadratic over the unit's range. A `ValueError` names a faulty row."""
    terms = _terms(row)
    if row["MODEL"] == PIECEWISE_COST:
        return _from_points(list(zip(terms[::2], terms[1::2], strict=True)), p_min_mw, p_max_mw)
    constant, linear, quadratic, *higher = [*reversed(terms), 0.0, 0.0, 0.0]
    if quadratic >= 0 and not any(higher):
        return Cost(constant, linear, quadratic)
    kind = "cubic or higher" if any(higher) else "concave"
    if not math.isfinite(p_max_mw - p_min_mw):
        raise ValueError(f"a {kind} cost can be fitted only for a unit with finite PMIN and PMAX")
    output_mw = np.linspace(p_min_mw, p_max_mw, _FIT_POINTS)
    return _fit(output_mw, np.polyval(terms, output_mw), kind)


def _terms(row: Record) -> list[float]:
    if row["MODEL"] not in (PIECEWISE_COST, POLYNOMIAL_COST):
        raise ValueError(f"MODEL must be 1 (piecewise linear) or 2 (polynomial), not {row['MODEL']:g}")
    count = row["NCOST"] * (2 if row["MODEL"] == PIECEWISE_COST else 1)
    terms = row.values[4:]
    while terms and math.isnan(terms[-1]):  # what fills up a short row
        terms.pop()
    if not (row["NCOST"].is_integer() and 0 <= count <= len(terms)):
        raise ValueError(f"NCOST is {row['NCOST']:g}, which does not fit the {len(terms)} values after it")
    terms = terms[: int(count)]
    if not all(map(math.isfinite, terms)):
        raise ValueError("the cost holds a value that is not a finite number")
    return terms


def _from_points(given: list[Point], p_min_mw: float, p_max_mw: float) -> Cost:
    points = list(dict.fromkeys(given))
    if len(given) < 2 or any(right[0] <= left[0] for left, right in pairwise(points)):
        raise ValueError("a piecewise linear cost needs two or more points in order of rising output, without a jump")
    if len(points) == 1:
        return Cost(points[0][1], 0.0)
    point_mw, point_usd = np.array(points).T
    slopes = np.array([_slope(left, right) for left, right in pairwise(points)])
    if not np.isfinite(slopes).all():
        raise ValueError("the cost is not finite over the unit's range")
    if np.allclose(slopes, slopes[0], rtol=_ROUNDING, atol=0):
        return Cost(float(point_usd[0] - slopes[0] * point_mw[0]), float(slopes[0]))

    def usd_per_h(output_mw: np.ndarray) -> np.ndarray:
        # The first and the last segment run on beyond their points, as in MATPOWER.
        segment = np.searchsorted(point_mw[1:-1], output_mw)
        return point_usd[segment] + slopes[segment] * (output_mw - point_mw[segment])

    if not p_min_mw < p_max_mw:
        return Cost(float(usd_per_h(np.array(p_min_mw))) if math.isfinite(p_min_mw) else 0.0, 0.0)
    low_mw = p_min_mw if math.isfinite(p_min_mw) else min(point_mw[0], p_max_mw - 1)
    high_mw = p_max_mw if math.isfinite(p_max_mw) else max(point_mw[-1], low_mw + 1)
    corner_mw = np.array([low_mw, *(mw for mw in point_mw[1:-1] if low_mw < mw < high_mw), high_mw])
    if cost := _as_steps(corner_mw, usd_per_h(corner_mw)):
        return cost
    output_mw = np.linspace(low_mw, high_mw, _FIT_POINTS)
    return _fit(output_mw, usd_per_h(output_mw), "non-convex piecewise linear")


def _as_steps(corner_mw: np.ndarray, corner_usd: np.ndarray) -> Cost | None:
    """The curve's lower convex hull, or None if the curve is not convex."""
    hull: list[Point] = []
    for point in zip(corner_mw.tolist(), corner_usd.tolist(), strict=True):
        while len(hull) > 1 and (slope := _slope(hull[-1], point)) - _slope(*hull[-2:]) <= _ROUNDING * abs(slope):
            hull.pop()
        hull.append(point)
    dent_usd_per_h = float((corner_usd - np.interp(corner_mw, *np.array(hull).T)).max())
    if dent_usd_per_h > _DEEPEST_DENT * np.ptp(corner_usd):
        return None
    (low_mw, price), *steps = [(left[0], _slope(left, right)) for left, right in pairwise(hull)]
    is_exact = dent_usd_per_h <= 1000 * _ROUNDING * np.abs(corner_usd).max()
    replaces = None if is_exact else "almost convex piecewise linear"
    return Cost(hull[0][1] - price * low_mw, price, 0.0, replaces, dent_usd_per_h, tuple(steps))


def _slope(left: Point, right: Point) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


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
