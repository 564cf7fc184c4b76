"""The keyword arguments, for type checkers and editors. At run time the library's table of options decides."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
else:
    Unpack = Any  # it stands only in quoted annotations

Array: TypeAlias = NDArray[np.float64]
Report: TypeAlias = dict[str, Any]
Options: TypeAlias = dict[str, list[str]]  # as the command line would give them
PathLike: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = Callable[[int, int], object]
Horizon: TypeAlias = float | str | timedelta | np.timedelta64
# A text is a constant formula, such as "1/252".
Number: TypeAlias = float | str
Numbers: TypeAlias = Number | Sequence[Number] | Array
Count: TypeAlias = int | np.integer[Any] | None
Columns: TypeAlias = str | int | Sequence[str | int]
Texts: TypeAlias = str | Sequence[str]


class Randomness(TypedDict, total=False):
    seed: Count
    threads: Count


class Output(TypedDict, total=False):
    out: PathLike | None
    force: bool


class Model(TypedDict, total=False):
    model: str | None
    drift: Number | None
    diffusion: Number | None
    potential: str | None
    state: Texts | None
    equations: str | None
    model_file: PathLike | None
    fix: Mapping[str, Number] | Texts | None


class ObservedModel(Model, total=False):
    noise: str | None
    vary: Texts | None
    let: Mapping[str, Number] | Texts | None


class Sampling(Randomness, total=False):
    chains: Count
    warmup: Count
    draws: Count
    sweeps: Count
    sampler: str | None
    speed_ratio: Number | None
    refresh_rate: Number | None
    level: Count | str
    action: str | None


class Reading(TypedDict, total=False):
    time: Any  # columns, or the times of an array of values
    group: Columns | None
    where: Mapping[str, object] | Texts | None
    dt: Number | None
    time_unit: str | None
    missing: Numbers | None
    date_format: str | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    wide: bool
    derive: Mapping[str, str] | Texts | None
    since: Number | date | np.datetime64 | None
    until: Number | date | np.datetime64 | None
    every: Count


class FitManyOptions(ObservedModel, Reading, Sampling, Output, total=False):
    value: Columns | None
    prior: Mapping[str, str] | Texts | None
    init: Mapping[str, Number] | Texts | None
    resume: bool


class FitOptions(FitManyOptions, total=False):
    paths: Count
    checkpoint_every: Number | None


class BridgeOptions(Model, Sampling, Output, total=False):
    paths: Count
    clock: Number | None
    burn_in: Number | None


class SimulateOptions(ObservedModel, Reading, Randomness, total=False):
    times: Any  # a path, a table or an array
    hidden: bool
    steps: Count
    paths: Count


class ForecastOptions(Randomness, Output, total=False):
    cross: Mapping[str, Numbers] | Numbers | None
    quantiles: Numbers | None
    series: Texts | None
    new_series: bool
    steps: Count
    paths: Count
    keep: Count
