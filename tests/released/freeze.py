"""Write the fixtures: what users of commit 5088624 may have saved, and the answers that it gave.

They are never made again with later code. With that commit installed, run from the root of this one:

    PYTHONPATH=tests python -P tests/released/freeze.py
"""

import itertools
import json
import pickle
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from unittest import mock

import pandas as pd
import sympy

import exactot as xo
import exactot.proofs
from released.questions import COLUMNS, questions

FIXTURES = Path(__file__).parent / "fixtures"
a, p, q, t = sympy.symbols("a p q t")

MU = xo.Product([{0: "1/3", 1: "2/3"}, {-1: "1/4", 0: "1/4", 2: "1/2"}, {0: "1/5", "1/2": "4/5", 3: 0}])
Y = [[0, 0, 0], [1, 2, 3], [1, -1, 0], [2, 2, 0]]
TWO = xo.Discrete(Y[:2], ["1/3", "2/3"])
MANY = xo.Discrete(Y, ["1/7", "2/7", "3/7", "1/7"])
OTHER = xo.Product([{0: "1/2", 2: "1/2"}, {1: "1/3", 2: "2/3", 5: 0}, {1: 1}])
COIN = xo.Product.hypercube(1)
WORDS = xo.Product([{"red": "1/3", "blue": "2/3"}, {"S": "1/4", "M": "1/2", "L": "1/4"}])
SHIRTS = xo.Discrete([["red", "S"], ["blue", "L"], ["blue", "M"]], ["1/2", "1/3", "1/6"])
FRAME = pd.DataFrame([[1, 20], [2, 20], [2, 35]], columns=COLUMNS)
LINE = xo.Discrete([0, 2, 2, 7], ["1/8", "1/4", "1/8", "1/2"]), xo.Discrete([1, 4, 5], ["1/3", "2/3", 0])
LISTED = xo.Discrete([[0, 1, 0], [2, 2, 1], [1, 0, 5], [0, 1, 0]], ["1/2", "1/6", "1/6", "1/6"])


def raised(call):
    try:
        call()
    except xo.ExactOTError as error:
        return error
    return None  # later code may answer where the release refused


def inputs():
    yield "product", MU
    yield "product-iid", xo.Product.iid({0: "1/3", 5: "2/3"}, 3)
    yield "product-empty", xo.Product([])
    yield "product-named", xo.Product.from_samples(FRAME)
    yield "product-categories", WORDS
    yield "product-symbols", xo.Product([{0: 1 - q, a: q}, {sympy.sqrt(2): 1}])
    yield "discrete", MANY
    yield "discrete-named", xo.Discrete(FRAME, [1, 2, 3], normalize=True)
    yield "discrete-categories", SHIRTS
    yield "discrete-symbols", xo.Discrete([0, a], [t, 1 - t])
    yield "problem", xo.Problem(MU, TWO, 4, "cityblock")
    yield "problem-loaded", xo.load(FIXTURES.parents[2] / "examples" / "cube.json")


