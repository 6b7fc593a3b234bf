import ast
import subprocess
import sys
from pathlib import Path

import pytest

import lnrepro

PACKAGE = Path(lnrepro.__file__).parent
# Top first, each with the libraries that it must not know. The package's own modules lie below all.
LAYERS = {
    "cli": {"numpy", "scipy", "mpmath", "gmpy2"},
    "render": {"scipy", "mpmath", "gmpy2", "yaml"},
    "reproduce": {"click", "rich", "matplotlib"},
    "studies": {"click", "rich", "matplotlib", "yaml"},
    "inputs": {"click", "rich", "matplotlib", "pydantic"},
    "methods": {"click", "rich", "matplotlib", "pydantic", "yaml", "pathlib", "csv"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: a relative import would escape this test"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    above = list(LAYERS)[: list(LAYERS).index(layer)]
    banned = [*(f"lnrepro.{name}" for name in above), *LAYERS[layer], "pandas", "statsmodels"]
    paths = list((PACKAGE / layer).rglob("*.py"))
    assert paths
    wrong = [
        (path.name, name)
        for path in paths
        for name in imports(path)
        if any(f"{name}.".startswith(f"{prefix}.") for prefix in banned)
    ]
    assert wrong == []


def test_help_imports_no_heavy_library():
    script = "import sys; from lnrepro.cli.main import main; main(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "scipy", "mpmath", "pydantic", "rich", "yaml"} & set(loaded)


def test_every_exported_name_loads():
    assert all(callable(getattr(lnrepro, name)) for name in lnrepro.__all__)
