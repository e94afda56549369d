"""The tables that kernels work on: arrays of records."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
Record = Any
"""One row of a table. In a kernel its columns are attributes."""


def columns(indexes: str = "", integers: str = "", reals: str = "") -> np.dtype[Any]:
    """A table's row type. Indexes are unsigned, which spares each look-up a test for a negative one."""
    kinds = (("f8", reals), ("u4", indexes), ("i4", integers))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()], align=True)


def table_of(dtype: np.dtype[Any], rows: list[dict[str, Any]]) -> Table:
    """Columns that a row leaves out are 0."""
    return np.array([tuple(row.get(name, 0) for name in dtype.names or ()) for row in rows], dtype)


def records(table: Table) -> list[Any]:
    """A table's rows as plain objects, which Python reads many times faster."""
    return [SimpleNamespace(**dict(zip(table.dtype.names or (), row, strict=True))) for row in table.tolist()]
