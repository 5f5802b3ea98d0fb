"""What stands for an adapter or a shipped algorithm in a run's hash.

That is a digest of its code, so any edit makes stored runs stale, unless `SAME_NUMBERS` vouches for exactly that code.
"""

import ast
import hashlib
import inspect
import json
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

# The digest of today's code, and the earlier code whose numbers it gives: an entry of released_code.json, or an earlier
# digest. After an edit that keeps every number, put the new digest here. After any other, delete the row.
SAME_NUMBERS: dict[str, str] = {
    "457ce537bf8675c2": "adapters.function_adapter",
    "d8165b97f4c59722": "adapters.mealpy_adapter",
    "3ac41cc4be7fb25c": "adapters.pymoo_adapter",
    "5361ac6c7205024c": "shipped.alo",
    "d71747884869a637": "shipped.crow_search",
    "33048f18279c172b": "shipped.de",
    "d157344be85ee351": "shipped.equal_vectors",
    "8e946c5b6d483aa1": "shipped.ga",
    "617cb0cc85cdd3f6": "shipped.hot_spots",
    "bfa48ec5ff2136c8": "shipped.pso",
    "d668f75e9e106ad6": "shipped.random_search",
    "7b606c852aacb7c5": "shipped.rpo",
    "eef822f76043934a": "shipped.sca",
    "4f9e2a80d90b8835": "shipped.stock_mealpy",
}
_HELPER_PACKAGES = ("gtep_bench.algorithms.shipped.", "gtep_bench.algorithms.adapters.")


def hashed_text(module: str) -> str:
    digest = code_digest(module)
    earlier = SAME_NUMBERS.get(digest, digest)
    return _released_code().get(earlier, earlier)


@cache
def code_digest(module: str) -> str:
    """Covers what it imports from the adapters and shipped files, but no comment, layout or import of ours."""
    tree = ast.parse(inspect.getsource(import_module(module)))
    imported = [str(node.module) for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    helpers = sorted(code_digest(name) for name in imported if name.startswith(_HELPER_PACKAGES))
    return hashlib.sha256(repr((_outline(tree), helpers)).encode()).hexdigest()[:16]


def _outline(node: Any) -> Any:
    """As `ast.dump`, but the same in every version of Python."""
    if isinstance(node, list):
        return [_outline(item) for item in node if not _is_left_out(item)]
    if not isinstance(node, ast.AST):
        return node
    return type(node).__name__, {name: _outline(part) for name, part in ast.iter_fields(node) if part not in (None, [])}


def _is_left_out(node: Any) -> bool:
    match node:
        case ast.Expr(value=ast.Constant(value=str())):
            return True
        case ast.ImportFrom(module=str(origin)):
            return origin.partition(".")[0] == "gtep_bench"
    return False


@cache
def _released_code() -> dict[str, str]:
    """The texts that release 0.1.0 hashed, without which its hash of a plugin could not be made. Never edit them."""
    return json.loads(Path(__file__).with_name("released_code.json").read_text(encoding="utf-8"))
