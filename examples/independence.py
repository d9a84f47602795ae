"""Which distribution with independent marginals is nearest to a given one?

The question is from Çelik et al. (arXiv:2003.06725). Here the data are two correlated bits, and the
distance is Wasserstein's for the Hamming metric.
"""

from itertools import combinations

import sympy

import exactot as xo

a, b = sympy.symbols("a b", real=True)
data = xo.Discrete([[0, 0], [0, 1], [1, 0], [1, 1]], [49, 10, 10, 31], normalize=True)


def distance(first, second):
    return xo.solve(xo.Product.bernoulli([first, second]), data, p=1, metric="hamming")


W = distance(a, b).as_piecewise()
print("The distance from two independent coins of biases a and b is")
for formula, condition in W.args:
    print(f"  {formula!s:<22} {'otherwise' if condition == sympy.true else f'if {condition}'}")

# No piece has a strict local minimum, as each is linear in a. So W is least on a wall between pieces or
# on a side of the square: where two walls cross, or where a piece is stationary along one.
walls = {a, a - 1, b, b - 1} | {c.lhs - c.rhs for c in W.atoms(sympy.LessThan, sympy.GreaterThan)}
systems = list(combinations(walls, 2))
systems += [(g, f.diff(a) * g.diff(b) - f.diff(b) * g.diff(a)) for g in walls for f, _ in W.args]
solutions = [found for system in systems for found in sympy.solve(system, [a, b], dict=True)]
points = {(s[a], s[b]) for s in solutions if len(s) == 2 and all(0 <= x <= 1 for x in s.values())}
least, *biases = min((sympy.simplify(W.subs({a: x, b: y})), x, y) for x, y in points)

print(f"\nThe nearest has the biases {biases[0]} and {biases[1]}, at the distance {least}.")
print(f"Solving for those numbers gives {distance(*biases).value} too.")
print(f"The product of the data's own marginals is farther: {distance('41/100', '41/100').value}.")
