"""How does W move with the weight t of the first target, and with the exponent p?"""

import sympy

import exactot as xo

mu, y1, y2 = xo.Product.bernoulli(["1/2", "2/3"]), [0, -1], [2, 1]
t, p = sympy.symbols("t p")

print("For p = 2, W is convex and piecewise affine in t:")
sympy.pprint(xo.curve(mu, y1, y2).as_expr(t), use_unicode=False)

print("\nThe best t is the mass nearer to y1, whatever p is:")
for power in (1, "3/2", 2, 3, 4):
    c = xo.curve(mu, y1, y2, p=power)
    best = c.argmin[0]
    print(f"  p = {power:<3}  t = {best}  W = {c(best)}")

value = xo.solve(mu, xo.Discrete([y1, y2]), p=p).value
print(f"\nAt t = 1/2 one formula serves every p: W = {value}")
print(f"As p grows, the distance tends to the longest move: {sympy.limit(value ** (1 / p), p, sympy.oo)}")
