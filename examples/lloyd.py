"""Fit two prototypes to the 1984 House votes by exact Lloyd steps.

    python examples/lloyd.py [house-votes-84.data]

The file is the UCI repository's: on each line a party, and then y, n or ? for each vote. Without a path
it is looked for under EXACTOT_DATA, and failing that a small made-up house stands in.

The source votes on each bill independently, as often each way as the house did: 3**16 atoms for the real
one. The prototypes start at the means of the parties and keep their weights. Each step moves them to the
barycenters of what they receive, which cannot raise W, and nothing is rounded on the way.
"""

import os
import sys
from fractions import Fraction
from pathlib import Path

import exactot as xo

VALUES = {"y": 1, "n": 0, "?": Fraction(1, 2)}
STEPS = 20
MADE_UP = """\
left,y,y,n,y,n,?
left,y,n,n,y,n,y
left,y,y,y,y,n,n
left,n,y,n,?,n,y
left,y,y,n,n,y,y
right,n,n,y,n,y,y
right,n,y,y,n,y,n
right,?,n,y,y,y,n
"""


def read_house():
    shared = Path(os.environ.get("EXACTOT_DATA", ""), "data/uci/house-votes-84.data")
    path = Path(sys.argv[1]) if sys.argv[1:] else shared if shared.exists() else None
    print(f"Votes from {path.name if path else 'a made-up house'}")
    parties = {}
    for line in (path.read_text(encoding="utf-8") if path else MADE_UP).splitlines():
        party, *votes = line.strip().split(",")
        if votes and set(votes) <= VALUES.keys():  # which leaves out a header
            parties.setdefault(party, []).append([VALUES[vote] for vote in votes])
    return parties


parties = read_house()
mu = xo.Product.from_samples([row for rows in parties.values() for row in rows])
seats = [len(rows) for rows in parties.values()]
points = [[Fraction(sum(bill), len(rows)) for bill in zip(*rows, strict=True)] for rows in parties.values()]

for step in range(STEPS):
    solution = xo.solve(mu, xo.Discrete(points, seats, normalize=True))
    gradient = solution.gradient()
    print(f"Step {step}: W = {solution.value.n(12)}, steepest slope {max(map(abs, gradient)).n(3)}")
    points = solution.barycenters()
    if gradient.is_zero_matrix:
        print("The gradient is exactly zero.")
        break

for party, prototype in zip(parties, points.tolist(), strict=True):
    print(f"From the {party} mean:", *(f"{float(vote):.2f}" for vote in prototype))
