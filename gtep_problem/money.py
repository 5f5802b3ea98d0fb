"""Costs as text. Imports nothing heavy."""

import math

_DIGITS = 6
_MOST_DECIMALS = 6


def usd(value: float, *, round_down: bool = False) -> str:
    """Such as 8,395,112 or 562.417 or 0.4: whole dollars, or six digits where that is more. A bound rounds down."""
    if not math.isfinite(value):
        return str(value)
    decimals = min(max(_DIGITS - len(str(int(abs(value)))) + (abs(value) < 1), 0), _MOST_DECIMALS)
    if round_down:
        # Noise in the last bit must not cost a digit.
        value = math.floor(round(value * 10**decimals, 6)) / 10**decimals
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").removesuffix(".") if decimals else text
