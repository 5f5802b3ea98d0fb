"""The exact solver for linear flow: a mixed-integer linear program, solved by HiGHS."""
