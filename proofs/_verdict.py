"""Checking a claim by name."""

from dataclasses import dataclass, field
from difflib import get_close_matches

from exactot._errors import InputError

from ._claim import Claim
from ._claims import CLAIMS
from ._derivation import Writer
from ._kernel.terms import Rejected


@dataclass(frozen=True)
class Verdict:
    """How a claim ended: ``proved``, ``refuted``, ``checked`` (finite cases only) or ``undecided``.

    ``scope`` says what the claim covers, and ``trusted`` names the facts that its proof takes on trust.

    >>> from exactot.proofs import check
    >>> verdict = check("lemma-3.1-powers")
    >>> verdict.name, verdict.status, verdict.trusted
    ('lemma-3.1-powers', 'proved', ('exponents-add', 'power-increasing', 'power-of-zero', 'power-positive'))
    >>> verdict.scope
    "The paper's inequality between powers, for all real p >= 1 and a > b >= 0. ..."
    """

    name: str
    status: str
    scope: str = field(repr=False)
    trusted: tuple[str, ...] = field(default=(), repr=False)
    _failure: str = field(default="", repr=False)

    def text(self) -> str:
        """The statement with its steps, or with the witness against it.

        >>> from exactot.proofs import check
        >>> print(check("printed-corollary-4.7").text())
        printed-corollary-4.7: refuted
        ...
          N <= 4*U^2 compares 40001 with 400
        ...
        """
        return Writer(latex=False).write(CLAIMS[self.name], self.status, self._failure)

    def latex(self) -> str:
        r"""The same as a section of a LaTeX document that loads amsmath and amssymb.

        >>> from exactot.proofs import check
        >>> print(check("lemma-3.4").latex())
        \section*{lemma-3.4: proved}
        ...
        """
        return Writer(latex=True).write(CLAIMS[self.name], self.status, self._failure)


def names() -> tuple[str, ...]:
    """The names of all claims.

    >>> from exactot.proofs import check, names
    >>> [name for name in names() if check(name).status == "checked"]
    ['lemma-3.4-expanded']
    """
    return tuple(CLAIMS)


def check(name: str) -> Verdict:
    """Have the kernel check a claim. Lemma 3.4 answers also to the number 3.2, under which it is often cited.

    >>> from exactot.proofs import check
    >>> check("Lemma 3.2")
    Verdict(name='lemma-3.4', status='proved')
    >>> check("lemma-9")
    Traceback (most recent call last):
    exactot.InputError: there is no claim named 'lemma-9'; ...
    """
    if not isinstance(name, str):
        raise InputError(f"name is a {type(name).__name__}; give a claim's name as text, such as 'lemma-3.4'")
    wanted = "-".join(name.lower().split()).replace("lemma-3.2", "lemma-3.4")
    if wanted not in CLAIMS:
        near = [known for known in CLAIMS if known.startswith(wanted + "-")] or get_close_matches(
            wanted, CLAIMS
        )
        advice = f"did you mean {' or '.join(near)}? " if near else ""
        raise InputError(
            f"there is no claim named {name!r}; {advice}exactot-proofs and names() list them all"
        )
    claim = CLAIMS[wanted]
    try:
        if isinstance(claim, Claim):
            trusted = tuple(sorted(claim.theorem.trusted))
            return Verdict(claim.name, "checked" if claim.finite else "proved", claim.scope, trusted)
        claim.refutation()
    except Rejected as rejection:
        # A failed proof does not make a claim false, nor a failed witness make it true.
        return Verdict(claim.name, "undecided", claim.scope, (), str(rejection))
    return Verdict(claim.name, "refuted", claim.scope)
