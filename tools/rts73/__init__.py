"""Generates the cases `rts73`, `rts24-wind` and their whole forms from RTS-GMLC: `python -m tools.rts73`."""
