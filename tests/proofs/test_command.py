"""The command and the public names."""

import doctest
import json
import os
import pickle
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from exactot import InputError, proofs
from exactot.proofs import _verdict
from exactot.proofs._claims import CLAIMS
from exactot.proofs._cli import main
from exactot.proofs._kernel.language import between, eq, every, families, implies, integers, reals, total
from exactot.proofs._kernel.trusted import FACTS
from exactot.proofs._printing import render

x, y = reals("x y")
(i,) = integers("i")
(mu,) = families("mu")


def run(*arguments):
    return CliRunner().invoke(main, arguments)


@pytest.mark.parametrize("module", [proofs, _verdict])
def test_doctests(module):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testmod(module, optionflags=flags)
    assert attempted and not failed


def test_every_claim_ends_as_expected():
    result = run("--json")
    assert result.exit_code == 0
    rows = json.loads(result.stdout)
    assert [row["name"] for row in rows] == list(proofs.names())
    for row in rows:
        general = "checked" if row["name"] == "lemma-3.4-expanded" else "proved"
        assert row["status"] == ("refuted" if row["name"].startswith("printed-") else general)
        assert row["scope"].endswith(".")
    assert {fact for row in rows for fact in row["trusted"]} == set(FACTS)
    assert [line.split()[:2] for line in run().stdout.splitlines()] == [
        [r["name"], r["status"]] for r in rows
    ]


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("lemma-3.1-large", {"given": ()}, "no certificate for 1 <= a"),
        ("printed-lemma-3.1", {"witness": lambda: {"p": 1.5, "a": 4, "b": 1}}, "exact real number"),
    ],
)
@pytest.mark.parametrize("options", [(), ("--json",), ("--latex",)])
def test_a_broken_claim_is_undecided_and_fails_the_command(monkeypatch, name, change, reason, options):
    monkeypatch.setitem(CLAIMS, name, replace(CLAIMS[name], **change))
    result = run(name, *options)
    assert result.exit_code == 1
    assert "undecided" in result.stdout
    assert reason in result.stderr


def test_lemma_3_4_answers_to_both_numbers():
    assert run("lemma-3.2").stdout == run("lemma-3.4").stdout == proofs.check("Lemma 3.4").text() + "\n"
    assert proofs.check("lemma-3.2-dual").name == "lemma-3.4-dual"


def test_bad_input():
    result = run("lemma-3.4", "lemma-3.4-duel")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "did you mean lemma-3.4-dual" in result.stderr
    assert run("--json", "--latex").exit_code == 2
    with pytest.raises(InputError, match="as text"):
        proofs.check(3.4)


def test_a_verdict_pickles():
    verdict = proofs.check("lemma-3.1")
    assert pickle.loads(pickle.dumps(verdict)).text() == verdict.text()


@pytest.mark.parametrize("name", [name for name in CLAIMS if not name.startswith("printed-")])
def test_a_step_cites_only_earlier_steps(name):
    lines = proofs.check(name).text().split("\nSteps\n")[1].splitlines()
    for number, line in enumerate(lines, 1):
        assert line.startswith(f"  ({number}) ")
        assert all(
            int(cited) < number for cited in re.findall(r"(?<![\w')])\((\d+)\)", line.split("   [")[1])
        )


def test_the_latex_document_is_balanced():
    text = run("--latex").stdout
    assert text.startswith(r"\documentclass") and text.endswith("\\end{document}\n")
    assert text.count(r"\section*") == len(CLAIMS)
    for line in re.sub(r"\\[\^{}$#_]", "", text).splitlines():
        assert line.count("{") == line.count("}") and line.count("$") % 2 == 0
        assert not re.search(r"[\^_#&%]", "".join(line.split("$")[::2]))


def test_the_steps_do_not_depend_on_the_hash_seed():
    command = [sys.executable, "-c", "from exactot.proofs._cli import main; main()", "lemma-3.4"]
    other = subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": "1"}, capture_output=True, text=True)
    assert other.stdout == run("lemma-3.4").stdout


@pytest.mark.parametrize(
    ("expression", "text", "latex"),
    [
        (x - (y - 1), "x - (y - 1)", "x - (y - 1)"),
        (x / (y * 2), "x/(y*2)", r"\frac{x}{y \cdot 2}"),
        ((-x) ** (y / 2), "(-x)^(y/2)", r"{(-x)}^{\frac{y}{2}}"),
        ((x**y) ** 2, "(x^y)^2", "{({x}^{y})}^{2}"),
        (total(i, 3, mu(i) + 1), "sum(mu(i) + 1, i = 1..3)", r"\sum_{i = 1}^{3} [\mu(i) + 1]"),
        (
            implies(every(i, 1, 2, eq(mu(i), 0)), between(0, x, 1)),
            "if (for i = 1..2: mu(i) = 0) then 0 <= x <= 1",
            r"(\forall i = 1, \dots, 2 \colon \mu(i) = 0) \implies 0 \le x \le 1",
        ),
    ],
)
def test_brackets_are_printed_where_they_matter(expression, text, latex):
    assert (render(expression), render(expression, latex=True)) == (text, latex)


def test_the_manual_lists_every_claim_and_trusted_fact():
    page = (Path(__file__).parents[2] / "docs" / "proofs.md").read_text("utf-8")
    assert [name for name in (*CLAIMS, *FACTS) if f"`{name}`" not in page] == []
