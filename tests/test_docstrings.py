"""Public docstrings follow numpydoc, and agree with their signatures."""

import inspect
import pydoc
import re
from pathlib import Path

import pytest

import exactot as xo
from exactot import proofs

PUBLIC = {name: getattr(module, name) for module in (xo, proofs) for name in module.__all__}
CONSTRUCTED = ("Product", "Discrete", "TooLargeError")  # objects of the other classes come from functions
CALLS = {
    name: thing for name, thing in PUBLIC.items() if name in CONSTRUCTED or not inspect.isclass(thing)
} | {
    f"{name}.{member}": getattr(cls, member)
    for name, cls in PUBLIC.items()
    if inspect.isclass(cls)
    for member in vars(cls)
    if (member == "__call__" or not member.startswith("_")) and inspect.isroutine(getattr(cls, member))
    if hasattr(getattr(cls, member), "__name__")
}


def sections(thing):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", CALLS)
def test_every_parameter_and_result_is_documented(name):
    found = sections(CALLS[name])
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?\n {4}\S", found.get("Parameters", ""), flags=re.MULTILINE)
    documented = [word.strip("* ") for entry in entries for word in entry.split(",")]
    assert sorted(documented) == sorted(set(inspect.signature(CALLS[name]).parameters) - {"self"})
    assert name in CONSTRUCTED or found.keys() & {"Returns", "Yields"}


@pytest.mark.parametrize("name", PUBLIC)
def test_help_shows_an_example_and_real_types(name):
    assert ">>>" in sections(PUBLIC[name])["Examples"]
    lines = pydoc.render_doc(PUBLIC[name], renderer=pydoc.plaintext).splitlines()
    assert [line for line in lines if re.search(r"\w\(.*[:>].*\bAny\b", line)] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_help_shows_no_private_argument(name):
    text = pydoc.render_doc(PUBLIC[name], renderer=pydoc.plaintext)
    assert re.findall(r"^[ |]*\w+\((?:.*, )?_(?!cls)\w+[:=,)].*", text, flags=re.MULTILINE) == []


def test_the_reference_has_every_public_name():
    page = (Path(__file__).parent.parent / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if not re.search(rf"[`.: ]{name}\b", page)] == []
