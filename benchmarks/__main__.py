"""Measure everything on one thread. With --write, put the figures into docs/performance.md."""

import argparse
import os
import platform
import re
from pathlib import Path

import numpy as np
import scipy
from threadpoolctl import threadpool_info, threadpool_limits

import mifou

from . import cases

DOCS = Path(__file__).parents[1] / "docs"
GROUPS = {f.__name__: f for f in (cases.the_papers_work, cases.long_tracks, cases.responsiveness)}


def number(value: float) -> str:
    """Write three significant digits at most."""
    return (
        f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.{3 if value >= 10 else 2}g}"
    )


def row(figure: cases.Figure) -> str:
    """Return a figure as a row of a Markdown table."""
    target = "" if figure.target is None else f"≤ {number(figure.target)}"
    missed = " (missed)" if figure.target and figure.value > figure.target else ""
    return f"| {figure.what} | {number(figure.value)} {figure.unit} | {target}{missed} |"


def machine(c: float) -> str:
    """Describe the hardware and libraries."""
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    blas = next((x for x in threadpool_info() if x["user_api"] == "blas"), {})
    data = "" if mifou.datasets.available() else " The tracks were stand-ins, not the real data."
    return (
        f"C = {1e3 * c:.1f} ms on {found[1] if found else platform.processor()} "
        f"({os.cpu_count()} cores), with {blas.get('internal_api')} "
        f"({blas.get('architecture')} kernels), Python {platform.python_version()}, "
        f"numpy {np.__version__} and scipy {scipy.__version__}.{data}"
    )


def draw_scaling() -> None:
    """Plot the time of one likelihood against the number of fixes."""
    mifou.plots.theme()
    table = cases.scaling().pivot(index="n", columns="method", values="seconds").iloc[:, ::-1]
    ax = mifou.plots.lines(table.index, dict(table.items()), log="xy", marker="o")
    ax.set(xlabel="fixes (two coordinates, regular grid)", ylabel="one likelihood (s)")
    ax.figure.savefig(DOCS / "scaling.png", dpi=130, bbox_inches="tight")


def main() -> None:
    """Run the benchmarks."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", choices=GROUPS, help="run one group")
    parser.add_argument("--write", action="store_true", help="update the docs and their plot")
    arguments = parser.parse_args()
    if arguments.only and arguments.write:
        parser.error("--write needs every group")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the child processes
    with threadpool_limits(1):
        c = cases.cholesky_seconds(900)
        lines = [machine(c), "", "| what | measured | target |", "| --- | --- | --- |"]
        print(*lines, sep="\n")
        for name in [arguments.only] if arguments.only else GROUPS:
            for figure in GROUPS[name](c):
                lines.append(row(figure))
                print(lines[-1], flush=True)
        if arguments.write:
            draw_scaling()
            page, mark = DOCS / "performance.md", "<!-- measured -->\n"
            before, _, after = page.read_text(encoding="utf-8").split(mark)
            page.write_text(mark.join([before, "\n".join(lines) + "\n", after]), encoding="utf-8")


if __name__ == "__main__":
    main()
