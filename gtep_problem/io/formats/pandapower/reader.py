"""Reads the JSON that `pandapower.to_json` writes."""

from pathlib import Path

from gtep_problem.io.formats.network_file import NetworkFile
from gtep_problem.io.formats.pandapower.columns import LINK_TABLES, POWER_TABLES
from gtep_problem.io.formats.pandapower.costs import add_costs
from gtep_problem.io.formats.pandapower.grid import add_grid
from gtep_problem.io.formats.pandapower.hvdc import add_dc_grid, add_dc_lines
from gtep_problem.io.formats.pandapower.injections import add_loads, add_units
from gtep_problem.io.formats.pandapower.json_file import read_content
from gtep_problem.io.formats.pandapower.net import to_net
from gtep_problem.io.formats.pandapower.records import Records


def read_pandapower(path: Path) -> NetworkFile:
    net = to_net(path, read_content(path))
    records = Records(net)
    buses, ward_buses = add_grid(records, net)
    add_loads(net, buses)
    add_units(records, net, buses, ward_buses)
    add_costs(records, net)
    add_dc_lines(records, net, buses)
    add_dc_grid(records, net, buses)
    records.file.lost_power = [f"net.{name}" for name in POWER_TABLES if name in net.left_out]
    records.file.lost_links = [f"net.{name}" for name in LINK_TABLES if name in net.left_out]
    return records.file
