"""How does an oracle for W count the solutions of a knapsack? The reduction, step by step."""

import json

import exactot as xo

weights, capacity = [3, 5, 7, 11], 15
K = len(weights)

# The targets mirror each other in the plane w.x = capacity + 1/2, so just the subsets that fit are nearer y1.
y1 = [0] * K
y2 = [f"{(2 * capacity + 1) * w}/{sum(v * v for v in weights)}" for w in weights]
print(f"1. Move the {2**K} subsets of {weights} to 0 and ({', '.join(y2)}).")

c = xo.curve(xo.Product.hypercube(K), y1, y2)
print(f"2. W falls while y1 takes subsets that fit, so it is least at t = {c.argmin[0]}.")

n = xo.count_knapsack(weights, capacity)
print(f"3. Bisection finds that place from {len(n.calls)} values of W:")
for t, value in n.calls:
    print(f"     W({t * 2**K}/{2**K}) = {value}")
print(f"   {n}")

allowed = xo.tolerance(y1, y2)
print(f"4. An oracle may err by {allowed}, which is at least {xo.tolerance_bound(y1, y2)}.")
for factor in (1, -1, 3, -3):

    def noisy(y1, y2, t, error=factor * allowed):
        return c(t) + (-1) ** (t * 2**K) * error

    found = xo.count_knapsack(weights, capacity, oracle=noisy).count
    print(f"   Errors of {factor:+} times that, with alternating signs, give the count {found}.")

certificate = n.certificate()
print(f"5. The slopes on both sides of the minimum certify the count:\n   {json.dumps(certificate)}")
print(f"   {xo.verify(certificate)}")
