"""The compact encoding's system-wide genes, and the curves that turn a gene into a quantity."""

from gtep_problem.kernel.jit import inlined

SYSTEM_GENES = (
    "appetite for AC lines",
    "appetite for units",
    "appetite for DC lines",
    "appetite for reactive size",
    "voltage level at low load",
    "voltage level at high load",
    "loss allowance",
)
AC_APPETITE, UNIT_APPETITE, DC_APPETITE, REACTIVE_APPETITE, V_LEVEL_LOW, V_LEVEL_HIGH, LOSS_ALLOWANCE = range(7)

# The share of a gene's range, at either end, that means "none" or "all".
DEAD_ZONE = 0.1


@inlined
def ramp(gene: float, start: float, end: float) -> float:
    return min(max((gene - start) / (end - start), 0.0), 1.0)


@inlined
def size_curve(appetite: float) -> tuple[float, float]:
    """The gene at which a candidate starts to be built, and the share of its rating that each unit of gene adds.

    The lower the appetite for a kind, the higher that threshold, so one gene can thin out hundreds of candidates.
    """
    span = (1.0 - DEAD_ZONE) * ramp(appetite, DEAD_ZONE, 1.0 - DEAD_ZONE)
    return 1.0 - span, 1.0 / (span * (1.0 - DEAD_ZONE)) if span > 0.0 else 0.0


@inlined
def offset(gene: float) -> float:
    """From -1 to 1, with most of the gene's range spent on small values."""
    signed = 2.0 * gene - 1.0
    return signed * signed * signed


@inlined
def cap_share(gene: float) -> float:
    """Fine steps near 1, where giving up a little active power frees much reactive power."""
    withheld = 1.0 - ramp(gene, 0.0, 1.0 - DEAD_ZONE)
    return 1.0 - withheld * withheld
