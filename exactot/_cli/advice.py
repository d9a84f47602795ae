"""A refusal names a Python call that works. Here that becomes the command that makes the call."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator

import click

from .options import Inputs

_CALL = re.compile(r"this call works: approximate\(mu, .*eps='?([^,')]+).*$")


def as_command(message: str, command: click.Command, inputs: Inputs) -> str:
    """``command`` is ``exactot approximate``, and is given the problem as ``inputs`` gave it."""

    def line(call: re.Match[str]) -> str:
        words = ["exactot", "approximate", *_arguments(command, inputs), "--eps", call[1]]
        return f"this command works: {shlex.join(words)}"

    return _CALL.sub(line, message)


def _arguments(command: click.Command, inputs: Inputs) -> Iterator[str]:
    for parameter in command.params:
        value = getattr(inputs, str(parameter.name), None)
        if isinstance(value, bool):
            yield from (parameter.opts if value else parameter.secondary_opts)[:1]
        elif value is not None:
            for entry in value if isinstance(value, tuple) else [value]:
                yield from [*parameter.opts[: isinstance(parameter, click.Option)], entry]
