"""The compiled kernel, where it was built, the processor can run it, and EXACTOT_NATIVE is not 0."""

from __future__ import annotations

import os
from functools import cache
from importlib import import_module
from types import ModuleType


def native() -> ModuleType | None:
    return None if os.environ.get("EXACTOT_NATIVE") == "0" else _imported()


@cache
def _imported() -> ModuleType | None:
    try:
        module = import_module("._lanes", __package__)
    except ImportError:
        return None
    return module if module.lanes() else None
