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
from sympy import *
from exactot import *
x, y, z = symbols("x y z", real=True)
t, q, p = symbols("t q p", positive=True)
k, m, n = symbols("k m n", integer=True)
f, g, h = symbols("f g h", cls=Function)
sys.set_int_max_str_digits(0)
init_printing(use_latex=False)
"""
_BANNER = """\
All names of SymPy and of exactot (xo) are loaded. solve, Product and Curve are exactot's; SymPy's are
sympy.solve and so on. Symbols: x, y, z (real), t, q, p (positive), k, m, n (integer); functions f, g, h.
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
