"""What a plan may build besides the corridors: farms, gas units and second circuits."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from gtep_problem.case import AcLine, Unit
from gtep_problem.cases.corridors import SUBMARINE, Site, rounded
from gtep_problem.cases.prices import KM_PER_MILE, LINE_USD_PER_KW_KM_YEAR, PLANT_USD_PER_KW_YEAR
from tools.rts73 import data, existing

# A site has the output of this plant, times this gain, this many days later.
WIND = {
    "ridge": ("317_WIND_1", 1.5, 0),
    "plateau": ("317_WIND_1", 2.0, 2),
    "plains": ("122_WIND_1", 2.0, 4),
    "offshore": ("122_WIND_1", 2.0, 0),
}
GAS_BUSES = ("103", "109", "203", "208", "209", "308", "309")
GAS_UNIT_MVA = 600
GAS_MMBTU_PER_MWH = 6.159
GAS_UPKEEP_USD_PER_MWH = 1.96
REINFORCED_LINES = ("A8", "A9", "A11", "A27", "B8", "B9", "B18", "B28", "C6", "C8", "C9", "C27")


def wind() -> pd.DataFrame:
    """The year's profiles of the farms."""
    shares = data.available_mw() / data.table("gen").set_index("GEN UID")["PMax MW"]
    profiles = {
        f"wind_{site}": np.minimum(1, gain * np.roll(shares[plant], 24 * days))
        for site, (plant, gain, days) in WIND.items()
    }
    return pd.DataFrame(profiles, index=shares.index)


def farm(site: Site) -> Unit:
    return Unit(
        name=f"wind-{site.name}",
        status="candidate",
        bus=site.name,
        rating_mva=site.farm_mw,
        cost_usd_per_kva_year=rounded(PLANT_USD_PER_KW_YEAR["offshore wind" if site.route is SUBMARINE else "wind"]),
        fuel_usd_per_mwh=0,
        profile=f"wind_{site.name}",
        curtailable="yes",
    )


def gas_units(carbon_usd_per_tonne: float) -> list[Unit]:
    (usd_per_mmbtu,) = set(existing.heat_usd_per_mmbtu(data.table("gen").query("Fuel == 'NG'"), carbon_usd_per_tonne))
    return [
        Unit(
            name=f"gas-{bus}",
            status="candidate",
            bus=bus,
            rating_mva=GAS_UNIT_MVA,
            cost_usd_per_kva_year=rounded(PLANT_USD_PER_KW_YEAR["combined cycle"]),
            fuel_usd_per_mwh=round(GAS_MMBTU_PER_MWH * usd_per_mmbtu + GAS_UPKEEP_USD_PER_MWH, 2),
        )
        for bus in GAS_BUSES
    ]


def second_circuits(whole: bool, beside: Collection[str] = REINFORCED_LINES) -> list[AcLine]:
    miles, kv = data.table("branch").set_index("UID")["Length"], data.table("bus").set_index("Bus ID")["BaseKV"]
    circuits = []
    for line in existing.ac_lines():
        if line.name in beside:
            usd_per_kva_km_year = LINE_USD_PER_KW_KM_YEAR[f"{kv[int(line.from_bus)]:g} kV"]
            changes = {
                "name": f"{line.name}-new",
                "status": "candidate",
                "copies": 1 if whole else None,
                "cost_usd_per_kva_year": rounded(usd_per_kva_km_year * miles[line.name] * KM_PER_MILE),
            }
            circuits.append(line.model_copy(update=changes))
    return circuits
