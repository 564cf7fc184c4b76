"""Writes columns as delimited text without loss, so that a table in memory is read by the rules for a file.

A missing item gives an empty cell.
"""

import datetime
import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def elapsed_cell(count: int, per_second: int) -> str:
    seconds, fraction = divmod(abs(count), per_second)
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    digits = f".{fraction:0{len(str(per_second)) - 1}}" if fraction else ""
    return f"{'-' if count < 0 else ''}{hours:02}:{minutes:02}:{seconds:02}{digits}"


def elapsed_cells(column: NDArray[Any]) -> list[str]:
    unit = np.datetime_data(column.dtype)[0]
    if unit in ("Y", "M", "generic", "ps", "fs", "as"):
        raise TypeError(f"elapsed times of type {column.dtype} cannot be read; give numbers, and name their time_unit")
    per_second = {"ms": 10**3, "us": 10**6, "ns": 10**9}.get(unit, 1)
    counts = column.astype(f"m8[{unit if per_second > 1 else 's'}]").astype(np.int64).tolist()
    gaps = np.isnat(column).tolist()
    return ["" if gap else elapsed_cell(count, per_second) for count, gap in zip(counts, gaps, strict=True)]


def date_cells(column: NDArray[Any]) -> list[str]:
    """In the coarsest unit that loses nothing, so that a day reads as it would be typed."""
    gaps = np.isnat(column)
    known = column[~gaps]
    for unit in ("D", "s", "ms", "us", "ns"):
        if (known.astype(f"M8[{unit}]") == known).all():
            cells: list[str] = np.where(gaps, "", column.astype(f"M8[{unit}]").astype(str)).tolist()
            return cells
    raise TypeError("dates finer than nanoseconds cannot be read")


def float_cell(number: float) -> str:
    return "" if math.isnan(number) else repr(number)


def object_cell(item: Any) -> str:
    if item is None or type(item).__name__ in ("NAType", "NaTType"):  # pandas' own
        return ""
    if isinstance(item, np.datetime64 | np.timedelta64):
        return cells_of(np.array([item]))[0]
    if isinstance(item, datetime.timedelta):
        # NumPy would drop the nanoseconds of pandas' subclass.
        convert = getattr(item, "to_numpy", None)
        return object_cell(convert() if convert else np.timedelta64(item))
    if isinstance(item, datetime.date):
        return item.isoformat()
    if isinstance(item, numbers.Integral):
        return str(item)
    if isinstance(item, numbers.Real):
        return float_cell(float(item))
    return quoted(item.decode(errors="replace") if isinstance(item, bytes) else str(item))


def cells_of(column: NDArray[Any]) -> list[str]:
    if isinstance(column, np.ma.MaskedArray):
        gaps = np.ma.getmaskarray(column).tolist()
        return ["" if gap else cell for cell, gap in zip(cells_of(column.data), gaps, strict=True)]
    match column.dtype.kind:
        case "f":
            return list(map(float_cell, column.astype(np.float64).tolist()))
        case "i" | "u":
            return list(map(str, column.tolist()))
        case "M":
            return date_cells(column)
        case "m":
            return elapsed_cells(column)
    return list(map(object_cell, column.tolist()))
