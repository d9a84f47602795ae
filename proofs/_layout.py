"""Prose with formulas in it, laid out as plain text or as LaTeX."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ._kernel.terms import Node
from ._printing import render, render_name

_WIDTH = 110
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb}
\usepackage[margin=2cm]{geometry}
\setlength{\parindent}{0pt}
\begin{document}
"""
_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {"^": r"\^{}", "~": r"\~{}", "\\": r"\textbackslash{}", "<": "$<$", ">": "$>$", "|": "$|$"}
)
# The little mathematics that prose may hold.
_IN_PROSE = re.compile(
    r"""
    [<>]= | (?<=\ )-(?=\ )
    | \^ (?: \( (?: [^()] | \([^()]*\) )* \) | \w+ )             # an exponent
    | (?<![\w'\#]) (?: [b-zB-Z] | a(?=\ [-+<>=]|\^) | [a-z][0-2]+  # a letter that is not the article
        | mu | nu | pi | sigma | beta | gamma | theta | tau | epsilon | Delta | ell ) (?!\w|-[a-z])
    """,
    re.VERBOSE,
)


class Item(NamedTuple):
    """An entry of a list: a label in the margin, what it says, and a reason in smaller type."""

    label: str
    body: str
    reason: str = ""
    depth: int = 0


def document(sections: Iterable[str]) -> str:
    return _PREAMBLE + "\n\n".join(sections) + "\n\\end{document}"


class Text:
    """Plain text, wrapped."""

    latex = False

    def words(self, text: str) -> str:
        return text

    def maths(self, written: str) -> str:
        return written

    def formula(self, node: Node) -> str:
        return self.maths(render(node, self.latex))

    def page(self, title: str, scope: str, lists: Iterable[tuple[str, Sequence[Item]]]) -> str:
        lines = [title, *_wrapped(scope, "", "")]
        for heading, items in lists:
            lines += ["", heading]
            width = max(len(item.label) for item in items)
            for label, body, reason, depth in items:
                start = f"  {label:{width}}{' ' * bool(width)}{'  ' * depth}"
                rest = " " * (len(start) + 4)
                if reason and len(start + body + reason) + 5 > _WIDTH:
                    lines += _wrapped(body, start, rest) + _wrapped(f"[{reason}]", rest, rest + " ")
                else:
                    lines += _wrapped(f"{body}   [{reason}]" if reason else body, start, rest)
        return "\n".join(lines)


class Latex(Text):
    """A section of a document that loads amsmath and amssymb."""

    latex = True

    def words(self, text: str) -> str:
        plain, marks = _IN_PROSE.split(text), map(_typeset, _IN_PROSE.findall(text))
        return "".join(part.translate(_ESCAPES) + next(marks, "") for part in plain)

    def maths(self, written: str) -> str:
        return f"${written}$"

    def page(self, title: str, scope: str, lists: Iterable[tuple[str, Sequence[Item]]]) -> str:
        lines = [rf"\section*{{{title.translate(_ESCAPES)}}}", r"\begingroup\raggedright\lineskip=3pt"]
        lines += [r"\lineskiplimit=3pt\parskip=2pt", self.words(scope)]
        for heading, items in lists:
            lines.append(rf"\subsubsection*{{{heading}}}")
            width = 0.6 * max(len(item.label) for item in items) + 0.5
            for label, body, reason, depth in items:
                margin = width + 1.5 * depth
                start = rf"\hangindent={margin + 1.5:.1f}em\makebox[{margin:.1f}em][l]{{{label}}}"
                note = rf"\hfil\penalty50\hfilneg\quad{{\small[{reason}]}}" if reason else ""
                lines.append(rf"{start}{body}{note}\par")
        return "\n".join([*lines, r"\endgroup"])


def _typeset(mark: str) -> str:
    if mark.startswith("^"):
        return f"$^{{{mark[2:-1] if mark[1] == '(' else mark[1:]}}}$"
    return {"<=": r"$\le$", ">=": r"$\ge$", "ell": r"$\ell$"}.get(mark) or f"${render_name(mark, True)}$"


def _wrapped(text: str, start: str, rest: str) -> list[str]:
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=start,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )
