"""A folder of finished residues, from which a killed run resumes."""

from __future__ import annotations

import hashlib
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..._errors import InputError
from ..._laws.factored import Factor

_LABEL = "exactot-checkpoint.txt"


def fingerprint(factors: Sequence[Factor], question: Iterable[int]) -> str:
    rows = [question, *(row for exponents, weights, n in factors for row in (exponents, weights, (n,)))]
    return _digest("\n".join(map(_line, rows)))


def claim(folder: Path, problem: str) -> None:
    """Label the folder with the fingerprint of a problem, unless it bears that of another."""
    label, text = folder / _LABEL, f"exactot checkpoint 1 {problem}\n"
    with _reported(folder):
        folder.mkdir(parents=True, exist_ok=True)
        if not label.exists():
            _write(label, text)
        elif _read(label) != text:
            raise InputError(f"the checkpoint {folder} belongs to another problem; choose another folder")


def save(folder: Path, question: str, exponent: int, residues: Sequence[int]) -> None:
    body = _line((exponent, *residues))
    with _reported(folder):
        _write(folder / f"{question[:16]}-{exponent}.residues", f"{_digest(question + body)}\n{body}\n")


def load(folder: Path, question: str) -> dict[int, list[int]]:
    """The saved residues for the fingerprint of a question, by exponent. A damaged file counts as none."""
    found = {}
    with _reported(folder):
        for path in folder.glob(f"{question[:16]}-*.residues"):
            match = re.fullmatch(r"(\w+)\n([0-9a-f ]+)\n", _read(path))
            if match and match[1] == _digest(question + match[2]):
                exponent, *residues = (int(word, 16) for word in match[2].split())
                found[exponent] = residues
    return found


def _line(numbers: Iterable[int]) -> str:
    return " ".join(f"{number:x}" for number in numbers)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _read(path: Path) -> str:
    return path.read_text("ascii", errors="replace")


def _write(path: Path, text: str) -> None:
    draft = path.with_name(f".draft-{secrets.token_hex(8)}")
    try:
        draft.write_text(text, "ascii")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot use the checkpoint {folder}: {cause}") from None
