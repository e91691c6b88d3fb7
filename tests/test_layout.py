"""Imports point one way, and the public names are deliberate."""

import ast
import subprocess
import sys
from pathlib import Path

import tttbridge as tb

PACKAGE = Path(tb.__file__).parent
LAYERS = [
    {"common"},
    {"data"},
    {"io"},
    {"tables"},
    {"scalespace", "datasets"},
    {"plots"},
    {"rates"},
    {"lifetimes", "exponentiality", "repairable"},
    {"analysis", "studies", "exptest"},
    {"r"},
    {"report"},
    {"cli"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            dotted = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (parts[1] for parts in dotted if parts[0] == "tttbridge")


def test_imports_point_down():
    upward = set()
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        upward |= {(path.name, part) for part in imported_parts(path) if part != own and HEIGHT[part] >= HEIGHT[own]}
    assert upward == {("result.py", "r")}  # Result.to_r


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, tttbridge; print(*{'matplotlib', 'statsmodels', 'rpy2', 'openpyxl', 'joblib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_only_listed_functions_are_public():
    exposed = {name for name, value in vars(tb).items() if callable(value) and not name.startswith("_")}
    assert exposed == {name for name in tb.__all__ if callable(getattr(tb, name))}
