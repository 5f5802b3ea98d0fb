"""RTS-GMLC as it stands, as the rows of a case."""

from typing import Any

import pandas as pd

from gtep_problem.case import AcLine, Bus, DcLine, Substation, Unit
from gtep_problem.cases.corridors import BASE_MVA, rounded
from tools.rts73 import data

VOLTAGE_LIMITS: dict[str, Any] = {"v_min_pu": 0.95, "v_max_pu": 1.05}
POUNDS_PER_TONNE = 2204.62
_LINE_COMMUTATED_EFFICIENCY = 0.993
_PROFILED = {"WIND": "wind", "PV": "solar", "RTPV": "solar", "CSP": "solar", "HYDRO": "hydro", "ROR": "hydro"}


def buses(growth: float) -> list[Bus]:
    return [
        Bus(
            bus=bus["Bus ID"],
            load_mw=rounded(bus["MW Load"] * growth),
            load_mvar=rounded(bus["MVAR Load"] * growth),
            shunt_mw=bus["MW Shunt G"],
            shunt_mvar=bus["MVAR Shunt B"],
            profile=f"area_{bus['Area']}",
            base_kv=bus["BaseKV"],
            **VOLTAGE_LIMITS,
        )
        for bus in data.table("bus").to_dict("records")
    ]


def ac_lines() -> list[AcLine]:
    return [
        AcLine(
            name=line["UID"],
            status="existing",
            from_bus=line["From Bus"],
            to_bus=line["To Bus"],
            r_pu=line["R"],
            x_pu=line["X"],
            b_pu=line["B"],
            tap=line["Tr Ratio"] or 1,
            rating_mva=line["Cont Rating"],
        )
        for line in data.table("branch").to_dict("records")
    ]


def dc_link() -> tuple[DcLine, list[Substation]]:
    (link,) = data.table("dc_branch").to_dict("records")
    line = DcLine(
        name=link["UID"],
        status="existing",
        from_bus=link["From Bus"],
        to_bus=link["To Bus"],
        r_pu=link["R Line"] * BASE_MVA / link["V Mag kV"] ** 2,
        rating_mw=link["MW Load"],
    )
    converter: dict[str, Any] = {
        "status": "existing",
        "rating_mva": rounded(line.rating_mw / _LINE_COMMUTATED_EFFICIENCY),
        "efficiency": _LINE_COMMUTATED_EFFICIENCY,
        "q_min_mvar": 0,
        "q_max_mvar": 0,
    }
    return line, [
        Substation(name=f"{line.name}-{line.from_bus}", bus=line.from_bus, side="ac", **converter),
        Substation(name=f"{line.name}-{line.to_bus}", bus=line.to_bus, side="dc", **converter),
    ]


def units(carbon_usd_per_tonne: float) -> tuple[list[Unit], pd.DataFrame]:
    """The units, merged where bus, kind and price agree, and the year's profiles of those that have one."""
    table = data.table("gen").query("`Unit Type` != 'STORAGE'")
    kind = table["Unit Type"].map(lambda kind: _PROFILED.get(kind, kind))
    is_profiled = table["Unit Type"].isin(_PROFILED)
    price = fuel_usd_per_mwh(table, carbon_usd_per_tonne).where(~is_profiled, 0).round(2)
    available_mw = data.available_mw()
    rows, profiles = [], {}
    for (bus, group_kind, usd_per_mwh), group in table.groupby(["Bus ID", kind, price]):
        name, most_mw = group["GEN UID"].iloc[0], rounded(group["PMax MW"].sum())
        limits: dict[str, Any] = {"p_max_mw": most_mw}
        if group_kind == "NUCLEAR":
            limits["p_min_mw"] = group["PMin MW"].sum()
        elif group_kind in _PROFILED.values():
            name, profile = f"{bus}_{group_kind.upper()}", f"{group_kind}_{bus}"
            profiles[profile] = available_mw[group["GEN UID"]].sum(axis=1) / most_mw
            limits = {"rating_mva": most_mw, "profile": profile, "curtailable": "yes"}
        limits |= {"q_min_mvar": group["QMin MVAR"].sum(), "q_max_mvar": group["QMax MVAR"].sum()}
        rows.append(Unit(name=name, status="existing", bus=str(bus), fuel_usd_per_mwh=usd_per_mwh, **limits))
    return rows, pd.DataFrame(profiles)


def fuel_usd_per_mwh(table: pd.DataFrame, carbon_usd_per_tonne: float) -> pd.Series:
    """At the average heat rate of full output."""
    btu_per_kwh = table["HR_avg_0"] * table["Output_pct_0"] + sum(
        table[f"HR_incr_{k}"] * (table[f"Output_pct_{k}"] - table[f"Output_pct_{k - 1}"]) for k in (1, 2, 3)
    )
    return btu_per_kwh / 1000 * heat_usd_per_mmbtu(table, carbon_usd_per_tonne) + table["VOM"]


def heat_usd_per_mmbtu(table: pd.DataFrame, carbon_usd_per_tonne: float) -> pd.Series:
    return table["Fuel Price $/MMBTU"] + table["Emissions CO2 Lbs/MMBTU"] / POUNDS_PER_TONNE * carbon_usd_per_tonne
