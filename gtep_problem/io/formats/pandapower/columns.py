"""What is used of a pandapower network, and what cannot matter. Anything else that holds data is named in a note."""

import math
from typing import Any

_P_AND_Q = "min_p_mw max_p_mw min_q_mvar max_q_mvar"
_INJECTION = ("bus p_mw q_mvar", f"scaling controllable {_P_AND_Q}")
_PHASES = ("bus p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar", "scaling")
_WARD = "bus ps_mw qs_mvar pz_mw qz_mvar"
_CURRENT = "max_i_ka df parallel max_loading_percent"
_TAP = "tap_side tap_neutral tap_pos tap_step_percent tap_step_degree tap_changer_type"
_TRANSFORMER = f"pfe_kw i0_percent max_loading_percent {_TAP} tap_dependency_table id_characteristic_table"
_WINDINGS = "vk_hv_percent vk_mv_percent vk_lv_percent vkr_hv_percent vkr_mv_percent vkr_lv_percent"
# The columns that must hold a value, and those that may be empty or absent. Every table may have `in_service` too.
_USED = {
    "bus": ("vn_kv", "min_vm_pu max_vm_pu"),
    "line": ("from_bus to_bus length_km r_ohm_per_km x_ohm_per_km", f"c_nf_per_km g_us_per_km {_CURRENT}"),
    "trafo": (
        "hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent",
        f"{_TRANSFORMER} {_TAP.replace('tap', 'tap2')} shift_degree parallel df "
        "leakage_resistance_ratio_hv leakage_reactance_ratio_hv",
    ),
    "trafo3w": (
        f"hv_bus mv_bus lv_bus sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv vn_mv_kv vn_lv_kv {_WINDINGS}",
        f"{_TRANSFORMER} tap_at_star_point shift_mv_degree shift_lv_degree loss_side",
    ),
    "trafo_characteristic_table": (
        "id_characteristic step",
        f"voltage_ratio angle_deg vk_percent vkr_percent {_WINDINGS}",
    ),
    "impedance": ("from_bus to_bus sn_mva rft_pu xft_pu rtf_pu xtf_pu", "gf_pu bf_pu gt_pu bt_pu"),
    "switch": ("bus element et", "closed z_ohm"),
    "shunt": ("bus p_mw q_mvar", "vn_kv step step_dependency_table id_characteristic_table"),
    "shunt_characteristic_table": ("id_characteristic step", "p_mw q_mvar"),
    "ward": (_WARD, ""),
    "xward": (f"{_WARD} r_ohm x_ohm", ""),
    "ext_grid": ("bus vm_pu", f"controllable {_P_AND_Q}"),
    "gen": ("bus p_mw vm_pu", f"scaling slack controllable min_vm_pu max_vm_pu {_P_AND_Q}"),
    **dict.fromkeys(("sgen", "load", "storage"), _INJECTION),
    **dict.fromkeys(("asymmetric_load", "asymmetric_sgen"), _PHASES),
    "motor": ("bus pn_mech_mw cos_phi efficiency_percent loading_percent", "scaling"),
    "dcline": (
        "from_bus to_bus p_mw loss_percent loss_mw",
        "max_p_mw min_q_from_mvar max_q_from_mvar min_q_to_mvar max_q_to_mvar",
    ),
    "bus_dc": ("vn_kv", ""),
    "line_dc": ("from_bus_dc to_bus_dc length_km r_ohm_per_km", _CURRENT),
    "load_dc": ("bus_dc p_dc_mw", "scaling"),
    "vsc": ("bus bus_dc r_ohm x_ohm", "r_dc_ohm pl_dc_mw"),
    "poly_cost": ("element et", "cp0_eur cp1_eur_per_mw cp2_eur_per_mw2"),
    "pwl_cost": ("element et points", "power_type"),
}
REQUIRED = {table: required.split() for table, (required, _) in _USED.items()}
USED = {table: [*" ".join(columns).split(), "in_service", "name"] for table, columns in _USED.items()}

