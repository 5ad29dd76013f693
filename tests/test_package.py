"""The public surface, and the shape of the package."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

from surface import surface

import epinet as ep

PACKAGE, TESTS = Path(ep.__file__).parent, Path(__file__).parent
LAYERS = [
    "_core", "diseases", "populations", "results", "simulation", "percolation", "theory",
    "inference", "readers", "comparison", "cli",
]  # fmt: skip


def test_the_public_surface_is_the_recorded_one():
    """A line may be added to the record, or gain an optional argument. None may go."""
    assert sorted(surface()) == (TESTS / "public_api.txt").read_text(encoding="utf-8").splitlines()


def python(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def test_heavy_libraries_load_only_when_needed():
    code = (
        "import sys, epinet as ep; ep.simulate(ep.SIR(transmission=1, recovery=1), [[0]]); "
        "print({'matplotlib', 'pandas', 'networkx', 'scipy.stats', 'rich'} & set(sys.modules))"
    )
    assert python(code, PACKAGE.parent).stdout.strip() == "set()"


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "epinet", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    isolated = (
        "import sys; sys.meta_path[:] = [x for x in sys.meta_path if 'editable' not in str(x)]"
    )
    assert "make build" in python(f"{isolated}; import epinet", tmp_path).stderr


def test_imports_point_up_the_layers():
    for path in PACKAGE.glob("*/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == 2 and node.module:
                layer = node.module.split(".")[0]
                assert layer not in LAYERS[LAYERS.index(path.parent.name) :], (path, layer)
