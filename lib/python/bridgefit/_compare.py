import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from . import _core
from ._display import Displayed
from ._errors import warn_caller
from ._result import Fit, held_by
from ._running import run
from ._types import Array, PathLike, Report


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """The report's "runs" and both dicts have the best run first. The arrays have a value for each transition."""

    report: Report
    pointwise_elpd: dict[str, Array]
    pareto_k: dict[str, Array]
    _table: str


def name_of(fit: Fit | PathLike) -> str:
    return (fit.report["model"]["name"] or "typed model") if isinstance(fit, Fit) else os.fsdecode(fit)


def compare(fits: Mapping[str, Fit | PathLike] | Iterable[Fit | PathLike], *, threads: int = 0) -> Comparison:
    """Ranks fits of the same data by leave-one-out cross-validation. It takes folders too; a dict names them."""
    if isinstance(fits, str | os.PathLike | Fit):
        raise TypeError("compare takes a list or a dict of fits")
    if isinstance(fits, Mapping):
        names, listed = list(map(str, fits)), list(fits.values())
    else:
        listed = list(fits)
        names = list(map(name_of, listed))
    if len(set(names)) < len(names):
        names = [f"{number}: {name}" for number, name in enumerate(names, 1)]
    held = list(map(held_by, listed))
    report, table, runs = run(lambda control: _core.compare(held, names, threads, control))
    result = Comparison(
        json.loads(report), {name: elpd for name, elpd, _ in runs}, {name: k for name, _, k in runs}, table
    )
    warn_caller(result.report["warnings"])
    return result
