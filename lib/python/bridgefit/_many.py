import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, overload

from . import _core
from ._cluster import spread_series
from ._display import Displayed
from ._errors import InputError, warn_caller
from ._input import encode_fit, read, split
from ._running import run
from ._types import Columns, FitManyOptions, Options, Progress, Report, Unpack


class ManyFits(Displayed, Sequence[Report]):
    """The lines of `bridgefit fit --each --json` as dicts, in the data's order.

    Each has the series' key under "each", and then its report or an "error". They are kept as text, and parsed at
    each access.
    """

    def __init__(self, lines: list[str], table: str, found: list[dict[str, str]], seed: int) -> None:
        self._lines = lines
        self._table = table
        self._warnings = found
        self.seed = seed

    def __len__(self) -> int:
        return len(self._lines)

    @overload
    def __getitem__(self, index: int) -> Report: ...
    @overload
    def __getitem__(self, index: slice) -> list[Report]: ...
    def __getitem__(self, index: int | slice) -> Any:
        return list(map(json.loads, self._lines[index])) if isinstance(index, slice) else json.loads(self._lines[index])

    def __iter__(self) -> Iterator[Report]:
        return map(json.loads, self._lines)

    @cached_property
    def failures(self) -> list[Report]:
        return [outcome for outcome in self if "error" in outcome]

    @cached_property
    def summary(self) -> list[dict[str, Any]]:
        """A row for each parameter and derived quantity of each series that was fitted, ready for a DataFrame."""
        rows = []
        for outcome in self:
            codes = " ".join(dict.fromkeys(warning["code"] for warning in outcome.get("warnings", ())))
            for name, values in (outcome.get("parameters", {}) | outcome.get("derived", {})).items():
                row = {"parameter": name, **values, "warnings": codes}
                rows.append({key + "_" * (key in row): text for key, text in outcome["each"].items()} | row)
        return rows

    def _warning_list(self) -> list[dict[str, str]]:
        return self._warnings


def separate_parts(data: Any, keywords: Mapping[str, Any]) -> tuple[_core.Parts, Options]:
    """From a dict or a list of data sets."""
    if not isinstance(data, Mapping | list | tuple):
        raise TypeError("fit_many needs each, the column that names the series, or else a dict or list of data sets")
    texts = encode_fit("fit_many", {name: value for name, value in keywords.items() if name != "time"})
    _core.check_data_options(texts)
    parts = _core.Parts(["series"])
    named = data.items() if isinstance(data, Mapping) else enumerate(data)
    for name, one in named:
        try:
            parts.add([str(name)], read("fit_many", one, keywords)[0])
        except InputError as error:
            parts.add_failure([str(name)], error.message, error.hint)
    return parts, texts


def fit_many(
    data: object,
    *,
    each: Columns | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **options: "Unpack[FitManyOptions]",
) -> ManyFits:
    """Fits many series separately, on this machine's threads or with a Dask `client`.

    `data` is a file or a table whose column `each` names the series; or, without `each`, a dict or a list of what `fit`
    takes. A series that fails is reported, and does not stop the rest. With `out`, the series that have finished are
    kept even if the call is interrupted, and `resume` goes on after them.
    """
    parts, texts = separate_parts(data, options) if each is None else split(data, {**options, "each": each})
    batch = _core.Batch(parts, texts)
    try:
        if client is None:
            run(batch.fit_here, progress)
        else:
            spread_series(client, batch, texts, progress)
    finally:
        batch.finish()
    found = [{"code": code, "message": message} for code, message in batch.warnings()]
    if failures := batch.failures():
        message = f"{len(failures)} of {batch.size()} series failed, first {failures[0]}"
        found.insert(0, {"code": "failed_series", "message": message})
    result = ManyFits(batch.take_lines(), batch.table(), found, batch.seed())
    warn_caller(found)
    return result
