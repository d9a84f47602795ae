"""Write the fixtures of state version 1, and a checkpoint in files of primes.

They are never made again: a later run only adds the kinds that are missing. From the root:

    PYTHONPATH=tests python -P tests/released/freeze_states.py
"""

import json
import pickle
from contextlib import suppress

import numpy as np
import pandas as pd
import sympy

import exactot as xo
from released import freeze
from released.freeze import COIN, FIXTURES, MU, q, t
from released.questions import COLUMNS, questions

_AS_RELEASED = """
    product product-named product-symbols discrete-categories problem problem-loaded bounds verified-count
    error-with-bounds verdict-lemma-3.1-powers solution-many-targets-p4 solution-two-targets-irrational-p
    solution-line-cube-roots solution-explicit-p2 solution-matrix solution-matrix-radicals solution-separable
    solution-expanded-p4 solution-transposed-p4 solution-symbolic-t solution-undecided curve-p2
    curve-symbolic-bias breakpoints-radicals law-sparse function-scaled count-bisection-p1 count-oracle
    count-direct calls-bisection-p2
"""


def newer():
    """What the release could not make, or has no fixture of."""
    costs = pd.DataFrame([[0.1, 2.5], [1 / 3, 0.25]], index=["a", "b"], columns=COLUMNS)
    yield "discrete-labelled", xo.Discrete(costs)
    yield "solution-matrix-floats", xo.solve_matrix(None, None, costs)
    yield "solution-matrix-float32", xo.solve_matrix(None, None, costs.to_numpy(np.float32))
    yield "solution-matrix-integers", xo.solve_matrix(None, None, [[1, 2], [4, 3]])
    yield "solution-matrix-long", xo.solve_matrix(None, None, [[1, 3**1300], [4, 3]])
    yield "solution-product-on-a-line", xo.solve(xo.Product([(range(4), None)]), xo.Discrete([0, 2, 5]))
    yield "solution-symbolic-three", xo.solve(COIN, xo.Discrete([0, 1, 2], [t / 2, t / 2, 1 - t]))
    yield (
        "solution-symbolic-two-symbols",
        xo.solve(xo.Product.bernoulli([q]), xo.Discrete([0, 1, 2], [t / 2, t / 2, 1 - t])),
    )
    yield "bounds-sampled", xo.Bounds(sympy.S.Half, sympy.S.One, sympy.Rational(99, 100))
    yield "breakpoints-listed-out", pickle.loads((FIXTURES / "pickles/breakpoints-p4.pickle").read_bytes())
    yield "calls-sliced", xo.count_knapsack([3, 5, 7], 8).calls[1:]
    yield "error-no-kernel", freeze.raised(lambda: xo.solve(*freeze.LINE, method="dense"))
    yield "law-negative", xo.linear_form(MU, [-1, "-1/3", 0])


def answers(thing):
    found = {}
    for question, ask in questions(thing).items():
        with suppress(xo.ExactOTError, AttributeError):
            found[question] = ask()
    return found


def freeze_states():
    folder, record = FIXTURES / "states-1", FIXTURES / "states-1.json"
    folder.mkdir(exist_ok=True)
    known = json.loads(record.read_text()) if record.exists() else {}
    released = dict(freeze.everything())
    for name, thing in [*((name, released[name]) for name in _AS_RELEASED.split()), *newer()]:
        if name not in known:
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(thing))
            known[name] = answers(thing)
    lines = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in known.items())
    record.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def freeze_checkpoint():
    """For the problem ``middle``. Every other file is removed, as if the run had been killed."""
    folder = FIXTURES / "checkpoints" / "primes"
    if not folder.exists():
        problem = xo.load(FIXTURES / "checkpoints" / "middle" / "problem.json")
        xo.solve(*problem, method="modular", checkpoint=folder)
        for path in sorted(folder.glob("*.residues"))[::2]:
            path.unlink()


if __name__ == "__main__":
    freeze_states()
    freeze_checkpoint()