def solutions():
    for method in ("dense", "sparse", "recurrence", "split", "meet", "modular"):
        yield f"kernel-{method}", xo.solve(xo.Product.iid({0: "1/3", 1: "2/3"}, 3), TWO, method=method)
    with ThreadPoolExecutor(1) as pool, tempfile.TemporaryDirectory() as folder:
        yield "with-resources", xo.solve(MU, TWO, max_memory="1GB", executor=pool, checkpoint=folder)
    powers = {"p2": 2, "p4": 4, "radicals": 1, "cube-roots": "4/3", "irrational-p": sympy.pi}
    for name, power in powers.items():
        yield f"one-target-{name}", xo.solve(MU, xo.Discrete(Y[1:2]), power)
        yield f"two-targets-{name}", xo.solve(MU, TWO, power)
        yield f"many-targets-{name}", xo.solve(MU, MANY, power)
        yield f"line-{name}", xo.solve(*LINE, power)
        yield f"explicit-{name}", xo.solve(LISTED, MANY, power)
    yield "cityblock", xo.solve(MU, TWO, 3, "cityblock")
    yield "categories", xo.solve(WORDS, SHIRTS, 1, "hamming")
    yield "named", xo.solve(xo.Product.from_samples(FRAME), xo.Discrete(FRAME[COLUMNS[::-1]]))
    merged = xo.Discrete([Y[0], Y[1], Y[0], Y[2]], ["1/6", "1/2", "1/3", 0])
    yield "merged-and-weightless", xo.solve(MU, merged)
    yield "merged-and-weightless-radicals", xo.solve(MU, merged, 3)
    yield "line-hamming", xo.solve(*LINE, 1, "hamming")
    costs = [[0, 3, -1], [2, "1/2", 4]]
    yield "matrix", xo.solve_matrix(["1/3", "2/3"], None, costs)
    yield "matrix-radicals", xo.solve_matrix(None, ["1/4", "3/4"], [[sympy.sqrt(2), 1], [2, sympy.sqrt(3)]])
    yield "separable", xo.solve(MU, OTHER)
    yield (
        "separable-radicals",
        xo.solve(xo.Product([{0: "1/3", 2: "2/3"}]), xo.Product([([5, 7], None)]), 1.5),
    )
    for name, power in (("p4", 4), ("radicals", 1)):
        yield f"expanded-{name}", xo.solve(MU, OTHER, power)
        yield f"transposed-product-{name}", xo.solve(OTHER, MU, power)
        yield f"transposed-{name}", xo.solve(MANY, MU, power)
    yield "symbolic-p", xo.solve(COIN, xo.Discrete([1, 2], [0, 1]), p)
    yield "symbolic-t", xo.solve(MU, xo.Discrete(Y[:2], [t, 1 - t]))
    yield "symbolic-bias", xo.solve(xo.Product.bernoulli([q] * 2), xo.Discrete([[0, 0], [1, 1]]))
    yield "symbolic-point", xo.solve(COIN, xo.Discrete([0, a]))
    yield "symbolic-one-target", xo.solve(COIN, xo.Discrete([a]), 4)
    yield "symbolic-listed", xo.solve(xo.Discrete([0, 1, 3]), xo.Discrete([0, 2], [t, 1 - t]))
    yield "symbolic-constant", xo.solve(COIN, xo.Discrete([0, sympy.sqrt(2)]))
    two = sympy.log(9) / sympy.log(3) * (sympy.sin(1) ** 2 + sympy.cos(1) ** 2)
    tied = xo.Product([([0, 1], None), ([0, 2], None)]), xo.Discrete([[0, 0], [1, 0]])
    yield "undecided", xo.solve(*tied, two)


def curves():
    for name, power in {"p2": 2, "p4": 4, "radicals": 1, "irrational-p": sympy.pi}.items():
        yield name, xo.curve(MU, *Y[:2], power)
    yield "listed", xo.curve(LISTED, *Y[:2])
    yield "categories", xo.curve(WORDS, ["red", "S"], ["blue", "L"], 1, "hamming")
    yield "equal-targets", xo.curve(MU, Y[1], Y[1])
    yield "sparse", xo.curve(MU, [0, 0, 0], [1, 1000, 10**6])
    yield "symbolic-bias", xo.curve(xo.Product.bernoulli([q] * 2), [0, 0], [1, 1])
    yield "symbolic-point", xo.curve(COIN, [0], [a])
    yield "symbolic-p", xo.curve(COIN, [1], [2], p)


def laws():
    yield "dense", xo.linear_form(MU, [1, -1, 2])
    yield "sparse", xo.linear_form(MU, [1, 1000, 10**6], max_memory="1GB")
    yield "listed", xo.linear_form(LISTED, [1, "1/2", -1])
    yield "constant", xo.linear_form(MU, [0, 0, 0])


def counts():
    def oracle(y1, y2, t):
        return xo.curve(xo.Product.hypercube(3), y1, y2)(t)

    for power in (2, 4, 1):
        yield f"bisection-p{power}", xo.count_knapsack([3, 5, 7, 2], 8, power)
    yield "all-fit", xo.count_knapsack([2, "1/2"], 7)
    yield "oracle", xo.count_knapsack([3, 5, 7], 8, oracle=oracle)
    yield "direct", xo.count_knapsack([1000 + 37 * k * k for k in range(60)], 5000, max_memory="5MB")


def others():
    yield "bounds", xo.approximate(MU, TWO, "1/100")
    yield "bounds-enclosure", xo.solve(MU, TWO, 1).enclosure(10)
    yield "verified-transport", xo.verify(xo.solve(MU, TWO).certificate())
    yield "verified-count", xo.verify(xo.certify_count([2, 4], 7, 4))
    yield "error-input", raised(lambda: xo.Discrete([0, 1], [2, -1]))
    yield "error-unsupported", raised(lambda: xo.solve(MU, TWO, 4, method="modular"))
    yield "error-undecided", raised(lambda: xo.curve(COIN, [0], [a]).breakpoints)
    yield "error-certificate", raised(lambda: xo.certify_count([2, 4], 7, 3))
    yield (
        "error-too-large",
        raised(lambda: xo.solve(xo.Product.hypercube(30), xo.Discrete([[0] * 30])).as_matrix()),
    )
    mu = xo.Product([([0, f"{k * k % 997 + 1}/997"], None) for k in range(80)])
    nu = xo.Discrete([[0] * 80, [f"{k**3 % 991}/991" for k in range(80)]])
    yield "error-with-bounds", raised(lambda: xo.approximate(mu, nu, 1e-14, method="grid", max_memory="2MB"))
    for name in ("lemma-3.1-powers", "printed-corollary-4.7"):
        yield f"verdict-{name}", exactot.proofs.check(name)


