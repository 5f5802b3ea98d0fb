"""What `mpc.dcline` and DC grids share: the places of converters, and their constant losses."""

from gtep_problem.io.converting.draft import Draft
from gtep_problem.io.formats.network_file import Record

# The model has no line without impedance. These are too small to show in a result.
TIE_REACTANCE_PU = 1e-4
_LOSS_AT_RATING = 1e-6
_VOLTAGE_MARGIN = 1.2


def lossless_resistance_pu(draft: Draft, rating_mw: float) -> float:
    return float(f"{_LOSS_AT_RATING * draft.base_mva / max(rating_mw, draft.base_mva):.2g}")


def add_inner_bus(draft: Draft, record: Record, label: str, beside: str, **given: float) -> None:
    """A bus inside a converter station. Unless its limits are given, they are wider than those of the bus `beside`."""
    outer = draft.buses[beside]
    limits = {"v_min_pu": outer.v_min_pu / _VOLTAGE_MARGIN, "v_max_pu": outer.v_max_pu * _VOLTAGE_MARGIN}
    limits = {key: round(limit, 3) for key, limit in limits.items()}
    draft.add("buses", record, bus=label, load_mw=0.0, load_mvar=0.0, base_kv=outer.base_kv, **(limits | given))


def add_fixed_unit(draft: Draft, record: Record, name: str, bus: str, p_mw: float, q_mvar: float = 0.0) -> None:
    """A power that, unlike a load, is the same in every period."""
    if p_mw or q_mvar:
        limits = {"p_min_mw": p_mw, "p_max_mw": p_mw, "q_min_mvar": q_mvar, "q_max_mvar": q_mvar}
        draft.add("units", record, name=name, status="existing", bus=bus, fuel_usd_per_mwh=0.0, **limits)
