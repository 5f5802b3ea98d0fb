"""pandapower's JSON, read as the problem that its optimal power flow poses."""
