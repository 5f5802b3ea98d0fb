"""DC lines (`net.dcline`), and DC grids (`net.bus_dc`, `line_dc`, `load_dc` and `vsc`)."""

import math
from collections import defaultdict

from gtep_problem.io.formats.network_file import Record
from gtep_problem.io.formats.pandapower.net import Net
from gtep_problem.io.formats.pandapower.records import Records
from gtep_problem.io.messages import refuse_faults, some


def add_dc_lines(records: Records, net: Net, buses: dict[int, Record]) -> None:
    lossy = [row.Index for row in net.rows("dcline") if row.loss_percent < 0]
    refuse_faults(net.path, [f"row {index} of net.dcline, loss_percent: must not be negative" for index in lossy])
    for row in net.rows("dcline"):
        # In runopp, the loss is a share of the power that arrives.
        efficiency = 1 / (1 + row.loss_percent / 100)
        cells = {
            "BR_STATUS": 1,
            "PMIN": 0,
            "PMAX": row.max_p_mw,
            "LOSS0": row.loss_mw * efficiency,
            "LOSS1": 1 - efficiency,
        }
        for end, side in zip("FT", ("to", "from") if row.p_mw < 0 else ("from", "to"), strict=True):
            cells[f"{end}_BUS"] = buses[getattr(row, f"{side}_bus")]["BUS_I"]
            cells |= {f"Q{limit.upper()}{end}": getattr(row, f"{limit}_q_{side}_mvar") for limit in ("min", "max")}
        records.add("dcline", "dcline", row.Index, cells)
    if links := [link.name for link in records.file.rows("dcline")]:
        records.file.notes.append(
            f"as in pandapower, power flows one way only in {some(links)}: to to_bus, or from it if p_mw is negative"
        )


def add_dc_grid(records: Records, net: Net, buses: dict[int, Record]) -> None:
    kv_of = {row.Index: row.vn_kv for row in net.rows("bus_dc")}
    loads_mw: dict[float, float] = defaultdict(float)
    for row in net.rows("load_dc"):
        loads_mw[row.bus_dc] += row.p_dc_mw * row.scaling
    for index in kv_of:
        records.add("busdc", "bus_dc", index, {"BUSDC_I": index, "PDC": loads_mw[index]})
    for row in net.rows("line_dc"):
        kv = kv_of.get(row.from_bus_dc, math.nan)
        cells = {
            "FBUSDC": row.from_bus_dc,
            "TBUSDC": row.to_bus_dc,
            "STATUS": row.from_bus_dc in kv_of and row.to_bus_dc in kv_of,
        }
        cells["R"] = row.r_ohm_per_km * row.length_km / row.parallel * net.base_mva / kv / kv
        cells["RATEA"] = (
            (row.max_loading_percent or math.inf) / 100 * (row.max_i_ka or math.inf) * row.df * row.parallel * kv
        )
        records.add("branchdc", "line_dc", row.Index, cells)
    for row in net.rows("vsc"):
        bus, dc_kv = buses[row.bus], kv_of.get(row.bus_dc, math.nan)
        per_ohm = net.base_mva / bus["BASE_KV"] / bus["BASE_KV"]
        cells = {"BUSAC_I": bus["BUS_I"], "BUSDC_I": row.bus_dc, "STATUS": row.bus_dc in kv_of, "TRANSFORMER": 1}
        cells |= {"RTF": row.r_ohm * per_ohm + row.r_dc_ohm * net.base_mva / dc_kv / dc_kv, "XTF": row.x_ohm * per_ohm}
        cells |= {
            "LOSSA": row.pl_dc_mw,
            "PACMIN": -math.inf,
            "PACMAX": math.inf,
            "QACMIN": -math.inf,
            "QACMAX": math.inf,
        }
        records.add("convdc", "vsc", row.Index, cells)
