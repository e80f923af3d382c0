"""The chapters' tables: read one of the paper's, and show one at a stated precision."""

from pathlib import Path

import numpy as np
import pandas as pd
from IPython.display import display


def published(name: str) -> pd.DataFrame:
    """A table of the paper, by the name of its file in ``published/``."""
    return pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")


def show(
    table: pd.DataFrame | pd.Series,
    digits: int | str = 2,
    columns: dict[object, int | str] | None = None,
) -> None:
    """Display a whole table, with a dash for a missing value and no negative zero.

    Parameters
    ----------
    table : DataFrame or Series
        Its index is left out if it is only unnamed row numbers.
    digits : int or str
        Decimals of the floats, or a format such as ``".1e"``, ``".3g"`` or ``".0%"``.
    columns : dict, optional
        The ``digits`` of the columns that need their own.
    """
    table, columns = pd.DataFrame(table), columns or {}
    if unknown := [name for name in columns if name not in table.columns]:
        raise ValueError(f"The table has no column {unknown}; it has {list(table.columns)}.")
    text = table.astype(object)
    for position, (name, column) in enumerate(table.items()):
        spec = columns.get(name, digits)
        text.iloc[:, position] = [_format(value, spec) for value in column]
    index = table.index.names != [None] or not pd.api.types.is_integer_dtype(table.index)
    if index and table.index.nlevels == 1 and table.columns.names == [None]:
        text = text.rename_axis(columns=table.index.name, index=None)  # one header row, not two
    with pd.option_context("display.max_colwidth", None):
        page = text.to_html(index=index, border=0)
        display({"text/plain": text.to_string(index=index), "text/html": page}, raw=True)


def _format(value: object, spec: int | str) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if isinstance(value, float | np.floating):
        spec = f".{spec}f" if isinstance(spec, int) else spec
        return format(value, spec if spec[0] != "." else f"z{spec}")
    return str(value)
