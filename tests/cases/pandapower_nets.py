"""A pandapower network with every kind of element that its optimal power flow knows."""

import json

import numpy as np
import pandapower as pp

from tests.cases.networks import NETWORKS


def limits(low_mw, high_mw, mvar):
    return {"min_p_mw": low_mw, "max_p_mw": high_mw, "min_q_mvar": -mvar, "max_q_mvar": mvar}


def everything():
    """The cheap power is held back by the current in a line, in a transformer and in a DC line's limit."""
    net = pp.create_empty_network(sn_mva=np.int64(1), f_hz=60, add_stdtypes=False)
    levels = {"grid": 220, "north": 110, "bar": 110, "south": 110, "town": 20, "works": 10, "far": 110, "dead": 110}
    at = {
        name: pp.create_bus(
            net, kv, name, index=10 * row + 5, min_vm_pu=0.92, max_vm_pu=1.08, in_service=name != "dead"
        )
        for row, (name, kv) in enumerate(levels.items())
    }

    def line(start, end, **options):
        stated = {"max_i_ka": 0.5, "max_loading_percent": 100, "g_us_per_km": 0.5} | options
        return pp.create_line_from_parameters(net, at[start], at[end], 20, 0.1, 0.4, 30, **stated)

    line("bar", "south", name="ring", g_us_per_km=0, max_i_ka=0.09, df=0.9, parallel=2, max_loading_percent=80)
    line("north", "south", in_service=False)
    line("north", "dead")
    line("north", "bar")
    pp.create_switch(net, at["south"], line("north", "south", name="spare"), "l", closed=False)
    pp.create_switch(net, at["north"], at["bar"], "b")
    pp.create_switch(net, at["south"], at["far"], "b", z_ohm=3)
    pp.create_impedance(net, at["south"], at["far"], 0.01, 0.1, 50, bf_pu=0.002, bt_pu=0.004, gf_pu=1e-4, gt_pu=3e-4)
    tap = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": -1, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
    pp.create_transformer_from_parameters(
        net, at["grid"], at["north"], 60, 220, 112, 0.3, 12, 6, 0.3, max_loading_percent=75, name="main", **tap
    )
    windings = (110, 20, 10, 40, 25, 15, 10, 11, 12, 0.3, 0.3, 0.3, 35, 0.5)
    pp.create_transformer3w_from_parameters(
        net, at["north"], at["town"], at["works"], *windings, max_loading_percent=100, **tap
    )
    pp.create_shunt(net, at["town"], -1, 0.02, vn_kv=21, step=2, max_step=3)
    pp.create_ward(net, at["far"], 2, 1, 0.5, 0.2)
    pp.create_xward(net, at["far"], 1, 0.5, 0.2, 0.1, 2, 60, 1.0)
    pp.create_load(net, at["south"], 100, 10, scaling=0.6)
    pp.create_load(net, at["town"], 25, 4)
    pp.create_load(net, at["town"], 500, in_service=False)
    pp.create_motor(net, at["works"], 4, 0.85, efficiency_percent=92, loading_percent=80)
    pp.create_sgen(net, at["town"], 6, 1, scaling=0.5, name="roofs")
    pp.create_storage(net, at["works"], 2, 10, q_mvar=0.5)
    priced = {
        ("ext_grid", pp.create_ext_grid(net, at["grid"], 1.02, **limits(0, 200, 80))): (10, 0.01),
        ("gen", pp.create_gen(net, at["south"], 0, controllable=True, name="Utown", **limits(0, 80, 40))): (70, 0.1),
        ("gen", pp.create_gen(net, at["works"], 3, 1.01, controllable=False, **limits(0, 9, 9))): (30, 0),
        ("sgen", pp.create_sgen(net, at["town"], 0, controllable=True, **limits(0, 20, 3))): (40, 0),
        ("load", pp.create_load(net, at["far"], 0, controllable=True, **limits(1, 6, 0))): (-90, 0),
        ("storage", pp.create_storage(net, at["far"], 0, 10, controllable=True, **limits(-4, 2, 1))): (-20, 0),
    }
    for (table, index), (linear, quadratic) in priced.items():
        pp.create_poly_cost(net, index, table, linear, cp2_eur_per_mw2=quadratic)
    q_limits = {f"{limit}_q_{end}_mvar": mvar for limit, mvar in (("min", -2), ("max", 3)) for end in ("from", "to")}
    pp.create_dcline(net, at["grid"], at["far"], 5, 4, 0.3, 1.02, 1, max_p_mw=8, **q_limits)
    return net


def sample(name="pandapower_net"):
    """A file's JSON, to be edited without pandapower."""
    return json.loads((NETWORKS / f"{name}.json").read_text(encoding="utf-8"))


def set_table(document, table, *rows, index=()):
    parts = {
        "columns": list(rows[0]),
        "index": index or list(range(len(rows))),
        "data": [list(row.values()) for row in rows],
    }
    document["_object"][table] = document["_object"]["bus"] | {"_object": json.dumps(parts)}
    return document


def set_cells(document, table, **cells):
    """In the table's first row. A new column is empty in the others."""
    parts = json.loads(document["_object"][table]["_object"])
    rows = [dict.fromkeys(cells) | dict(zip(parts["columns"], row, strict=True)) for row in parts["data"]]
    return set_table(document, table, rows[0] | cells, *rows[1:], index=parts["index"])
