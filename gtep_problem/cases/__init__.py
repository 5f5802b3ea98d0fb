"""The cases that ship with the package, one folder each. Imports nothing heavy."""

from pathlib import Path

BUILT_IN_CASES = {
    "ieee6": "Six buses, 80 MW peak (studied at 40, 60 and 80 MW); reconstructed from the paper's text",
    "ieee118": "PGLib-OPF's 118 buses, 4,242 MW peak (studied at 100% and 120%), with the paper's candidates",
    "garver6": "Garver's six buses, 760 MW, with whole circuits on 15 corridors; also studied with --n-1",
    "ieee24": "The 24-bus expansion system, 8,550 MW, with whole circuits on 41 corridors; also studied with --n-1",
    "ieee24-compensated": "ieee24 with two reactive limits corrected, and free reactive sources at buses 3 and 9",
    "garver6-linear": "Garver's six buses as most papers pose them, with linear flow; also studied with --n-1",
    "garver6-linear-fixed": "garver6-linear with fixed generation; also studied with --n-1",
    "ieee24-linear": "The 24-bus expansion system as most papers pose it, with linear flow and continuous ratings",
    "rts73": "RTS-GMLC with 30% more load over 32 weighted hours, and four wind sites that AC and DC corridors reach",
    "rts73-whole": "rts73 with whole circuits, DC links and converters",
    "rts24-wind": "One area of rts73 over 8 weighted hours, with its wind site at 1,200 km",
    "rts24-whole": "rts24-wind with whole circuits, DC links and converters",
    "island-cables": "An island that burns oil, 300 km from a mainland, with whole AC and DC cables and their outages",
    "ieee39-whole": "PGLib-OPF's 39 buses with 20% more load in four blocks, with whole circuits and units",
    "ieee57-grown": "PGLib-OPF's 57 buses with 60% more load, with the paper's candidates",
    "goc500-grown": "PGLib-OPF's synthetic 500 buses with 35% more load in four blocks, and continuous sizes",
}
CASES_FOLDER = Path(__file__).parent
