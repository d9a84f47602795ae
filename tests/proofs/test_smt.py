"""Z3 confirms the kernel's steps, and rejects corrupted ones. `make smt` runs it on every claim."""

import copy
import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from exactot.proofs import _cli
from exactot.proofs._claims import CLAIMS
from exactot.proofs._kernel import arithmetic, logic
from exactot.proofs._kernel.language import (
    FALSE,
    eq,
    every,
    families,
    floor,
    integers,
    product,
    reals,
    total,
    when,
    whole,
)
from exactot.proofs._kernel.logic import assume
from exactot.proofs._kernel.terms import Formula, Term, term, variable
from exactot.proofs._kernel.theorem import Summand

recheck = pytest.importorskip("exactot.proofs._smt.recheck")

x, y = reals("x y")
i, j, n = integers("i j n")
(f,) = families("f")
# Between them these use every rule.
SAMPLE = ["sums-step", "common-denominator", "tolerance-gap", "lemma-3.4-pieces"]


def forged(step, **fields):
    """A copy of a step with other contents, such as a fault in the kernel might let through."""
    step = copy.copy(step)
    vars(step).update(fields)
    return step


def outcome(step):
    return recheck.Prover().outcome(step)


def run(*arguments):
    return CliRunner().invoke(_cli.main, ["--smt", *arguments])


def test_every_rule_is_confirmed_and_rejected_once_its_conclusion_is_false():
    folder = Path(arithmetic.__file__).parent
    rules = {
        r for path in folder.glob("*.py") for r in re.findall(r'_derive\(\s*"([^"]+)"', path.read_text())
    }
    seen, prover = set(), recheck.Prover()
    for step in (step for name in SAMPLE for step in recheck.steps_of(CLAIMS[name].theorem)):
        assert prover.outcome(step) == ("not translated" if step.rule == "trusted" else "confirmed")
        if step.rule not in ("trusted", *seen):
            seen.add(step.rule)
            # What an impossible case concludes does not matter, so there the contradiction is taken away.
            change = {"premises": ()} if step.rule == "absurd" else {"conclusion": f(n) < x}
            assert prover.outcome(forged(step, **change)) == "rejected", step.rule
    assert seen == rules - {"trusted"} | {"sign"}


