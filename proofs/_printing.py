"""Terms and formulas as plain text and as LaTeX."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce
from operator import mul

import sympy

from ._kernel.language import absolute, ceil, maximum, minimum, range_of
from ._kernel.terms import Definition, Node, Symbol, term, terms_of

STANDARD = (absolute, ceil, maximum, minimum)
# A typeset sum is a series: it takes in every factor to its right.
_IMPLIES, _AND, _RELATION, _SUM, _SERIES, _PRODUCT, _POWER, _TIGHT = range(8)
_TALL = (r"\sum", r"\prod", r"\frac", r"\begin{cases}")


@dataclass(frozen=True)
class Form:
    """How an operator is written, how tightly it binds, and how tightly each argument must."""

    pattern: str
    binds: int = _TIGHT
    needs: tuple[int, ...] = (0, 0, 0)


_TEXT: dict[object, Form] = {
    "+": Form("{} + {}", _SUM, (_SUM, _SUM)),
    "-": Form("{} - {}", _SUM, (_SUM, _SERIES)),
    "negative": Form("-{}", _SUM, (_SERIES,)),
    "*": Form("{}*{}", _PRODUCT, (_PRODUCT, _POWER)),
    "/": Form("{}/{}", _PRODUCT, (_PRODUCT, _POWER)),
    "^": Form("{}^{}", _POWER, (_TIGHT, _TIGHT)),
    "floor": Form("floor({})"),
    ceil: Form("ceil({})"),
    absolute: Form("|{}|"),
    minimum: Form("min({}, {})"),
    maximum: Form("max({}, {})"),
    "log2": Form("log2({})"),
    "indicator": Form("[{}]"),
    "sum": Form("sum({0}, {3} = {1}..{2})"),
    "product": Form("product({0}, {3} = {1}..{2})"),
    **{sign: Form(f"{{}} {sign} {{}}", _RELATION) for sign in ("=", "<=", "<", ">=", ">")},
    "chain": Form("{} <= {} <= {}", _RELATION),
    "whole": Form("{} is an integer", _RELATION),
    "implies": Form("if {} then {}", _IMPLIES, (_AND, _IMPLIES)),
    "all": Form("for all {1}: {0}", _IMPLIES),
    "every": Form("for {3} = {0}..{1}: {2}", _IMPLIES),
}
_LATEX = _TEXT | {
    "/": Form(r"\frac{{{}}}{{{}}}", _POWER),
    "^": Form("{}^{{{}}}", _POWER, (_TIGHT, 0)),
    "floor": Form(r"\left\lfloor {} \right\rfloor"),
    ceil: Form(r"\left\lceil {} \right\rceil"),
    absolute: Form(r"\left\lvert {} \right\rvert"),
    minimum: Form(r"\min({}, {})"),
    maximum: Form(r"\max({}, {})"),
    "log2": Form(r"\log_2({})"),
    "sum": Form(r"\sum_{{{3} = {1}}}^{{{2}}} {0}", _SERIES, (_SERIES, 0, 0)),
    "product": Form(r"\prod_{{{3} = {1}}}^{{{2}}} {0}", _SERIES, (_SERIES, 0, 0)),
    "<=": Form(r"{} \le {}", _RELATION),
    ">=": Form(r"{} \ge {}", _RELATION),
    "chain": Form(r"{} \le {} \le {}", _RELATION),
    "whole": Form(r"{} \in \mathbb{{Z}}", _RELATION),
    "implies": Form(r"\text{{if }} {} \allowbreak\text{{ then }} {}", _IMPLIES, (_AND, _IMPLIES)),
    "all": Form(r"\text{{for all }} {1} \colon \allowbreak {0}", _IMPLIES),
    "every": Form(r"\text{{for }} {3} = {0}, \dots, {1} \colon \allowbreak {2}", _IMPLIES),
}


def render(node: Node, latex: bool = False, needs: int = 0) -> str:
    """Write an expression, in brackets if it binds less tightly than its place needs."""
    written, binds = _written(node, latex)
    return written if binds >= needs else _bracketed(written)


def render_factor(node: Node, latex: bool) -> str:
    return render(node, latex, _PRODUCT)


def _bracketed(written: str) -> str:
    # A line cannot break between \left and \right.
    return rf"\Bigl({written}\Bigr)" if any(sign in written for sign in _TALL) else f"({written})"


@cache
def render_name(name: str, latex: bool) -> str:
    if not latex:
        return name
    if name.endswith("star"):
        return render_name(name.removesuffix("star"), latex) + "^{*}"
    stem = name.rstrip("'")
    letters, mark, index = str(sympy.latex(sympy.Symbol(stem))).partition("_")
    if letters.isalpha() and len(letters) > 1:
        letters = rf"\mathrm{{{letters}}}"
    return letters + name[len(stem) :] + mark + index


def _applied(head: Symbol | Definition, args: tuple[Node, ...], latex: bool) -> tuple[str, int]:
    """A letter with its arguments. Typeset, the indices of a family are subscripts."""
    name, inside = render_name(head.name, latex), ", ".join(render(argument, latex) for argument in args)
    binds = _POWER if latex and ("^" in name or "'" in name) else _TIGHT
    if not args:
        return name, binds
    indexed = isinstance(head, Symbol) or all(parameter.integer for parameter in head.parameters)
    if not (latex and indexed):
        return name + _bracketed(inside), _TIGHT
    return (f"{name[:-1]}, {inside}}}" if "_" in name else f"{name}_{{{inside}}}"), binds


def _by_cases(node: Node, latex: bool) -> str:
    """A conditional as a list of cases, of which the first that applies counts."""
    rows = []
    while node.head == "if":
        condition, value, node = node.args
        rows.append((render(value, latex), render(condition, latex)))
    if latex:
        body = "".join(rf"{value} & \text{{if }} {condition} \\ " for value, condition in rows)
        return rf"\begin{{cases}} {body}{render(node, latex)} & \text{{otherwise}} \end{{cases}}"
    return (
        "{"
        + "".join(f"{value} if {condition}; " for value, condition in rows)
        + f"{render(node)} otherwise}}"
    )


def _juxtaposed(left: Node, right: Node) -> tuple[str, int]:
    second, binds = _written(right, True)
    if binds < _SERIES:
        second, binds = _bracketed(second), _TIGHT
    between = r" \cdot " if second[0].isdigit() or second.startswith(r"\frac") else r"\,"
    return render(left, True, _PRODUCT) + between + second, min(binds, _PRODUCT)


def _number_first(product: Node) -> Node | None:
    """A product such as K*(-1) or (-2)*x in its usual form, -K or -2*x. None if it has that already."""
    first, others = terms_of(product)[0], [terms_of(product)[1]]
    while first.head == "*":
        first, others = terms_of(first)[0], [terms_of(first)[1], *others]
    factors = [first, *others]
    numbers = [each.head for each in factors if isinstance(each.head, Fraction)]
    if len(numbers) != 1 or (first.head == numbers[0] and numbers[0] >= 0):
        return None
    ordered = reduce(mul, (each for each in factors if each.head != numbers[0]), term(abs(numbers[0])))
    return -ordered if numbers[0] < 0 else ordered


def _written(node: Node, latex: bool) -> tuple[str, int]:
    head, args = node.head, node.args
    if isinstance(head, Fraction):
        if head.denominator == 1:
            return str(head), _SUM if head < 0 else _TIGHT
        typeset = rf"{'-' * (head < 0)}\tfrac{{{abs(head.numerator)}}}{{{head.denominator}}}"
        return typeset if latex else str(head), _SUM if head < 0 else _PRODUCT
    if isinstance(head, Symbol | Definition) and head not in STANDARD:
        return _applied(head, args, latex)
    if head == "if":
        if not (args[1].head == 1 and args[2].head == 0):
            return _by_cases(node, latex), _SUM if latex else _TIGHT
        head, args = "indicator", args[:1]
    if head == "*" and 1 in (args[0].head, args[1].head):
        return _written(args[args[0].head == 1], latex)
    if head == "*" and (ordered := _number_first(node)) is not None:
        return _written(ordered, latex)
    if head == "*" and latex:
        return _juxtaposed(*args)
    if head == "/" and latex and args[0].head == "/":
        (top, first), second = terms_of(args[0]), terms_of(node)[1]
        args = top, second * first if isinstance(second.head, Fraction) else first * second
    if head == "^" and latex and args[1].head == "/" and not any(part.args for part in args[1].args):
        above, below = (render(part, latex) for part in args[1].args)
        return f"{render(args[0], latex, _TIGHT)}^{{{above}/{below}}}", _POWER
    if head == "and":
        if [part.head for part in args] != ["<=", "<="] or render(args[0].args[1]) != render(args[1].args[0]):
            if len(args) == 1:
                return _written(args[0], latex)
            parts = [render(part, latex, _AND) for part in args] or ["0 = 0"]
            return (r" \allowbreak\text{ and } " if latex else " and ").join(parts), _AND
        head, args = "chain", (*args[0].args, args[1].args[1])
    if head == "<" and args[0].head == args[1].head == 0:
        return r"\text{a contradiction}" if latex else "a contradiction", _RELATION
    if head in ("<", "<=") and isinstance(args[0].head, Fraction) and not isinstance(args[1].head, Fraction):
        head, args = str(head).replace("<", ">"), args[::-1]
    if head == "+" and args[1].head == "negative":
        head, args = "-", (args[0], args[1].args[0])
    if (limits := range_of(node)) is not None:
        head, args = "every", limits
    form = (_LATEX if latex else _TEXT)[head]
    parts = [render(argument, latex, need) for argument, need in zip(args, form.needs, strict=False)]
    if node.bound is not None:
        parts.append(render_name(node.bound.name, latex))
    return form.pattern.format(*parts), form.binds


def definitions(nodes: Iterable[Node]) -> list[Definition]:
    """The abbreviations in some expressions, each after those that it uses."""
    found: dict[Definition, None] = {}

    def visit(node: Node) -> None:
        if isinstance(node.head, Definition) and node.head not in STANDARD and node.head not in found:
            visit(node.head.body)
            found[node.head] = None
        for argument in node.args:
            visit(argument)

    for node in nodes:
        visit(node)
    return list(found)
