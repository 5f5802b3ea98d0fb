from gtep_problem.cases import CASES_FOLDER
from gtep_problem.io.cases.writer import save_case
from tools.rts73.case import make_case
from tools.rts73.one_area import make_area

for case in (make(whole) for make in (make_case, make_area) for whole in (False, True)):
    save_case(case, CASES_FOLDER / case.name, overwrite=True)
    print(f"Wrote {CASES_FOLDER / case.name}")
