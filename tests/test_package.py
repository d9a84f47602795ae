"""The shape of the package: its public names, and what importing it does."""

import ast
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import exactot as xo

PACKAGE = Path(xo.__file__).parent


def test_all_modules_are_private():
    assert {path.stem for path in PACKAGE.iterdir() if not path.name.startswith(("_", "."))} == {"py"}


def test_no_name_of_a_type_is_defined_twice():
    homes = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(path)
            elif isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "TypeAlias":
                homes[node.target.id.lstrip("_")].append(path)
    assert {"Solution", "Vector"} <= homes.keys()
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_importing_changes_no_global_state():
    script = """
import decimal, os, random, signal, sys, threading, warnings
import flint, gmpy2, mpmath, numpy, sympy

def state():
    return (
        flint.ctx.prec, flint.ctx.threads, repr(gmpy2.get_context()), mpmath.mp.prec,
        sys.get_int_max_str_digits(), sys.getrecursionlimit(), sys.displayhook, list(warnings.filters),
        signal.getsignal(signal.SIGINT), random.getstate(), numpy.geterr(), dict(os.environ),
        threading.active_count(), repr(decimal.getcontext()),
    )

before = state()
from exactot import *
import exactot.proofs
print([k for k, (a, b) in enumerate(zip(before, state())) if a != b])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
