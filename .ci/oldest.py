"""Print pip constraints that hold each dependency of the package at the oldest version that it admits."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
tools = ("dev", "bench", "docs")
extras = [lines for name, lines in project["optional-dependencies"].items() if name not in tools]
for requirement in sum(extras, project["dependencies"]):
    if not (found := re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)):
        raise SystemExit(f"{requirement} in pyproject.toml names no oldest version")
    print("==".join(found.groups()))
