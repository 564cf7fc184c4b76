"""From the argument `data` and the keyword arguments to the library's data and options."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from . import _core
from ._cells import cells_of, quoted
from ._errors import InputError
from ._options import encode, items_of
from ._tables import Table, array_of, table_of
from ._types import Options

SOURCE = "the table"
DIALECT = {"delimiter": [","], "decimal": ["."], "encoding": ["utf-8"]}
COLUMN_KEYWORDS = ("time", "value", "group", "each")


def is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def path_text(path: Any) -> str:
    text = os.fsdecode(path)
    if "\0" in text:
        raise InputError(f"the path {text!r} holds a zero byte")
    return text


def encode_fit(function: str, keywords: Mapping[str, object]) -> Options:
    """Only fit_many has `each`."""
    if function != "fit_many":
        return encode(function, keywords)
    options = encode(function, {name: value for name, value in keywords.items() if name != "each"}, "fit")
    if each := encode(function, {"group": keywords.get("each")}, "fit"):
        options["each"] = each["group"]
    return options


def header_of(label: object) -> str:
    """A name that the reader cannot take for a number or a date."""
    name = " ".join(str(label).split())
    return name if name[:1].isalpha() and name.lower() not in ("nan", "na", "inf") else f"column {name}".strip()


def holds_times(time: object) -> bool:
    """As opposed to the names or positions of a few columns."""
    if time is None or isinstance(time, str | int):
        return False
    return not isinstance(time, list | tuple) or not all(isinstance(item, str) for item in time)


def with_headers(keywords: Mapping[str, Any], table: Table) -> dict[str, Any]:
    """Puts headers in place of the table's labels. Any other text or number is left to the reader."""
    labels = {label for label, _ in table.columns}

    def header(item: object) -> object:
        return header_of(item) if item in labels else item

    named = dict(keywords)
    for keyword in COLUMN_KEYWORDS:
        if (given := keywords.get(keyword)) is not None:
            is_label = isinstance(given, tuple) and given in labels
            named[keyword] = [header(item) for item in ([given] if is_label else items_of(given))]
    if isinstance(keywords.get("where"), Mapping):
        named["where"] = {header(label): texts for label, texts in keywords["where"].items()}
    if keywords.get("derive") is not None:
        named["derive"] = encode("fit", {"derive": keywords["derive"]}).get("derive", [])
        for label in labels:
            named["derive"] = [text.replace(f"`{label}`", f"`{header_of(label)}`") for text in named["derive"]]
    return named


