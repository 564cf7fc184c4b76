import json
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arviz import inference_data
from ._display import Displayed
from ._input import path_text
from ._running import run
from ._types import Array, PathLike

WHOLE_STATISTICS = {"tree_depth": np.int64, "n_steps": np.int64, "diverging": np.bool_}


@dataclass(frozen=True, eq=False)
class Series:
    """One path. Its `name` is its group's where there are several.

    Its `values` are by state; for a model with hidden states or noise they are by column, with NaN for an empty cell.
    """

    name: str
    times: Array
    values: dict[str, Array]
    inputs: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class States:
    """The states of one series at the times of its rows, given all the data. Each dict has an array for each state."""

    name: str
    times: Array
    mean: dict[str, Array]
    sd: dict[str, Array]
    q5: dict[str, Array]
    q50: dict[str, Array]
    q95: dict[str, Array]


@dataclass(frozen=True, eq=False)
class ImputedPath:
    """The whole path at one draw of the parameters. `chain` and `draw` count from 0."""

    chain: int
    draw: int
    series: list[Series]


class Fit(Displayed):
    """The result of `fit` or `load`. Arrays of draws have the shape (chain, draw)."""

    def __init__(self, held: _core.FitResult) -> None:
        self._held = held
        self.report = json.loads(held.report())  # what `bridgefit fit --json` prints
        self._table = held.table()

    @cached_property
    def summary(self) -> dict[str, dict[str, float]]:
        """By free parameter and derived quantity: mean, sd, q5, q50, q95, mcse_mean, ess_bulk, ess_tail and rhat."""
        return {
            name: {key: np.nan if value is None else value for key, value in summary.items()}
            for name, summary in (self.report["parameters"] | self.report["derived"]).items()
        }

    @cached_property
    def draws(self) -> dict[str, Array]:
        return dict(self._held.draws())

    @cached_property
    def derived(self) -> dict[str, Array]:
        """The draws of each `let` of shared parameters."""
        return dict(self._held.derived())

    @cached_property
    def labels(self) -> list[str]:
        """Each series' group, as the report's "by_series" names it."""
        return self._held.labels()

    @cached_property
    def by_series(self) -> dict[str, Array]:
        """The draws of each varying parameter, with the shape (chain, draw, series), in the order of `labels`."""
        series = list(map(dict, self._held.by_series()))
        return {name: np.stack([one[name] for one in series], axis=-1) for name in series[0]} if series else {}

    @property
    def by_series_thin(self) -> int:
        """With very many series, `by_series` has only one draw in so many."""
        return self._held.by_series_thin()

    @cached_property
    def states(self) -> list[States]:
        """For each series. Empty for the engine "bridges", whose states are the data."""
        names = self.report["model"]["states"]
        return [
            States(one.name, one.times, *(dict(zip(names, rows, strict=True)) for rows in zip(*arrays, strict=True)))
            for one, arrays in zip(self.data, self._held.states(), strict=False)
        ]

    @cached_property
    def sample_stats(self) -> dict[str, NDArray[Any]]:
        """What the parameter step did for each draw, under ArviZ's names."""
        return {name: array.astype(WHOLE_STATISTICS.get(name, np.float64)) for name, array in self._held.statistics()}

    @cached_property
    def data(self) -> list[Series]:
        """The observations as they were read, with times in the report's unit."""
        values, inputs = self._held.columns()
        if self.report["model"]["engine"] == "bridges":
            values = self.report["model"]["states"]
        return [
            Series(
                one.name,
                one.times(),
                dict(zip(values, one.values(), strict=True)),
                dict(zip(inputs, one.inputs(), strict=True)),
            )
            for one in self._held.series()
        ]

    @cached_property
    def paths(self) -> list[ImputedPath]:
        """As many as the option `paths` asked for."""
        return [ImputedPath(chain, draw, self._named(series)) for chain, draw, series in self._held.paths()]

    @cached_property
    def residuals(self) -> dict[str, Array]:
        """Scores that are independent standard normals under the model.

        For the engine "bridges" they are by state, one for each transition. Otherwise they are by column, one for each
        row, and NaN for a cell that is empty or only settles the start.
        """
        return dict(self._held.residuals())

    def log_likelihood(self, *, thin: int = 1, threads: int = 0) -> Array:
        """The log density of each row given those before, with the shape (chain, draw, transition)."""
        if thin < 1:
            raise ValueError(f"thin is {thin}, but must be 1 or more")
        flat = run(lambda control: self._held.log_likelihood(thin, threads, control))
        return flat.reshape(self.report["settings"]["chains"], -1, flat.shape[1])

    def to_arviz(self, *, log_likelihood: bool = True, thin: int = 1) -> Any:
        """A DataTree for ArviZ 1, or an InferenceData for ArviZ 0. The likelihood takes most of the time."""
        return inference_data(self, log_likelihood, thin)

    def to_html(self) -> str:
        """The run's page, as in report.html."""
        return self._held.page()

    def save(self, out: PathLike, *, force: bool = False) -> None:
        """Writes a run's folder, which `load` and the command line read."""
        with closing(_core.RunFolder(path_text(out), force)) as folder:
            folder.save(self._held)

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self._held,)

    def _named(self, series: list[_core.Series]) -> list[Series]:
        states = self.report["model"]["states"]
        return [Series(one.name, one.times(), dict(zip(states, one.values(), strict=True))) for one in series]

    def _page_text(self) -> str:
        return self.to_html()


def load(folder: PathLike) -> Fit:
    """Reads a run's folder, with its draws and data bit for bit."""
    return Fit(_core.load_run(path_text(folder)))


def held_by(result: Fit | PathLike) -> _core.FitResult:
    return (result if isinstance(result, Fit) else load(result))._held
