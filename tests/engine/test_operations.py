"""The manual's list of what a step may use is the engine's."""

import re

import pytensor.tensor as pt
import pytest

import bayes_power as bp
from bayes_power.engine.tape import OPERATIONS, STEP_FUNCTIONS, STEP_OPERATORS, record
from tests.support import ROOT

A, B = pt.dscalars("ab")
ARGUMENTS = {"maximum": [A, B], "minimum": [A, B], "eq": [A, B], "neq": [A, B], "switch": [A > 0, A, B]}


def test_the_list_reaches_every_operation_and_no_other():
    results = [getattr(pt, name)(*ARGUMENTS.get(name, [A])) for name in STEP_FUNCTIONS]
    results += [eval(f"(A > 0) {sign} (B > 0)" if sign in "&|" else f"A {sign} B") for sign in STEP_OPERATORS]
    recorded = {instruction.name for instruction in record([A, B], [*results, -A]).instructions}
    assert recorded - {"Input", "Constant"} == set(OPERATIONS) - {"Frozen"}  # which only the engine's filters use


def test_the_manual_gives_that_list():
    section = (ROOT / "docs" / "new-model.md").read_text("utf-8").partition("## What a step can use")[2]
    rows = [line for line in section.partition("\n## ")[0].splitlines() if line.startswith("|")]
    listed = re.findall(r"`(.+?)`", " ".join(rows).replace(r"\|", "|"))
    assert sorted(listed) == sorted([*STEP_OPERATORS, *STEP_FUNCTIONS])


@pytest.mark.parametrize(("result", "named"), [(pt.gammaln(A), "GammaLn"), (pt.stack([A, B]).sum(), "a tensor with")])
def test_anything_else_is_refused_with_the_list(result, named):
    with pytest.raises(bp.InputError, match=f"cannot use {named}.*softplus"):
        record([A, B], [result])
