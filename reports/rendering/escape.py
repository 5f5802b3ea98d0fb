"""Keep users' text as text in a terminal, CSV, Markdown, LaTeX and file names."""

import re
import unicodedata

_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # After a line break LaTeX would read these as its arguments.
    "[": "{[}",
    "*": "{*}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "\N{EN DASH}": "--",
    "\N{DAGGER}": r"\dag{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
    "\N{GREEK SMALL LETTER LAMDA}": r"$\lambda$",
    "\N{GREEK CAPITAL LETTER LAMDA}": r"$\Lambda$",
}
# pdfLaTeX reads accented Latin letters, but not the Greek ones that name algorithms' parameters.
for _name in ("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "mu", "nu", "xi",
              "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega"):  # fmt: skip
    _LATEX[unicodedata.lookup(f"GREEK SMALL LETTER {_name}")] = f"$\\{_name}$"
for _name in ("Gamma", "Delta", "Theta", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"):
    _LATEX[unicodedata.lookup(f"GREEK CAPITAL LETTER {_name}")] = f"$\\{_name}$"


def printable(text: str) -> str:
    """For a terminal: control characters but the line break, and those that turn text round, are spelled out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0]).strip("'"), text)


def one_line(text: str) -> str:
    """Replace line breaks and other control characters, terminal escapes among them, by spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", unicodedata.normalize("NFC", text))


def for_csv(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def for_markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", one_line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def for_latex(text: str) -> str:
    without_ligatures = re.split(r"(?<=-)(?=-)", one_line(text))
    return "{}".join("".join(_LATEX.get(character, character) for character in part) for part in without_ligatures)


def for_file_name(text: str) -> str:
    """A short name that is safe on every system. Different texts can give the same one."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode("ascii")
    return re.sub(r"[^a-z0-9]+", "-", plain.lower())[:40].strip("-") or "unnamed"
