import ast
import subprocess
import sys
from pathlib import Path

import mifou

LAYERS = ["tracks", "models", "inference", "experiments", "plots", "widgets"]


def test_importing_loads_nothing_heavy():
    heavy = "matplotlib seaborn ipywidgets statsmodels pooch joblib pyproj openpyxl scipy.stats"
    code = f"import sys, mifou; print(*set({heavy.split()}) & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def test_every_public_name_exists():
    assert all(getattr(mifou, name) for name in dir(mifou))


def test_imports_run_one_way():
    root = Path(mifou.__file__).parent
    for depth, layer in enumerate(LAYERS):
        for path in [*root.glob(f"{layer}/*.py"), *root.glob(f"{layer}.py")]:
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ImportFrom):
                    used = {*(node.module or "").split("."), *(x.name for x in node.names)}
                    ours = node.level or "mifou" in used
                    assert not (ours and used & set(LAYERS[depth + 1 :])), path
