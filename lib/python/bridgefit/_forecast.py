import json
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._display import Displayed
from ._errors import warn_caller
from ._input import SOURCE, explaining_lines, is_path, whole_csv
from ._options import encode
from ._result import Fit, held_by
from ._running import run
from ._types import Array, ForecastOptions, Horizon, PathLike, Progress, Report, Unpack


@dataclass(frozen=True, eq=False)
class Observations:
    """What the columns will read, with their noise. Each dict has an array for each column."""

    mean: dict[str, Array]  # (time,)
    quantiles: dict[str, Array]  # (probability, time)
    paths: dict[str, Array]  # (path, time)


@dataclass(frozen=True, eq=False)
class SeriesForecast:
    """The future of one series, from its last row on.

    Each dict has an array for each state. For the engine "bridges" the states are the columns, and have their names.
    """

    name: str
    times: Array
    dates: NDArray[np.datetime64] | None  # in UTC, where the data had dates
    mean: dict[str, Array]  # (time,)
    quantiles: dict[str, Array]  # (probability, time)
    paths: dict[str, Array]  # (path, time)
    observations: Observations | None = None  # where the columns are not the states


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Displayed):
    report: Report
    probabilities: Array
    series: list[SeriesForecast]
    _table: str
    _page: str


def by_name(fans: list[tuple[str, Array, Array, Array]]) -> tuple[dict[str, Array], dict[str, Array], dict[str, Array]]:
    return {fan[0]: fan[1] for fan in fans}, {fan[0]: fan[2] for fan in fans}, {fan[0]: fan[3] for fan in fans}


def forecast(
    fit: Fit | PathLike,
    *,
    horizon: Horizon | None = None,
    future: object = None,
    progress: Progress | None = None,
    **options: "Unpack[ForecastOptions]",
) -> Forecast:
    """Continues each series of a fit, or of a run's folder, under the options of `bridgefit forecast`.

    `horizon` is a number in the data's unit of time, a text such as "18 months", or a timedelta. `future` is a file or
    a table of future times, inputs and doses. One of the two is needed.
    """
    if isinstance(horizon, timedelta | np.timedelta64):
        horizon = f"{float(np.timedelta64(horizon) / np.timedelta64(1, 's'))!r} seconds"
    table = None if future is None or is_path(future) else whole_csv(future)
    texts = encode("forecast", {"horizon": horizon, "future": future if table is None else SOURCE, **options})
    held = held_by(fit)
    with explaining_lines():
        made = run(lambda control: _core.forecast(held, texts, table, control), progress)
    series = [
        SeriesForecast(
            name,
            times,
            np.array([date.removesuffix("Z") for date in dates], "datetime64") if dates else None,
            *by_name(states),
            Observations(*by_name(columns)) if columns else None,
        )
        for name, times, dates, states, columns in made["series"]
    ]
    result = Forecast(json.loads(made["report"]), made["probabilities"], series, made["table"], made["page"])
    warn_caller(result.report["warnings"])
    return result
