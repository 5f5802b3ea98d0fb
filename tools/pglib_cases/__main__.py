from gtep_problem.cases import CASES_FOLDER
from gtep_problem.io.cases.writer import save_case
from tools.pglib_cases import grids
from tools.pglib_cases.island import island

for make_case in (grids.ieee39, grids.ieee57, grids.goc500, island):
    case = make_case()
    save_case(case, CASES_FOLDER / case.name, overwrite=True)
    print(f"Wrote {CASES_FOLDER / case.name}")
