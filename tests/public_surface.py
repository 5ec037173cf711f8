"""Holds a piece of code to the surface that docs/api.md lists."""

import ast
import re
from functools import cache
from pathlib import Path
from types import ModuleType

import bayes_power as bp

_PAGE = Path(__file__).parents[1] / "docs" / "api.md"
_OUR_PACKAGES = ("bayes_power", "benchmarks", "docs", "tests")
# Classes that users are handed but never name. The page lists their members in its sentences.
_UNNAMED = {
    "Diagnostics": {"ok", "message", "r_hat_max", "ess_min", "divergences"},
    "Day": {"x", "error", "anomalies", "errors", "variances", "shocks", "scored"},
}
_OWN_NAMES = "Values"  # its attributes are a model's own parameters and states


def private_imports(code):
    """The import statements that reach past the names of `bayes_power`."""
    return [ast.unparse(node) for node in ast.walk(ast.parse(code)) if _is_private_import(node)]


def _is_private_import(node):
    if isinstance(node, ast.Import):
        return any(_is_ours(alias.name) and alias.name != "bayes_power" for alias in node.names)
    if isinstance(node, ast.ImportFrom) and _is_ours(node.module):
        return node.module != "bayes_power" or any(alias.name not in bp.__all__ for alias in node.names)
    return False


def _is_ours(module):
    return module.partition(".")[0] in _OUR_PACKAGES


def guarded(code):
    """The same code, with `public_attribute(x, "name")` for each `x.name`. Only a run can tell what `x` is."""
    return ast.unparse(_Guard().visit(ast.parse(code)))


class _Guard(ast.NodeTransformer):
    def visit_Attribute(self, node):
        self.generic_visit(node)
        if not isinstance(node.ctx, ast.Load):
            return node
        return ast.Call(ast.Name("public_attribute"), [node.value, ast.Constant(node.attr)], [])


def public_attribute(thing, name):
    assert _is_public(thing, name), f"{name} of {type(thing).__name__} is not public"
    return getattr(thing, name)


def _is_public(thing, name):
    if isinstance(thing, ModuleType):
        return not _is_ours(thing.__name__) or name in bp.__all__
    lineage = (thing if isinstance(thing, type) else type(thing)).__mro__
    ours = [cls.__name__ for cls in lineage if _is_ours(cls.__module__)]
    if not ours or _OWN_NAMES in ours:
        return True
    if ours[0] == "Picture":  # a Matplotlib figure
        return True
    listed = _listed_members() | _UNNAMED
    # A result's `public` is what the page is written from.
    return name in getattr(thing, "public", ()) or any(name in listed.get(cls, ()) for cls in ours)


@cache
def _listed_members():
    """By class: the attributes that its section names, and the first column of its table."""
    members = {}
    for section in _PAGE.read_text("utf-8").split("\n### `")[1:]:
        attributes = "".join(re.findall(r"(?m)^Attributes: .*", section))
        members[section.partition("`")[0]] = {
            *re.findall(r"`(\w+)`", attributes),
            *re.findall(r"(?m)^\| `(\w+)", section),
        }
    return members
