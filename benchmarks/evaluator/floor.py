"""How much arithmetic the power flow needs, how fast this core can do it, and which instructions the kernel uses."""

import re

from numba import njit

from gtep_problem.kernel import equations, lu
from gtep_problem.kernel.lanes import lane_sum, mul_add, single, splat

INNER_LOOPS = (
    equations.find_gaps,
    equations.factorise_jacobian,
    lu.substitute_forward,
    lu.substitute_back,
)
PEAK_OPERATIONS = 10 * 100_000
_X86_ARITHMETIC = re.compile(r"^\s+v?(?:fn?m(?:add|sub)\d+|add|sub|mul|div|sqrt)([ps])[sd]\s", re.MULTILINE)
_ARM_ARITHMETIC = re.compile(
    r"^\s+f(?:mla|mls|n?madd|n?msub|add|sub|mul|div|sqrt)(\.\d[sd]\s+v|\s+[vsd])", re.MULTILINE
)


@njit
def multiply_add_at_peak(factor):
    """Ten independent chains of single-precision multiply-adds on eight lanes, all in registers."""
    m = single(splat(factor))
    a, b, c, d, e = m + 0.1, m + 0.2, m + 0.3, m + 0.4, m + 0.5
    f, g, h, i, j = m + 0.6, m + 0.7, m + 0.8, m + 0.9, m + 1.0
    for _ in range(PEAK_OPERATIONS // 10):
        a, b, c, d, e = mul_add(a, m, m), mul_add(b, m, m), mul_add(c, m, m), mul_add(d, m, m), mul_add(e, m, m)
        f, g, h, i, j = mul_add(f, m, m), mul_add(g, m, m), mul_add(h, m, m), mul_add(i, m, m), mul_add(j, m, m)
    return lane_sum(splat(0.0) + a + b + c + d + e + f + g + h + i + j)


def operations(tables):
    """The multiplications and multiply-adds, on eight lanes, in the Newton steps of the last solve.

    Double precision counts twice. Additions, divisions, comparisons and all memory traffic count nothing.
    """
    system = tables.system[0]
    buses, mutuals, links = map(len, (tables.buses, tables.mutuals, tables.links))
    updates = links + 2 * len(tables.updates)
    mismatch = 2 * (4 * mutuals + 7 * buses)
    jacobian = 8 * mutuals + 2 * 4 * buses
    factors = 6 * buses + 8 * links + 8 * updates
    step = 8 * links + 6 * buses + (3 + 2 * 9) * buses  # both substitutions, and turning the phasors
    steps, factorisations = int(system["steps"]), int(system["factorisations"])
    return (steps + len(tables.batches)) * mismatch + factorisations * (jacobian + factors) + steps * step


def instruction_counts(function):
    """Vector and scalar floating-point arithmetic in a compiled kernel function's machine code."""
    code = function.inspect_asm(function.signatures[0])
    is_vector = [kind == "p" for kind in _X86_ARITHMETIC.findall(code)]
    is_vector += [operand.endswith("v") for operand in _ARM_ARITHMETIC.findall(code)]
    return sum(is_vector), len(is_vector) - sum(is_vector)