def model_columns(function: str, keywords: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """Those that the equations observe, and their inputs. Other models name none."""
    model = {name: keywords[name] for name in ("equations", "model_file", "let") if name in keywords}
    return _core.model_columns(encode_fit(function, model))


def name_values(table: Table, observed: list[str]) -> None:
    """Gives an array's columns the names that the equations observe, in their order."""
    values = items_of(table.implied.pop("value", []))
    labels = [label for label, _ in table.columns]
    if len(values) == len(observed) and not any(name in labels for name in observed):
        names = dict(zip(values, observed, strict=True))
        table.columns = [(names.get(label, label), column) for label, column in table.columns]


def needed_columns(table: Table, keywords: Mapping[str, Any]) -> Table:
    """Leaves out the others, where the options name all that are read by their headers."""
    where = keywords.get("where") or {}
    if not keywords.get("time") or not keywords.get("value") or not isinstance(where, Mapping):
        return table
    if keywords.keys() & {"equations", "model_file", "noise", "vary", "derive", "wide"}:  # these read further columns
        return table
    wanted = {item for keyword in COLUMN_KEYWORDS for item in keywords.get(keyword) or ()} | set(where)
    kept = [(label, column) for label, column in table.columns if header_of(label) in wanted]
    return Table(kept) if wanted <= {header_of(label) for label, _ in kept} else table


def csv_of(table: Table, verbatim: Collection[str], has_groups: bool) -> bytes:
    """The labels among `verbatim` are their own headers."""
    shapes = {column.shape for _, column in table.columns}
    if len(shapes) != 1 or len(next(iter(shapes))) != 1:
        found = ", ".join(f"{label} has {column.shape}" for label, column in table.columns) or "there are none"
        raise InputError(f"the columns need one length and one dimension, but {found}", "give one row for each time")
    header = ",".join(quoted(str(label) if str(label) in verbatim else header_of(label)) for label, _ in table.columns)
    # Where rows count the time, an empty one would look like spacing. In a column of groups, NaN would be a name.
    gap = "" if has_groups else "NaN"
    rows = map(",".join, zip(*([cell or gap for cell in cells_of(column)] for _, column in table.columns), strict=True))
    return "\n".join([header, *rows, ""]).encode(errors="replace")


def whole_csv(data: object) -> bytes:
    """Every column of a table, under its own name."""
    table = table_of(data, None)
    return csv_of(table, [str(label) for label, _ in table.columns], has_groups=False)


@dataclass
class TableText:
    text: bytes
    options: Options  # the caller's
    reading: Options  # those, and what the table's form settles

    @classmethod
    def of(cls, function: str, data: object, given: Mapping[str, Any]) -> "TableText":
        keywords = {name: value for name, value in given.items() if value is not None}
        if misplaced := DIALECT.keys() & keywords.keys():
            raise TypeError(f"{min(misplaced)} is for files, and the data are in memory")
        table = table_of(data, keywords.pop("time") if holds_times(keywords.get("time")) else None)
        observed, inputs = model_columns(function, keywords)
        if function == "simulate" or "derive" in keywords:
            table.implied.pop("value", None)
        elif observed and "value" not in keywords:
            name_values(table, observed)
        implied = dict(table.implied)
        if "each" in keywords:
            implied.pop("group", None)
        reading = with_headers(implied | keywords, table)
        table = needed_columns(table, reading)
        kinds = {column.dtype.kind for _, column in table.columns}
        if "m" in kinds and "M" not in kinds:
            reading.setdefault("date_format", "elapsed")
        options = encode_fit(function, with_headers(keywords, table))
        verbatim = [str(label) for label, _ in table.columns] if keywords.get("wide") else observed + inputs
        text = csv_of(table, verbatim, bool(reading.get("group") or reading.get("each")))
        return cls(text, options, encode_fit(function, reading) | DIALECT)


@contextmanager
def explaining_lines() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not error.message.startswith(f"{SOURCE}, line"):
            raise
        raise InputError(f"{error.message} (the first row is line 2)", error.hint) from None


def require_header(line: int | None) -> None:
    if line not in (1, None):
        raise InputError(
            "the table's first rows or its columns' names were not understood",
            "name the columns with words, and keep one type in each",
        )


def read(function: str, data: object, keywords: Mapping[str, Any]) -> tuple[_core.Data, Options]:
    if is_path(data):
        path = path_text(data)
        loaded, options = _core.read_path(path, encode_fit(function, keywords))
        return loaded, options | {"input": [path]}
    table = TableText.of(function, data, keywords)
    loaded = _core.read_text(table.text, SOURCE, table.reading)
    require_header(loaded.header_line())
    return loaded, table.options


def read_design(keywords: Mapping[str, Any]) -> tuple[_core.Data | None, Options]:
    """From the keyword `times` of simulate. The library itself reads a file."""
    times = keywords.get("times")
    if times is None or is_path(times):
        return None, encode("simulate", keywords)
    others = {name: value for name, value in keywords.items() if name != "times"}
    if (
        not isinstance(times, Mapping)
        and not hasattr(times, "columns")
        and (array := array_of(times)).dtype.kind != "V"
    ):
        times = {"time": array}
        others = {"time": "time", "date_format": "array" if array.dtype.kind in "iuf" else None} | others
    table = TableText.of("simulate", times, others)
    loaded = _core.read_design_text(table.text, SOURCE, table.reading)
    require_header(loaded.header_line())
    return loaded, table.options


def split(data: object, keywords: Mapping[str, Any]) -> tuple[_core.Parts, Options]:
    if is_path(data):
        options = encode_fit("fit_many", keywords)
        return _core.split_path(path_text(data), options), options
    table = TableText.of("fit_many", data, keywords)
    parts = _core.split_text(table.text, SOURCE, table.reading)
    require_header(parts.header_line())
    return parts, table.options
