"""The two jobs that pandapower itself does: it upgrades old tables, and works out the passive network in per unit."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gtep_problem.errors import InputError


@dataclass(frozen=True)
class PerUnit:
    """A node is a bus, several that closed switches fuse, a point inside an element, or the open end of a branch."""

    node_of_bus: list[int]  # by the bus's position
    inner_nodes: dict[str, list[int]]  # of `trafo3w` and `xward`, by position
    nodes: pd.DataFrame
    branches: dict[str, pd.DataFrame]  # by table. `trafo3w` has its hv windings first, then mv, then lv


@contextmanager
def _pandapower(path: Path) -> Iterator[Any]:
    """Without its remarks, which are about a power flow that we do not run."""
    if find_spec("pandapower") is None:
        raise InputError(
            f"{path}: this is a pandapower network, and reading it needs that package: pip install pandapower"
        )
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            import pandapower

            yield pandapower
    except Exception as error:  # it raises many kinds, even UserWarning
        cause = repr(str(error)[:300])
        raise InputError(f"{path}: pandapower cannot use this network: {cause}") from error
    finally:
        logger.setLevel(level)


def upgraded(path: Path, tables: Mapping[str, pd.DataFrame], values: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    with _pandapower(path) as pandapower:
        from pandapower.convert_format import convert_format

        net = pandapower.create_empty_network(add_stdtypes=False)
        net.update(
            {name: table.drop(columns="geo", errors="ignore").assign(geo=None) for name, table in tables.items()}
        )
        net.version = str(values.get("version") or values["format_version"])
        net.format_version = str(values.get("format_version") or net.version)
        convert_format(net)
        return {name: net[name] for name in tables}


def per_unit(path: Path, tables: Mapping[str, pd.DataFrame], base_mva: float, f_hz: float) -> PerUnit:
    """The buses of `tables` are numbered from 0, since pandapower allocates by the largest number."""
    with _pandapower(path) as pandapower:
        from pandapower.converter.pypower.to_ppc import to_ppc
        from pandapower.pd2ppc import _pd2ppc
        from pandapower.pypower import idx_brch, idx_bus

        net = pandapower.create_empty_network(sn_mva=base_mva, f_hz=f_hz, add_stdtypes=False)
        net.update(tables)
        pandapower.create_ext_grid(net, net.bus.in_service.idxmax(), controllable=True)  # it insists on one
        to_ppc(net, mode="opf", init="flat", check_connectivity=False)
        # That has set the options. Its result lacks some buses and columns, and the way back to the tables.
        full, lookups = _pd2ppc(net)[0], net["_pd2ppc_lookups"]
        branches = _named(
            full["branch"], idx_brch, "F_BUS T_BUS BR_R BR_X BR_G BR_B BR_G_ASYM BR_B_ASYM TAP SHIFT RATE_A"
        )
        return PerUnit(
            node_of_bus=lookups["bus"][: len(net.bus)].tolist(),
            inner_nodes={name: lookups["bus"][buses].tolist() for name, buses in lookups["aux"].items()},
            nodes=_named(full["bus"], idx_bus, "GS BS BASE_KV VMIN VMAX"),
            branches={name: branches[start:stop] for name, (start, stop) in lookups["branch"].items()},
        )


def _named(matrix: NDArray[np.float64], positions: object, names: str) -> pd.DataFrame:
    return pd.DataFrame({name: matrix[:, getattr(positions, name)].real for name in names.split()})
