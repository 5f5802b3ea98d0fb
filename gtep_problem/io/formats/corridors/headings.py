"""What a heading means, and in which unit."""

import re
import unicodedata
from dataclasses import dataclass

BASE_MVA = 100.0

_IJ = "(?:ij|km|k|l)?"
_MAX = "(?:max|maximum|maximal)"
_COUNT = "(?:(?:no|num|number|nr|n)(?:of)?)?"
_CIRCUITS = "(?:circuits?|lines?|ckts?|branches)"
_GENERATION = "(?:generation|gen|pgen|pg|g)"
_BUS = "(?:bus|node)"
# Each column's headings, in lower case and without spaces, punctuation or unit. The first pattern that fits counts.
BUS_HEADINGS = {
    "bus": f"{_BUS}(?:no|nr|num|number|id|i|index)?|busbar|buses",
    "load": "(?:peak|active|real)?(?:power)?(?:load|demand|loaddemand)s?|p?di?|pl|pload|pdemand",
    "max_generation": f"{_MAX}(?:{_GENERATION}|p|output)|(?:{_GENERATION}|p)i?(?:{_MAX}|bar)"
    f"|(?:{_GENERATION}|generating|installed)?capacity|{_GENERATION}limit",
    "fixed_generation": f"(?:fixed|scheduled){_GENERATION}?|(?:{_GENERATION}|p)(?:fix|fixed|level|0)|dispatch",
    "generation": f"{_GENERATION}i?",
}
CORRIDOR_HEADINGS = {
    "from": f"(?:from|f|fr|sending|start){_BUS}?|{_BUS}(?:from|i|1|a)|i|origin|sendingend",
    "to": f"(?:to|t|receiving|end){_BUS}?|{_BUS}(?:to|j|2|b)|j|destination|receivingend",
    "ends": f"(?:corridor|line|branch|circuit)?(?:from{_BUS}?to{_BUS}?|ij)|terminals|buses",
    "corridor": "corridors?|line|branch|circuit|path|rightofway",
    "existing": f"n{_IJ}[0o]{_IJ}|{_COUNT}(?:existing|initial|installed){_CIRCUITS}?|{_CIRCUITS}existing|nexist",
    "reactance": f"x{_IJ}|(?:line|series)?reactancex?",
    "capacity": f"(?:p|f|s|flow|power){_IJ}(?:{_MAX}|bar){_IJ}|{_MAX}(?:power)?(?:flow|power|capacity)"
    "|(?:line|thermal|flow|power)?(?:capacity|rating)|(?:thermal|flow|power)limit|cap|ratea|(?:limit|max)(?=mw|mva)",
    "cost": f"(?:investment|inv|construction|capital|circuit|line)?costs?(?:per{_CIRCUITS})?|investment|price|c{_IJ}",
    "max_new": f"n{_IJ}(?:{_MAX}|bar){_IJ}|{_MAX}{_COUNT}(?:(?:new|added|additional){_CIRCUITS}?|additions)",
}
# Headings that papers use for either of two things.
AMBIGUOUS_BUS_HEADINGS = {"the load (Demand) or the generation (Gmax)": "p|power|mw|injection"}
AMBIGUOUS_CORRIDOR_HEADINGS = {
    "the existing circuits (n0) or the most that may be added (nmax)": f"n{_IJ}|{_COUNT}(?:circuits|lines)",
    "the most circuits in all, or the most that may be added (nmax)": f"{_MAX}{_COUNT}{_CIRCUITS}",
    "the capacity (Pmax) or the most circuits that may be added (nmax)": f"{_MAX}|limit",
}
# Headings that cannot be a needed column under another name.
UNNEEDED_HEADINGS = {
    "unneeded": f"[rb]{_IJ}|resistance|susceptance|length|km|miles|kv|voltage|name|type|id|no|number|index|"
    f"(?:corridor|line|branch|circuit)(?:no|id|number)?|from{_BUS}?to{_BUS}?|"
}

POWERS = ("load", "max_generation", "fixed_generation", "generation", "capacity")
_MW_IN = {"mw": 1.0, "gw": 1e3, "kw": 1e-3, "pu": BASE_MVA}
# What one of each unit is in MW or per unit.
_SCALES = dict.fromkeys(POWERS, _MW_IN) | {"capacity": _MW_IN | {"mva": 1.0}, "reactance": {"pu": 1.0, "%": 0.01}}
_MONEY = r"(?:x?10e?[0-9]|x?1e[0-9]|x?1?000|thousands?|millions?|of|in|mm|[km]|us|usd|r|eur|dollars?|[$€£])+"
_UNIT = "(?:in)?(?:[kmg]w|mva|pu|perunit|%|percent|pct|ohms?|ω)"
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LONGEST_HEADING = 80


@dataclass(frozen=True)
class Heading:
    text: str
    meaning: str  # "" if it is unknown
    unit: str  # as plain as the patterns; "" if none is stated

    def scale(self) -> float:
        """What turns the column's figures into MW or per unit. A `ValueError` says why nothing does."""
        if self.meaning == "cost":
            if re.search(r"km|mile|/mi|[km](?:w|va)|%", self.unit):
                raise ValueError("the unit is not that of a whole circuit's cost; give the cost of one circuit")
            return 1.0
        if self.meaning not in _SCALES:
            if self.meaning in ("existing", "max_new") and not re.fullmatch(f"(?:new|{_CIRCUITS})*", self.unit):
                raise ValueError("the bracket makes it ambiguous; n0 counts the existing circuits, and nmax new ones")
            return 1.0
        if self.unit and self.unit not in _SCALES[self.meaning]:
            units = "pu or %" if self.meaning == "reactance" else "MW, GW, kW or pu"
            raise ValueError(f"the unit is unknown or ambiguous; give the figures in {units} (on {BASE_MVA:g} MVA)")
        return _SCALES[self.meaning].get(self.unit, 1.0)


def read_heading(text: str, patterns: dict[str, str]) -> Heading:
    if len(text) > _LONGEST_HEADING:
        return Heading(text, "", "")
    # A bracket may be a part of the name, as in "Generation (max)". Otherwise it holds the unit, or the name again.
    for words, brackets in ((text, []), (_BRACKETS.sub("", text), _BRACKETS.findall(text))):
        name = _plain(words).replace("/km", "perkm").replace("/", "")
        for meaning, pattern in patterns.items():
            if match := re.fullmatch(f"(?:{pattern})({_MONEY if meaning == 'cost' else _UNIT})?", name):
                units = [unit for unit in map(_plain, brackets) if not re.fullmatch(pattern, unit)]
                return Heading(text, meaning, _unit("".join([match[1] or "", *units])))
    return Heading(text, "", "")


def is_unit(text: str) -> bool:
    """Whether a cell under a heading can only be its unit."""
    if len(text) > _LONGEST_HEADING or not re.search(r"[^\W\d]|[%$€£]", text):
        return False
    return bool(_BRACKETS.fullmatch(text) or re.fullmatch(f"{_UNIT}|{_MONEY}", _plain(text)))


def _plain(text: str) -> str:
    # A bar over a letter stands for its maximum.
    letters = re.sub("[\u0304\u0305]", "max", unicodedata.normalize("NFKD", text).lower())
    return re.sub(r"[^\w%$€£/]|_", "", letters.replace("\u00d7", "x"))


def _unit(text: str) -> str:
    unit = re.sub(rf"^in|(?:/|per){_CIRCUITS}$|(?:on|at|base)*{BASE_MVA:g}mva(?:base)?$", "", text)
    return {"perunit": "pu", "percent": "%", "pct": "%"}.get(unit, unit)
