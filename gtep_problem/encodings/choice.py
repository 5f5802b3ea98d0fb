"""Which encoding suits a case. Needs no numba."""

import numpy as np

from gtep_problem.errors import InputError
from gtep_problem.network import Flags, Network
from gtep_problem.options import ENCODINGS, PHYSICS, choose

# Voltage limits closer than this leave a droop no room.
_PINNED_WITHIN_PU = 2e-3
_MOST_BUSES_FOR_COMPACT = 150
# Files often give all lines 30 degrees, which seldom binds. A merit order alone rarely keeps tighter limits.
_TIGHT_ANGLE_RAD = np.radians(25)


def default_encoding(network: Network) -> str:
    """Under AC flow `compact`, wherever it can express the case, but for curtailment and tight angle limits."""
    if "compact" not in network.options.physics.encodings:
        return network.options.physics.encodings[0]
    is_steered = network.units.is_curtailable.any() or has_tight_angles(network)
    return "adaptive" if is_steered or beyond_compact(network) else "compact"


def has_tight_angles(network: Network) -> bool:
    return bool((network.ac_lines.allowed_angle_rad < _TIGHT_ANGLE_RAD).any())


def choose_encoding(network: Network, encoding: str | None) -> str:
    if encoding is None:
        return default_encoding(network)
    encoding = choose("encoding", encoding, ENCODINGS)
    if encoding not in (physics := network.options.physics).encodings:
        flow = next(flow for flow, each in PHYSICS.items() if encoding in each.encodings)
        raise InputError(
            f"{physics.name} has only the {' or '.join(physics.encodings)} encoding; "
            f"the {encoding} encoding needs {PHYSICS[flow].name} (--flow {flow})"
        )
    if encoding == "compact" and (reasons := beyond_compact(network)):
        raise InputError(
            f"the compact encoding cannot express the {' or the '.join(reasons)} of case {network.case.name}; "
            "use the adaptive encoding"
        )
    return encoding


def beyond_compact(network: Network) -> list[str]:
    """What the case has that the compact encoding cannot run at all."""
    lines = network.dc_lines
    has = {
        "separate areas": network.areas(np.ones(len(network.ac_lines), dtype=bool)).any(),
        "whole equipment": any(assets.is_whole.any() for assets in network.assets),
        "outages": network.has_outages,
        "limits on DC flows": np.isfinite([lines.p_min_pu, lines.p_max_pu]).any(),
    }
    return [name for name, is_there in has.items() if is_there]


def is_pinned(network: Network) -> Flags:
    return network.buses.v_max_pu - network.buses.v_min_pu < _PINNED_WITHIN_PU


def compact_notes(network: Network) -> tuple[str, ...]:
    """Advice, if the compact encoding serves the case badly."""
    units, lines, pinned = network.units, network.dc_lines, is_pinned(network)
    pinned[network.reference_bus] &= network.case.reference_voltage_pu is None
    is_remote = ~network.always_connected[lines.from_bus] | ~network.always_connected[lines.to_bus]
    is_open = lines.max_size_pu > 0
    load_pu = np.abs(network.load_p_pu).sum(axis=0).max()
    has_much_weather = (
        units.rating_pu[units.has_profile] * np.ptp(units.profile[units.has_profile], axis=1)
    ).sum() > load_pu / 2
    flaws = {
        "holds no bus at a fixed voltage": pinned.any(),
        "builds no DC line to a bus that has no AC line": (is_remote & is_open).any(),
        "lets DC flows follow the load but not the weather": has_much_weather and is_open.any(),
        "does not steer flows by tight angle limits": has_tight_angles(network),
        "curtails nothing": units.is_curtailable.any(),
        "often diverges on a network of this size": len(network.buses) > _MOST_BUSES_FOR_COMPACT,
    }
    found = [flaw for flaw, applies in flaws.items() if applies]
    advice = (
        f"the compact encoding serves {network.case.name} badly: it {', and '.join(found)}. Use the adaptive encoding"
    )
    return (f"{advice} (--encoding adaptive).",) if found else ()