ANY = arithmetic.certify(eq(0, 0), [])
POSITIVE = arithmetic.certify(x * y > 0, [Summand(term(1), (assume(x > 0), assume(y > 0)))])
EVERY = assume(every(i, 0, 1, i * i >= i))
INTEGER = arithmetic.integral(n, [])
INDUCTION = next(
    step for step in recheck.steps_of(CLAIMS["sums-ordered"].theorem) if step.rule == "induction"
)
NEAR_MISSES = {
    "a wrong identity": forged(ANY, conclusion=eq((x + y) ** 2, x**2 + y**2)),
    "a cancelled divisor": forged(ANY, conclusion=eq(x / x, 1)),
    "a varying factor taken out": forged(ANY, conclusion=eq(total(i, n, i * f(i)), n * total(i, n, f(i)))),
    "mixed indices": forged(
        ANY, conclusion=eq(total(i, n, total(j, n, f(i + j))), total(i, n, total(j, n, f(j + j))))
    ),
    "a linear product": forged(ANY, conclusion=eq(product(i, n, 2 * f(i)), 2 * product(i, n, f(i)))),
    "another goal": forged(POSITIVE, conclusion=x * y > 1),
    "a strict goal": forged(
        arithmetic.certify(x >= 0, [Summand(term(1), (assume(x >= 0),))]), conclusion=x > 0
    ),
    "a negative weight": forged(
        POSITIVE, conclusion=x * y < 0, certificate=(POSITIVE.certificate[0]._replace(weight=term(-1)),)
    ),
    "a factor that is no premise": forged(POSITIVE, premises=POSITIVE.premises[:1]),
    "a lost hypothesis": forged(POSITIVE, hypotheses=assume(x > 0).hypotheses),
    "a missing case": forged(
        ANY, rule="cases", conclusion=x >= 0, premises=(assume(x > 0), assume(eq(x, 0)))
    ),
    "a real tightened": forged(assume(x > 0), rule="tighten", conclusion=x >= 1, premises=(assume(x > 0),)),
    "a zero divisor": forged(
        assume(x >= 0), rule="reciprocal", conclusion=eq(x / x, 1), premises=(assume(x >= 0),)
    ),
    "an open condition": forged(
        assume(x <= 0), rule="branch", conclusion=eq(when(x < 0, 1, 2), 1), premises=(assume(x <= 0),)
    ),
    "a strict floor": forged(arithmetic.floor_bounds(x), conclusion=floor(x) < x),
    "half an integer": forged(INTEGER, conclusion=whole(n / 2)),
    "a real for an integer": forged(
        logic.instantiate(INTEGER, {variable(n): j}), conclusion=whole(x), replacements={variable(n): x}
    ),
    "a real index": forged(
        logic.specialise(EVERY, j),
        conclusion=every(x, 0, 1, x * x >= x).args[0],
        replacements={variable(i): x},
    ),
    "a hypothesis instantiated": forged(
        assume(x > 0),
        rule="instantiate",
        conclusion=y > 0,
        premises=(assume(x > 0),),
        replacements={variable(x): y},
    ),
    "an index that is not arbitrary": forged(
        assume(i > 0),
        rule="generalise",
        conclusion=Formula("all", (i > 0,), variable(i)),
        premises=(assume(i > 0),),
    ),
    "the wrong last term": forged(
        arithmetic.last_term(total(i, n, f(i))),
        conclusion=eq(total(i, n, f(i)), total(i, n - 1, f(i)) + f(n - 1)),
    ),
    "an induction with no step": forged(INDUCTION, premises=INDUCTION.premises[:1]),
    "an induction too far": forged(
        INDUCTION, conclusion=every(j, 0, n + 1, INDUCTION.conclusion.args[0].args[1])
    ),
    "an open lemma": forged(ANY, rule="lemma", conclusion=x > 0, premises=(assume(x > 0),)),
}


@pytest.mark.parametrize("step", NEAR_MISSES.values(), ids=NEAR_MISSES)
def test_a_near_miss_is_rejected(step):
    assert outcome(step) == "rejected"


def test_a_step_beyond_the_resources_or_the_translation_is_reported_as_such():
    assert recheck.Prover(resources=1).outcome(POSITIVE) == "timed out"
    assert outcome(forged(ANY, conclusion=eq(Term("sine", (x,)), 0))) == "not translated"


def test_the_command_counts_the_steps():
    result = run("lemma-3.1-powers", "printed-lemma-3.1")
    steps = list(recheck.steps_of(CLAIMS["lemma-3.1-powers"].theorem))
    trusted = sum(step.rule == "trusted" for step in steps)
    counts = {"confirmed": len(steps) - trusted, "timed out": 0, "not translated": trusted, "rejected": 0}
    assert result.exit_code == 0
    assert result.stdout.splitlines()[-1].split() == ["total", *map(str, counts.values())]
    assert json.loads(run("lemma-3.1-powers", "--json").stdout)[0]["smt"] == counts


def test_a_kernel_that_accepts_a_false_claim_is_caught(monkeypatch):
    true = CLAIMS["bounds-split"]
    false = copy.copy(true)
    lie = forged(POSITIVE, conclusion=FALSE, hypotheses={}, premises=(), certificate=())
    absurd = logic.absurd(lie, true.theorem.conclusion)
    vars(false)["theorem"] = logic.establish(true.name, absurd.conclusion, absurd)
    monkeypatch.setitem(CLAIMS, true.name, false)
    assert CliRunner().invoke(_cli.main, [true.name, "--json"]).exit_code == 0
    result = run(true.name)
    assert result.exit_code == 1
    assert "bounds-split: rejected, by the rule 'sign'" in result.stderr


def test_the_command_names_the_extra(monkeypatch):
    monkeypatch.setattr(_cli, "find_spec", lambda name: None)
    result = run()
    assert result.exit_code == 2 and "exactot[smt]" in result.stderr
