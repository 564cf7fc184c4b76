import json
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._display import Displayed
from ._errors import warn_caller
from ._options import encode
from ._result import Fit, held_by
from ._running import run
from ._types import Array, ForecastOptions, Horizon, PathLike, Progress, Report, Unpack


@dataclass(frozen=True, eq=False)
class SeriesForecast:
    """The future of one series, from its last observation on. Each dict has an array for each column of values."""

    name: str
    times: Array
    dates: NDArray[np.datetime64] | None  # in UTC, where the data had dates
    mean: dict[str, Array]  # (time,)
    quantiles: dict[str, Array]  # (probability, time)
    paths: dict[str, Array]  # (path, time)


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Displayed):
    report: Report
    probabilities: Array
    series: list[SeriesForecast]
    _table: str
    _page: str


def forecast(
    fit: Fit | PathLike, *, horizon: Horizon, progress: Progress | None = None, **options: "Unpack[ForecastOptions]"
) -> Forecast:
    """Continues each series of a fit, or of a run's folder, under the options of `bridgefit forecast`.

    `horizon` is a number in the data's unit of time, a text such as "18 months", or a timedelta.
    """
    if isinstance(horizon, timedelta | np.timedelta64):
        horizon = f"{float(np.timedelta64(horizon) / np.timedelta64(1, 's'))!r} seconds"
    texts = encode("forecast", {"horizon": horizon, **options})
    held = held_by(fit)
    made = run(lambda control: _core.forecast(held, texts, control), progress)
    series = [
        SeriesForecast(
            name,
            times,
            np.array([date.removesuffix("Z") for date in dates], "datetime64") if dates else None,
            *({state[0]: state[member] for state in states} for member in (1, 2, 3)),
        )
        for name, times, dates, states in made["series"]
    ]
    result = Forecast(json.loads(made["report"]), made["probabilities"], series, made["table"], made["page"])
    warn_caller(result.report["warnings"])
    return result
