"""A checked claim written out, as plain text or as LaTeX."""

from collections.abc import Iterable, Iterator

from ._claim import Claim, Slip
from ._kernel.evaluation import Values, evaluate
from ._kernel.language import both
from ._kernel.normal_form import RELATIONS
from ._kernel.terms import Formula, Term, formulas_of, terms_of
from ._kernel.trusted import FACTS
from ._printing import definitions, render, render_factor
from ._steps import Step, steps

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb}
\usepackage[margin=2cm]{geometry}
\setlength{\parindent}{0pt}
\begin{document}
\raggedright
"""
_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {"^": r"\^{}", "~": r"\~{}", "\\": r"\textbackslash{}", "<": "$<$", ">": "$>$", "|": "$|$"}
)


def document(sections: Iterable[str]) -> str:
    return _PREAMBLE + "\n\n".join(sections) + "\n\\end{document}"


class Writer:
    """Lays out a derivation as headed lists of lines."""

    def __init__(self, latex: bool) -> None:
        self.latex = latex

    def write(self, claim: Claim | Slip, status: str, failure: str) -> str:
        title = self._words(f"{claim.name}: {status}")
        lines = [rf"\section*{{{title}}}" if self.latex else title, self._words(claim.scope)]
        for heading, items in self._lists(claim, failure):
            if items and self.latex:
                lines += [rf"\subsection*{{{heading}}}", *(rf"\hangindent=2em {item}\par" for item in items)]
            elif items:
                lines += ["", heading, *(f"  {item}" for item in items)]
        return "\n".join(lines)

    def _lists(self, claim: Claim | Slip, failure: str) -> Iterator[tuple[str, list[str]]]:
        lines = steps(claim.theorem) if isinstance(claim, Claim) and not failure else []
        used = definitions([*claim.given, *claim.shows, *(line.formula for line in lines)])
        defined = [
            f"{render(d(*(p() for p in d.parameters)), self.latex)} := {render(d.body, self.latex)}"
            for d in used
        ]
        yield "Given", list(map(self._formula, claim.given))
        yield "Shows" if isinstance(claim, Claim) else "As printed", list(map(self._formula, claim.shows))
        yield "Where", list(map(self._maths, defined))
        symbols = sorted(both(*claim.given, *claim.shows).free, key=lambda symbol: symbol.name)
        integers = ", ".join(symbol.name for symbol in symbols if symbol.integer)
        yield "Integers", [self._words(integers)] if integers else []
        if failure:
            yield "Failed", [self._words(failure)]
        elif isinstance(claim, Slip):
            values = claim.refutation()
            yield "Witness", [self._words(f"{name} = {_listed(value)}") for name, value in values.items()]
            yield "There", list(self._sides(claim.shows[0], values))
            yield f"Corrected in {claim.corrected.name}", list(map(self._formula, claim.corrected.shows))
        else:
            yield (
                "Trusted",
                [f"{name}: {self._formula(FACTS[name])}" for name in sorted(claim.theorem.trusted)],
            )
            yield "Steps", [f"({number}) {self._step(line)}" for number, line in enumerate(lines, 1)]

    def _sides(self, formula: Formula, values: Values) -> Iterator[str]:
        """The two sides of each relation in the formula, as numbers."""
        if formula.head in RELATIONS:
            left, right = (evaluate(side, values) for side in terms_of(formula))
            yield f"{self._formula(formula)} compares {left} with {right}"
        else:
            for part in formulas_of(formula):
                yield from self._sides(part, values)

    def _step(self, step: Step) -> str:
        summands = " ".join(self._summand(*summand) for summand in step.certificate).removeprefix("+ ")
        support = self._maths(summands) if summands else _cited(step.sources)
        note = f"{step.reason}{':' if summands else ''} {support}".rstrip()
        if step.suppositions:
            note += f"; supposing {_cited(step.suppositions)}"
        gap = r" \quad " if self.latex else "   "
        return f"{self._formula(step.formula)}{gap}[{note}]"

    def _summand(self, weight: Term, lines: tuple[int, ...]) -> str:
        sign, size = ("-", weight.args[0]) if weight.head == "negative" else ("+", weight)
        factors = [] if size.head == 1 and lines else [render_factor(size, self.latex)]
        times = r" \cdot " if self.latex else "*"
        return f"{sign} {times.join(factors + [f'({number})' for number in lines])}"

    def _formula(self, formula: Formula) -> str:
        return self._maths(render(formula, self.latex))

    def _maths(self, written: str) -> str:
        return f"${written}$" if self.latex else written

    def _words(self, text: str) -> str:
        return text.translate(_ESCAPES) if self.latex else text


def _cited(numbers: Iterable[int]) -> str:
    return " ".join(f"({number})" for number in numbers)


def _listed(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{index}: {_listed(entry)}" for index, entry in value.items()) + "}"
    return f"[{', '.join(map(_listed, value))}]" if isinstance(value, list) else str(value)