# All other columns hold numbers, except `points`.
FLAGS: tuple[str, ...] = ("in_service", "controllable", "slack", "closed", "tap_at_star_point")
FLAGS += ("tap_dependency_table", "step_dependency_table")
WORDS = ("name", "et", "power_type", "loss_side", "tap_side", "tap2_side", "tap_changer_type", "tap2_changer_type")
ABOVE_ZERO = (
    *("vn_kv", "vn_hv_kv", "vn_mv_kv", "vn_lv_kv", "sn_mva", "sn_hv_mva", "sn_mv_mva", "sn_lv_mva"),
    *("parallel", "df", "cos_phi", "efficiency_percent"),
)
# The table whose rows a column names.
REFERS_TO = dict.fromkeys(("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus"), "bus")
REFERS_TO |= dict.fromkeys(("bus_dc", "from_bus_dc", "to_bus_dc"), "bus_dc")

_IF_EMPTY: dict[str, Any] = {
    **dict.fromkeys(FLAGS, False),
    **dict.fromkeys(WORDS),
    **{"in_service": True, "closed": True, "loss_side": "hv", "power_type": "p"},
    **dict.fromkeys(("scaling", "df", "parallel", "step"), 1.0),
    **dict.fromkeys(("leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv"), 0.5),
    **dict.fromkeys(("c_nf_per_km", "g_us_per_km", "pfe_kw", "i0_percent", "z_ohm", "r_dc_ohm", "pl_dc_mw"), 0.0),
    **dict.fromkeys(("shift_degree", "shift_mv_degree", "shift_lv_degree", "gf_pu", "bf_pu", "gt_pu", "bt_pu"), 0.0),
    **dict.fromkeys(("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"), 0.0),
}


def if_empty(table: str, column: str) -> Any:
    """An empty limit is no limit."""
    if column.startswith(("min_", "max_")):
        return -math.inf if column.startswith("min_") else math.inf
    return True if (table, column) == ("gen", "controllable") else _IF_EMPTY.get(column, math.nan)


CANNOT_MATTER = frozenset(
    (
        # Labels and drawings. A standard type's values stand in the row too.
        *("type", "zone", "geo", "std_type", "description", "vector_group", "curve_style", "cos_phi_n"),
        "efficiency_n_percent",
        # What steers a power flow, but not an optimal one.
        *("va_degree", "slack_weight", "vm_from_pu", "vm_to_pu"),
        # For short circuits and unbalanced flow.
        *("s_sc_max_mva", "s_sc_min_mva", "rx_max", "rx_min", "r0x0_max", "r0x0_min", "x0x_max", "x0x_min", "k", "rx"),
        *(
            "current_source",
            "generator_type",
            "lrc_pu",
            "max_ik_ka",
            "kappa",
            "vn_kv",
            "xdss_pu",
            "rdss_ohm",
            "cos_phi",
        ),
        *("pg_percent", "power_station_trafo", "power_station_unit", "oltc", "pt_percent", "endtemp_degree", "xn_ohm"),
        *("r0_ohm_per_km", "x0_ohm_per_km", "c0_nf_per_km", "g0_us_per_km", "vk0_percent", "vkr0_percent"),
        *("mag0_percent", "mag0_rx", "si0_hv_partial", "rft0_pu", "xft0_pu", "rtf0_pu", "xtf0_pu"),
    )
)
# Whole entries of the network. Its results, `res_*`, are not even unpacked.
ENTRIES_THAT_CANNOT_MATTER = frozenset(
    ("name", "std_types", "converged", "OPF_converged", "measurement", "group", "bus_geodata", "line_geodata")
)
SETTINGS = ("version", "format_version", "sn_mva", "f_hz")
# Unused tables that hold load or generation, and those that join buses.
POWER_TABLES = ("source_dc",)
LINK_TABLES = ("tcsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc")
