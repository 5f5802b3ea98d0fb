"""The planner's questions: one plan from any algorithm, and the paper's study of loads, HVDC modes and prices."""
