"""What a chapter is: its two files, its solutions, and which of its outputs are kept."""

import re
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

import jupytext
import yaml
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parent.parent
BANNER = "STAND-IN DATA"
WIDGET = "application/vnd.jupyter.widget-view+json"
OPTION = re.compile(r"# ?\| ?(.*)")
# One thread is the fastest at the chapters' sizes, and lets two chapters run side by side.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def find(root: Path) -> list[Path]:
    """The ``.ipynb`` path of every chapter that has a notebook, a twin or both."""
    folder = root / "notebooks"
    stems = {path.stem for path in [*folder.glob("*.ipynb"), *folder.glob("py/*.py")]}
    return [folder / f"{stem}.ipynb" for stem in sorted(stems)]


def twin_of(path: Path) -> Path:
    return path.parent / "py" / f"{path.stem}.py"


def read_twin(path: Path) -> NotebookNode:
    """The cells of the twin of the notebook at ``path``."""
    return jupytext.reads(twin_of(path).read_text(encoding="utf-8"), fmt="py:percent")


def inputs(notebook: NotebookNode) -> list[tuple[str, str, list[str]]]:
    """All that a notebook and its twin have in common."""
    return [(c.cell_type, c.source.strip(), c.metadata.get("tags", [])) for c in notebook.cells]


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def prose(notebook: NotebookNode) -> str:
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def is_hidden(cell: NotebookNode) -> bool:
    """Whether the static book leaves the cell out, as it does those that show a widget."""
    return bool(re.search(r"^# ?\| *include: *false", cell.source, re.MULTILINE))


def needs_data(notebook: NotebookNode) -> bool:
    return any(re.search(r"stand_in|datasets\.available", c.source) for c in code_cells(notebook))


def solutions(notebook: NotebookNode) -> list[str]:
    """The fenced Python of each folded block whose summary starts with "Solution"."""
    folds = re.findall(r"<summary>\s*Solution.*?</details>", prose(notebook), re.DOTALL)
    fence = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return ["\n".join(code) for fold in folds if (code := fence.findall(fold))]


def lasting(outputs: Iterable[NotebookNode]) -> list[NotebookNode]:
    """The outputs that mean something without a kernel: no widgets or progress bars.

    Adjacent pieces of one stream are joined, since where they split is a matter of timing.
    """
    kept: list[NotebookNode] = []
    for output in outputs:
        if WIDGET in output.get("data", {}):
            continue
        if kept and "name" in output and kept[-1].get("name") == output.name:
            kept[-1] = NotebookNode(kept[-1], text=kept[-1].text + output.text)
        else:
            kept.append(output)
    return kept


def shown_text(cell: NotebookNode) -> str:
    """Every text that a cell's outputs hold, images apart."""
    parts = []
    for output in cell.get("outputs", []):
        parts.append(output.get("text", ""))
        parts += [v for kind, v in output.get("data", {}).items() if kind.startswith("text/")]
    return "\n".join(parts)


def options(cell: NotebookNode) -> dict[str, object]:
    """The Quarto options in a code cell's first lines. Raises YAMLError if they are malformed."""
    lines = takewhile(bool, map(OPTION.match, cell.source.splitlines()))
    found = yaml.safe_load("\n".join(match[1] for match in lines)) or {}
    if not isinstance(found, dict):
        raise yaml.YAMLError("expected `name: value`")
    return found


def contents(root: Path) -> list[str]:
    """The pages that ``_quarto.yml`` lists, in order."""
    book = yaml.safe_load((root / "_quarto.yml").read_text(encoding="utf-8"))["book"]
    pages = []
    for entry in book["chapters"] + book.get("appendices", []):
        pages += entry["chapters"] if isinstance(entry, dict) else [entry]
    return pages


def slug(heading: str) -> str:
    """The anchor that Quarto gives a heading."""
    if explicit := re.search(r"\{#([^\s}]+)", heading):
        return explicit[1]
    words = re.sub(r"[^\w\s.-]", "", re.sub(r"\{\..*\}", "", heading).lower()).split()
    return re.sub(r"^[\W\d_]+", "", "-".join(words))
