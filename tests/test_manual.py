"""What the manual says of the code is true of the code."""

import re
import tomllib
from pathlib import Path

import pytest

from exactot import proofs

ROOT = Path(__file__).parent.parent


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def column(heading, index):
    """One column of the table under a heading of the architecture page."""
    section = read("docs/contributors/architecture.md").split(f"## {heading}\n")[1].split("\n## ")[0]
    return [row.split(" | ")[index] for row in re.findall(r"^\| (.*) \|$", section, flags=re.MULTILINE)[2:]]


def quoted(cells):
    return re.findall("`([^`]+)`", " ".join(cells))


@pytest.mark.parametrize(
    "place", sorted(set(re.findall(r"`([\w/]+\.py(?:::\w+)?)`", read("docs/contributors/architecture.md"))))
)
def test_the_architecture_names_code_that_exists(place):
    file, _, name = place.partition("::")
    source = read(Path("tests" if "/test_" in file else "exactot", file))
    assert re.search(rf"^\s*(def|class) {name}\b", source, flags=re.MULTILINE)


def test_the_architecture_maps_every_file_of_the_theory_to_claims():
    files = {place.partition("::")[0] for place in quoted(column("The paper in the code", 1))}
    assert {f"_theory/{path.name}" for path in ROOT.glob("exactot/_theory/[a-z]*.py")} <= files
    claims = quoted(column("The paper in the code", 2))
    assert claims and set(claims) <= set(proofs.names())


def test_the_architecture_has_each_line_of_algorithm_2():
    assert column("Algorithm 2, line by line", 0) == [str(line) for line in range(1, 14)]


def test_the_architecture_has_the_parts_in_the_order_that_is_enforced():
    contracts = tomllib.loads(read("pyproject.toml"))["tool"]["importlinter"]["contracts"]
    [layers] = [contract["layers"] for contract in contracts if contract["type"] == "layers"]
    enforced = [set(layer.split(" | ")) for layer in reversed(layers) if layer != "__main__"]
    assert [set(quoted([cell])) for cell in column("The parts", 0)] == enforced


def test_the_code_names_pages_that_exist():
    sources = [
        path for folder in ("exactot", "proofs", "benchmarks") for path in ROOT.glob(f"{folder}/**/*.py")
    ]
    pages = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", read(path))}
    assert pages and [page for page in pages if not (ROOT / page).exists()] == []


def test_the_citation_has_the_version_and_the_readme_every_extra():
    project = tomllib.loads(read("pyproject.toml"))["project"]
    assert f"\nversion: {project['version']}\n" in read("CITATION.cff")
    assert [
        extra for extra in project["optional-dependencies"] if f"`{extra}`" not in read("README.md")
    ] == []
