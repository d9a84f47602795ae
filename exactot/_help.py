"""What ``help`` shows of a class whose objects come from functions."""

from __future__ import annotations

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import TypeVar

T = TypeVar("T", bound=type)


def comes_from(origin: str) -> Callable[[T], T]:
    """Show ``origin`` in place of the constructor's private arguments. Calls of it are not changed."""

    def hide(cls: T) -> T:
        constructor = vars(cls)["__init__"]
        constructor.__signature__ = Signature([Parameter("self", Parameter.POSITIONAL_OR_KEYWORD)])
        constructor.__doc__ = f"Private. Get a {cls.__name__} from {origin}."
        return cls

    return hide