def everything():
    yield from inputs()
    yield from others()
    yield from ((f"solution-{name}", s) for name, s in solutions())
    yield from ((f"curve-{name}", c) for name, c in curves())
    for name, c in curves():
        with suppress(xo.UndecidedError):
            yield f"breakpoints-{name}", c.breakpoints
    yield from ((f"law-{name}", law) for name, law in laws())
    yield from ((f"function-{name}", law.generating_function) for name, law in laws())
    g = xo.linear_form(MU, [1, -1, 2]).generating_function
    yield "function-scaled", 5 * g**2
    yield from ((f"count-{name}", n) for name, n in counts())
    yield from ((f"calls-{name}", n.calls) for name, n in counts())


def freeze_pickles():
    """Caches travel, so an object that its use changes is saved a second time."""
    folder, answers = FIXTURES / "pickles", {}
    folder.mkdir(parents=True)
    for name, thing in everything():
        fresh, answers[name] = pickle.dumps(thing), {}
        loaded = pickle.loads(fresh)  # SymPy may write a loaded formula another way
        for question, ask in questions(loaded).items():
            with suppress(xo.ExactOTError, AttributeError):  # a later release may answer more
                answers[name][question] = ask()
                questions(thing)[question]()
        (folder / f"{name}.pickle").write_bytes(fresh)
        if (used := pickle.dumps(thing)) != fresh:
            (folder / f"{name}.used.pickle").write_bytes(used)
    lines = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in answers.items())
    (FIXTURES / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def freeze_rarer_pickles():
    """The oldest protocol and the newest, and what else of the package may lie in a pickle."""
    chosen = ["product", "problem", "bounds", "verified-count", "solution-symbolic-t", "solution-separable"]
    chosen += ["solution-matrix", "curve-p4", "breakpoints-p2", "law-dense", "count-bisection-p2"]
    things = dict(everything())
    saved = {}
    for name, protocol in itertools.product(chosen, (0, 5)):
        with suppress(NotImplementedError):  # SymPy's objects need protocol 2
            saved[name, protocol] = pickle.dumps(things[name], protocol)
    functions = [name for name in xo.__all__ if name.islower()]
    saved |= {name: pickle.dumps(getattr(xo, name)) for name in [*functions, "Product", "Discrete"]}
    saved["slice of calls"] = pickle.dumps(things["count-bisection-p1"].calls[1:3])
    saved["bound method"] = pickle.dumps(things["solution-two-targets-p2"].plan)
    answers = xo.Product([{"yes": "1/3", "no": "2/3"}])
    saved["two spellings"] = pickle.dumps(xo.solve(answers, xo.Discrete([0, 1]), 1, "hamming"))
    (FIXTURES / "rarer.pickle").write_bytes(pickle.dumps(saved))


def freeze_checkpoints():
    """Every other residue is removed, as if the run had been killed."""
    from exactot._tails.modular import checkpoint

    biases = [f"{k}/211" for k in range(1, 121)]
    points = [[0] * 120, [1 + k % 3 for k in range(120)]]
    marginals = [{"points": [0, 1], "weights": [str(1 - sympy.Rational(b)), b]} for b in biases]
    for name, level in {"middle": "1/3", "low": f"1/{10**12}", "high": f"{10**40 - 1}/{10**40}"}.items():
        folder = FIXTURES / "checkpoints" / name
        folder.mkdir(parents=True)
        target = {"points": points, "weights": [level, str(1 - sympy.Rational(level))]}
        (folder / "problem.json").write_text(
            json.dumps({"source": {"marginals": marginals}, "target": target})
        )
        with mock.patch.object(checkpoint, "save", wraps=checkpoint.save) as save:
            problem = xo.load(folder / "problem.json")
            solution = xo.solve(*problem, method="modular", checkpoint=folder / "saved")
        (question,) = {call.args[1] for call in save.call_args_list}  # which enters each file's checksum
        (folder / "question.txt").write_text(f"{question}\n")
        (folder / "value.txt").write_text(f"{solution.value}\n")
        for path in sorted((folder / "saved").glob("*.residues"))[::2]:
            path.unlink()


if __name__ == "__main__":
    freeze_pickles()
    freeze_rarer_pickles()
    freeze_checkpoints()
