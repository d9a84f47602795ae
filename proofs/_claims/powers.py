"""What the claims need of real powers and logarithms, derived from the trusted facts."""

from .._claim import Notation
from .._kernel.language import between, eq, integers, log2, reals, whole
from .._proof import Proof, cases, times

notation = Notation(
    {
        "x": "a base",
        "y": "another base",
        "r": "an exponent",
        "s": "another exponent",
        "n": "an exponent",
        "m": "another exponent",
        "A": "a bound",
        "D": "a denominator",
    }
)

x, y, r, s, A = reals("x y r s A")
j, m, n, D = integers("j m n D")


@notation.claim(
    "powers-sign", "No real power of x >= 0 is negative.", given=[x >= 0, r >= 0], shows=[x**r >= 0]
)
def power_sign(proof: Proof) -> None:
    with proof.suppose(x > 0):
        proof.use("power-positive")
    with proof.suppose(r <= 0):
        proof.rewrite(r, 0, lambda z: x**z)
    with proof.suppose(x <= 0), proof.suppose(r > 0):
        proof.rewrite(x, 0, lambda z: z**r)
        proof.use("power-of-zero")
    proof.have(x**r >= 0, cases(x > 0, x <= 0), cases(r > 0, r <= 0))


@notation.claim(
    "powers-ordered",
    "A real power does not decrease with its base, for every exponent r >= 0.",
    given=[between(0, x, y), r >= 0],
    shows=[between(0, x**r, y**r)],
)
def base_order(proof: Proof) -> None:
    proof.use(power_sign)
    with proof.suppose(x >= y):
        proof.rewrite(x, y, lambda z: z**r)
    with proof.suppose(r <= 0):
        proof.rewrite(r, 0, lambda z: y**z - x**z)
    with proof.suppose(x < y), proof.suppose(r > 0):
        proof.use("power-increasing")
    proof.have(x**r <= y**r, cases(x < y, x >= y), cases(r > 0, r <= 0))


@notation.claim(
    "powers-above-one",
    "A real power of x >= 1 does not decrease with its exponent.",
    given=[x >= 1, between(0, r, s)],
    shows=[between(1, x**r, x**s)],
)
def above_one(proof: Proof) -> None:
    for exponent in (r, s - r):
        proof.use(base_order, x=1, y=x, r=exponent)
        proof.use("power-of-one", r=exponent)
    proof.use("exponents-add", s=s - r)
    proof.have(x**r <= x**s, times(x**r >= 0, x ** (s - r) >= 1))


@notation.claim(
    "powers-below-one",
    "A real power of x in [0, 1] does not increase with its exponent.",
    given=[between(0, x, 1), between(0, r, s)],
    shows=[between(0, x**s, x**r)],
)
def below_one(proof: Proof) -> None:
    proof.use(power_sign)
    proof.use(power_sign, r=s)
    proof.use(base_order, y=1, r=s - r)
    proof.use("power-of-one", r=s - r)
    proof.use("exponents-add", s=s - r)
    proof.have(x**s <= x**r, times(x**r >= 0, x ** (s - r) <= 1))


@notation.claim(
    "powers-whole",
    "Every natural power of a natural number is an integer.",
    given=[whole(x), x >= 0, n >= 0],
    shows=[whole(x**n)],
)
def power_whole(proof: Proof) -> None:
    with proof.induction(j, n, whole(x**j)):
        proof.use("exponents-add", r=j, s=1)
        proof.have(whole(x ** (j + 1)), x**j * x)
    proof.at(n)


@notation.claim(
    "powers-of-fraction",
    "If x in [0, A] is a multiple of 1/D and n <= m, then x^n is a fraction over D^m of bounded numerator.",
    given=[D >= 1, whole(D * x), between(0, x, A), A >= 1, between(0, n, m)],
    shows=[whole(D**m * x**n), between(0, D**m * x**n, (A * D) ** m)],
)
def fraction_power(proof: Proof) -> None:
    proof.use(power_whole, times(D >= 0, x >= 0), x=D * x)
    proof.use(power_whole, x=D, n=m - n)
    proof.use("power-of-product", x=D, y=x, r=n)
    proof.use("exponents-add", x=D, r=m - n, s=n)
    proof.have(whole(D**m * x**n), D ** (m - n) * (D * x) ** n)

    proof.use(base_order, y=A, r=n)
    proof.use(above_one, x=A, r=n, s=m)
    proof.use(power_sign, x=D, r=m)
    proof.use("power-of-product", x=A, y=D, r=m)
    proof.have(
        between(0, D**m * x**n, (A * D) ** m), times(D**m >= 0, x**n >= 0), times(D**m >= 0, x**n <= A**m)
    )


@notation.claim(
    "log-of-bound",
    "A positive number that is at most A y^r has a logarithm of at most log2(A) + r log2(y).",
    given=[x > 0, A > 0, y > 0, x <= A * y**r],
    shows=[log2(x) <= log2(A) + r * log2(y)],
)
def log_bound(proof: Proof) -> None:
    proof.use("power-positive", x=y)
    proof.use("log-increasing", y=A * y**r)
    proof.use("log-of-product", x=A, y=y**r)
    proof.use("log-of-power", x=y)


@notation.claim(
    "log-of-two-power", "The logarithm of 2^r is r.", given=[], shows=[2**r > 0, eq(log2(2**r), r)]
)
def two_power(proof: Proof) -> None:
    proof.use("power-positive", x=2)
    proof.use("log-of-power", x=2)
    proof.use("log-of-two")
    proof.have(eq(r * log2(2), r))
