"""Finds the named columns in arrays, and in the tables of pandas, Polars and Arrow, without importing any."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._simulation import Simulation

Column = tuple[object, NDArray[Any]]


@dataclass
class Table:
    columns: list[Column]
    # Options that the data's form settles.
    implied: dict[str, object] = field(default_factory=dict)


def is_instance(data: object, package: str, *types: str) -> bool:
    module = sys.modules.get(package)
    return module is not None and isinstance(data, tuple(getattr(module, name) for name in types))


def whole_numbers(filled: Any, gaps: Any) -> NDArray[Any]:
    """With a gap among them, each library's own conversion would round them to floats."""
    return np.ma.masked_array(np.asarray(filled), np.asarray(gaps))


def arrow_array(column: Any) -> NDArray[Any]:
    types = sys.modules["pyarrow"].types
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if types.is_integer(column.type):
        return whole_numbers(column.fill_null(0), column.is_null())
    if any(test(column.type) for test in (types.is_floating, types.is_timestamp, types.is_duration, types.is_date)):
        return np.asarray(column)
    return np.fromiter(column.to_pylist(), object, len(column))


def pandas_array(column: Any) -> NDArray[Any]:
    pandas = sys.modules["pandas"]
    column = pandas.Series(column)
    if hasattr(column.dtype, "pyarrow_dtype"):
        return arrow_array(sys.modules["pyarrow"].array(column.array))
    if isinstance(column.dtype, pandas.PeriodDtype):
        column = column.dt.to_timestamp()
    if isinstance(column.dtype, pandas.DatetimeTZDtype):
        column = column.dt.tz_convert(None)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return np.asarray(column)
    if column.dtype.kind in "iu" and hasattr(column.dtype, "numpy_dtype"):
        return whole_numbers(column.to_numpy(column.dtype.numpy_dtype, na_value=0), column.isna())
    return np.where(column.isna().to_numpy(), np.array(None), column.astype(object).to_numpy())


def polars_array(column: Any) -> NDArray[Any]:
    if column.dtype.is_float() or column.dtype.is_temporal():
        return np.asarray(column.to_numpy())
    if column.dtype.is_integer():
        return whole_numbers(column.fill_null(0).to_numpy(), column.is_null().to_numpy())
    return np.fromiter(column.to_list(), object, len(column))


def array_of(column: object) -> NDArray[Any]:
    if is_instance(column, "pandas", "Series", "Index") or is_instance(
        column, "pandas.api.extensions", "ExtensionArray"
    ):
        return pandas_array(column)
    if is_instance(column, "polars", "Series"):
        return polars_array(column)
    if is_instance(column, "pyarrow", "Array", "ChunkedArray"):
        return arrow_array(column)
    array = np.asanyarray(column)
    # Among texts, NumPy would make a text of NaN too.
    return np.asanyarray(column, object) if array.dtype.kind in "SU" else array


def arrow_table(data: Any) -> Table:
    columns: list[Column] = []
    for name, column in zip(data.schema.names, map(arrow_array, data.columns), strict=True):
        is_index = name.startswith("__index_level_")  # pandas' own, which had no name
        if not (is_index and column.dtype.kind in "iu"):
            columns.append(("index" if is_index else name, column))
    return Table(columns)


def pandas_table(data: Any) -> Table:
    is_series = data.ndim == 1
    frame = data.to_frame("value" if data.name is None else data.name) if is_series else data
    columns: list[Column] = []
    for level, name in enumerate(frame.index.names):
        index = pandas_array(frame.index.get_level_values(level))
        # Whole numbers without a name only count the rows. An index that repeats a column adds nothing.
        if (name is None and index.dtype.kind in "iu") or name in frame.columns:
            continue
        columns.append(("index" if name is None else name, index))
    table = Table(columns + [(name, pandas_array(column)) for name, column in frame.items()])
    if is_series:
        table.implied["value"] = frame.columns[0]
        if len(columns) == 1 and columns[0][1].dtype.kind == "f":
            table.implied["time"] = columns[0][0]
    return table


def array_table(values: NDArray[Any]) -> Table:
    states = values[:, np.newaxis] if values.ndim == 1 else values
    if states.ndim != 2 or states.shape[1] > max(states.shape[0], 2):
        raise InputError(f"the values have the shape {values.shape}", "give one row for each observation")
    names = ["value"] if states.shape[1] == 1 else [f"value_{number + 1}" for number in range(states.shape[1])]
    return Table(list(zip(names, states.T, strict=True)), {"value": names})


def own_table(data: Any) -> Table:
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    if isinstance(data, Simulation):
        return Table(list(data.columns.items()), data._reading())
    if isinstance(data, Mapping):
        return Table([(name, array_of(column)) for name, column in data.items()])
    if is_instance(data, "pandas", "DataFrame", "Series"):
        return pandas_table(data)
    if is_instance(data, "polars", "DataFrame", "LazyFrame"):
        return Table([(column.name, polars_array(column)) for column in data.lazy().collect().get_columns()])
    if is_instance(data, "pyarrow", "Table", "RecordBatch"):
        return arrow_table(data)
    values = array_of(data)
    if values.ndim == 0:
        raise TypeError(f"data must be a path, an array, a pair (times, values) or a table, not {type(data).__name__}")
    return array_table(values)


def table_of(data: Any, times: object) -> Table:
    """`times` are given apart from the data, or None."""
    if isinstance(data, tuple) and len(data) == 2 and np.ndim(data[0]) == 1:
        if times is not None:
            raise TypeError("the times are given twice: in the pair (times, values), and as time")
        times, data = data
    table = own_table(data)
    if times is not None:
        name = "given time" if any(label == "time" for label, _ in table.columns) else "time"
        # Last, so that the other columns keep their positions.
        table.columns.append((name, array_of(times)))
        table.implied["time"] = name
        if table.columns[-1][1].dtype.kind in "iuf":
            table.implied["date_format"] = "array"
    return table
