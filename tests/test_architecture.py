"""Imports point the way that docs/architecture.md shows, and heavy ones wait until needed."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
ROWS = [re.findall(r"`(\w+)/?`", row) for row in re.findall(r"^\| \d+ \|(.*?)\|", PAGE, re.M)]
RANK = {name: (i, j) for i, row in enumerate(ROWS) for j, name in enumerate(row)}


def imports(path):
    """The dotted names that a file imports at run time, wherever in it."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in tree.body:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = list(path.relative_to(ROOT).parts[: -node.level]) if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*package, *module, alias.name] for alias in node.names)


def sources(package):
    return sorted((ROOT / package).rglob("*.py"))


def part_of(path):
    return path.relative_to(ROOT).with_suffix("").parts[1]


def test_the_page_lists_every_part_once():
    parts = {part_of(path) for path in sources("exactoc")} - {"__init__", "__main__"}
    assert sorted(name for row in ROWS for name in row) == sorted(parts)


def test_each_part_imports_only_from_those_listed_before_it():
    wrong = [
        (str(path.relative_to(ROOT)), name[1])
        for path in sources("exactoc")
        for name in imports(path)
        if name[0] == "exactoc"
        and name[-1] != "exactoc"
        and name[1] in RANK
        and RANK[name[1]] > RANK.get(part_of(path), (99,))
    ]
    assert not wrong


def test_the_simplex_knows_nothing_of_games():
    used = {
        name[1] for path in sources("exactoc/lp") for name in imports(path) if name[0] == "exactoc"
    }
    assert "rational" in used
    assert not used & {"game", "shape", "settings"}


def test_the_checker_needs_only_gmpy2_and_never_asserts():
    used = {name[0] for path in sources("proofs_check") for name in imports(path)}
    assert used - sys.stdlib_module_names == {"proofs_check", "gmpy2"}
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in sources("proofs_check")]
    assert not any(isinstance(node, ast.Assert) for tree in trees for node in ast.walk(tree))


def test_the_solver_shares_no_number_type_with_the_checker_and_uses_no_outside_lp_solver():
    used = {".".join(name[:2]) for path in sources("exactoc") for name in imports(path)}
    assert "scipy.sparse" in used
    assert not [name for name in used if name.startswith(("gmpy2", "scipy.optimize", "z3"))]


@pytest.mark.parametrize(
    ("program", "unwanted"),
    [
        ("import exactoc", {"numpy", "scipy"}),
        (
            "import exactoc.cli\ntry: exactoc.cli.main(['--help'])\nexcept SystemExit: pass",
            {"scipy"},
        ),
        ("import exactoc; exactoc.solve(exactoc.models.random_walk({2: 0.5, -1: 0.5}))", set()),
    ],
    ids=["import", "help", "solve"],
)
def test_heavy_and_optional_packages_stay_unloaded(program, unwanted):
    command = [sys.executable, "-c", f"{program}\nimport sys; print(*sys.modules)"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "exactoc" in loaded
    assert not loaded & (unwanted | {"sympy", "matplotlib", "hypothesis", "stormpy"})
