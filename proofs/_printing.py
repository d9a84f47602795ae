"""Terms and formulas as plain text and as LaTeX."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import sympy

from ._kernel.language import absolute, ceil, maximum, minimum, range_of
from ._kernel.terms import Definition, Node, Symbol

_STANDARD = (absolute, ceil, maximum, minimum)
_IMPLIES, _AND, _RELATION, _SUM, _PRODUCT, _POWER, _TIGHT = range(7)


@dataclass(frozen=True)
class Form:
    """How an operator is written, how tightly it binds, and how tightly each argument must."""

    text: str
    latex: str
    binds: int = _TIGHT
    needs: tuple[int, ...] = (0, 0, 0, 0)
    latex_needs: tuple[int, ...] | None = None


_FORMS: dict[object, Form] = {
    "+": Form("{} + {}", "{} + {}", _SUM, (_SUM, _SUM)),
    "-": Form("{} - {}", "{} - {}", _SUM, (_SUM, _PRODUCT)),
    "negative": Form("-{}", "-{}", _SUM, (_PRODUCT,)),
    "*": Form("{}*{}", r"{} \cdot {}", _PRODUCT, (_PRODUCT, _POWER), (_PRODUCT, _PRODUCT)),
    "/": Form("{}/{}", r"\frac{{{}}}{{{}}}", _PRODUCT, (_PRODUCT, _POWER), (0, 0)),
    "^": Form("{}^{}", "{{{}}}^{{{}}}", _POWER, (_TIGHT, _TIGHT), (_TIGHT, 0)),
    "floor": Form("floor({})", r"\lfloor {} \rfloor"),
    ceil: Form("ceil({})", r"\lceil {} \rceil"),
    absolute: Form("|{}|", r"\lvert {} \rvert"),
    minimum: Form("min({}, {})", r"\min({}, {})"),
    maximum: Form("max({}, {})", r"\max({}, {})"),
    "log2": Form("log2({})", r"\log_2({})"),
    "if": Form("({1} if {0} else {2})", r"({1} \text{{ if }} {0} \text{{ else }} {2})"),
    "sum": Form("sum({0}, {3} = {1}..{2})", r"\sum_{{{3} = {1}}}^{{{2}}} [{0}]"),
    "product": Form("product({0}, {3} = {1}..{2})", r"\prod_{{{3} = {1}}}^{{{2}}} [{0}]"),
    "=": Form("{} = {}", "{} = {}", _RELATION),
    "<=": Form("{} <= {}", r"{} \le {}", _RELATION),
    "<": Form("{} < {}", "{} < {}", _RELATION),
    "chain": Form("{} <= {} <= {}", r"{} \le {} \le {}", _RELATION),
    "whole": Form("{} is an integer", r"{} \in \mathbb{{Z}}", _RELATION),
    "implies": Form("if {} then {}", r"{} \implies {}", _IMPLIES, (_AND, _IMPLIES)),
    "all": Form("for all {1}: {0}", r"\forall {1} \colon {0}", _IMPLIES),
    "every": Form("for {3} = {0}..{1}: {2}", r"\forall {3} = {0}, \dots, {1} \colon {2}", _IMPLIES),
}


def render(node: Node, latex: bool = False, needs: int = 0) -> str:
    """Write an expression, in brackets if it binds less tightly than its place needs."""
    written, binds = _written(node, latex)
    return written if binds >= needs else f"({written})"


def render_factor(node: Node, latex: bool) -> str:
    return render(node, latex, _PRODUCT)


def _name(name: str, latex: bool) -> str:
    if not latex:
        return name
    if name.endswith("star"):
        return _name(name.removesuffix("star"), latex) + "^{*}"
    stem = name.rstrip("'")
    written = str(sympy.latex(sympy.Symbol(stem)))
    if written.isalpha() and len(written) > 1:
        written = rf"\mathrm{{{written}}}"
    return written + name[len(stem) :]


def _written(node: Node, latex: bool) -> tuple[str, int]:
    head, args = node.head, node.args
    if isinstance(head, Fraction):
        return str(head), _SUM if head < 0 else _TIGHT if head.denominator == 1 else _PRODUCT
    if isinstance(head, Symbol | Definition) and head not in _STANDARD:
        indices = ", ".join(render(argument, latex) for argument in args)
        return _name(head.name, latex) + (f"({indices})" if args else ""), _TIGHT
    if head == "and":
        if [part.head for part in args] != ["<=", "<="] or render(args[0].args[1]) != render(args[1].args[0]):
            parts = [render(part, latex, _AND) for part in args] or ["0 = 0"]
            return (r" \wedge " if latex else " and ").join(parts), _AND
        head, args = "chain", (*args[0].args, args[1].args[1])
    if head == "+" and args[1].head == "negative":
        head, args = "-", (args[0], args[1].args[0])
    if (limits := range_of(node)) is not None:
        head, args = "every", limits
    form = _FORMS[head]
    needs = (form.latex_needs if latex else None) or form.needs
    parts = [render(argument, latex, need) for argument, need in zip(args, needs, strict=False)]
    if node.bound is not None:
        parts.append(_name(node.bound.name, latex))
    return (form.latex if latex else form.text).format(*parts), form.binds


def definitions(nodes: Iterable[Node]) -> list[Definition]:
    """The abbreviations in some expressions, each after those that it uses."""
    found: dict[Definition, None] = {}

    def visit(node: Node) -> None:
        if isinstance(node.head, Definition) and node.head not in _STANDARD and node.head not in found:
            visit(node.head.body)
            found[node.head] = None
        for argument in node.args:
            visit(argument)

    for node in nodes:
        visit(node)
    return list(found)
