import json
from contextlib import closing
from dataclasses import dataclass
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
    """One path. Its `values` are by state, and its `name` is its group's where there are several."""

    name: str
    times: Array
    values: dict[str, Array]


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
        """For each free parameter: mean, sd, q5, q50, q95, mcse_mean, ess_bulk, ess_tail and rhat."""
        return {
            name: {key: np.nan if value is None else value for key, value in summary.items()}
            for name, summary in self.report["parameters"].items()
        }

    @cached_property
    def draws(self) -> dict[str, Array]:
        return dict(self._held.draws())

    @cached_property
    def sample_stats(self) -> dict[str, NDArray[Any]]:
        """What the parameter step did for each draw, under ArviZ's names."""
        return {name: array.astype(WHOLE_STATISTICS.get(name, np.float64)) for name, array in self._held.statistics()}

    @cached_property
    def data(self) -> list[Series]:
        """The observations as they were read, with times in the report's unit."""
        return self._named(self._held.series())

    @cached_property
    def paths(self) -> list[ImputedPath]:
        """As many as the option `paths` asked for."""
        return [ImputedPath(chain, draw, self._named(series)) for chain, draw, series in self._held.paths()]

    @cached_property
    def residuals(self) -> dict[str, Array]:
        """By state, a score for each transition. Under the model they are independent standard normals."""
        return dict(zip(self.report["model"]["states"], self._held.residuals(), strict=False))

    def log_likelihood(self, *, thin: int = 1, threads: int = 0) -> Array:
        """The log density of each observation given the one before, with the shape (chain, draw, transition)."""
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
