"""An interactive session with the package loaded."""

from __future__ import annotations

import code
import signal
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Any

_SETUP = """\
import sys
import sympy
import exactot as xo
from exactot import *
from sympy import Rational, pi, sqrt, symbols
x, y = symbols("x y", real=True)
t, q, p = symbols("t q p", positive=True)
sys.set_int_max_str_digits(0)
sympy.init_printing(use_latex=False)
"""
_BANNER = """\
exactot is loaded as xo and by its own names, with sympy and the symbols x, y (real) and t, q, p (positive).
Try: solve(Product.hypercube(3), Discrete([[0, 0, 0], [1, 2, 3]], ["1/3", "2/3"]))"""


def interact(plain: bool) -> None:
    """Run IPython if it is there and ``plain`` is not set, else Python's own console."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # here Ctrl-C ends a line, not the session
    if not plain and find_spec("IPython"):
        from IPython import start_ipython
        from traitlets.config import Config

        config = Config()
        config.InteractiveShellApp.exec_lines = [_SETUP]
        config.TerminalInteractiveShell.banner1 = _BANNER + "\n"
        start_ipython(argv=[], config=config)
        return
    names: dict[str, Any] = {"__name__": "__console__"}
    exec(_SETUP, names)
    with suppress(ImportError):  # Windows has no readline
        readline = import_module("readline")
        readline.set_completer(import_module("rlcompleter").Completer(names).complete)
        readline.parse_and_bind("tab: complete")
    code.interact(_BANNER, local=names, exitmsg="")
