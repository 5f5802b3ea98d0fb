"""The angle across an AC line, from its ends' phasors."""

import math

from gtep_problem.kernel.jit import inlined
from gtep_problem.kernel.lanes import Lanes, if_below, mul_add, splat, sqrt
from gtep_problem.kernel.records import Row

# Of the series for the arctangent. They leave an error below 1e-9 rad.
_TERMS = 11


@inlined
def beyond_shift_rad(line: Row, start: Row, end: Row) -> Lanes:
    """The from-bus angle less the to-bus angle and the line's shift, from -180 to 180 degrees."""
    along, across = start.e * end.e + start.f * end.f, start.f * end.e - start.e * end.f
    x, y = along * line.cos_shift + across * line.sin_shift, across * line.cos_shift - along * line.sin_shift
    return _angle_rad(x, y, start.v * end.v)


@inlined
def _angle_rad(x: Lanes, y: Lanes, length: Lanes) -> Lanes:
    """Adding a vector's length to its x halves its angle. After three halvings a short series will do."""
    half_x = x + length
    quarter_x = half_x + sqrt(half_x * half_x + y * y)
    tangent = y / (quarter_x + sqrt(quarter_x * quarter_x + y * y))
    series = splat(0.0)
    for term in range(_TERMS - 1, -1, -1):
        series = mul_add(series, -tangent * tangent, 1.0 / (2 * term + 1))
    return if_below(half_x, 1e-12, math.pi, 8.0 * tangent * series)
