"""The shape of the package: its public names, its one-way imports, and what importing it does."""

import ast
import subprocess
import sys
from pathlib import Path

import exactot as xo

PACKAGE = Path(xo.__file__).parent
LAYERS = [
    {"_errors", "_limits"},
    {"_pickles"},
    {"_numbers", "_checker"},
    {"_runtime", "_plots"},
    {"_problem"},
    {"_laws"},
    {"_kernels", "_flow", "_symbolic", "_theory"},
    {"_solvers"},
    {"_approximation"},
    {"_results"},
    {"_knapsack"},
    {"_files"},
    {"_cli", "_states"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def test_all_modules_are_private():
    assert {path.stem for path in PACKAGE.iterdir() if not path.name.startswith(("_", "."))} == {"py"}


def test_imports_flow_one_way():
    crossings = set()
    for path in PACKAGE.glob("_[a-z]*/**/*.py"):
        parts = path.relative_to(PACKAGE).parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and node.module:
                crossings.add((parts[0], node.module.split(".")[0]))
    assert crossings
    assert not [(user, used) for user, used in crossings if user != used and RANK[user] <= RANK[used]]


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
