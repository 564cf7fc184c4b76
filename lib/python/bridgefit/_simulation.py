from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._types import Array


@dataclass(frozen=True, eq=False)
class Design:
    """The rows of a simulation that took its times from a table."""

    columns: dict[str, NDArray[Any]]  # the groups, the time and the inputs
    time: str
    group: list[str]
    lengths: list[int]  # of the paths


@dataclass(frozen=True, eq=False)
class Simulation:
    """Forward paths: by column, an array of the shape (path, time). `fit` takes it as data.

    Where the paths' times differ, `times` has that shape too, and NaN fills up the shorter paths.
    """

    times: Array
    paths: dict[str, Array]
    seed: int
    _design: Design | None = None

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The long table, ready for a DataFrame: path (from 1) or the groups, time, any inputs, and the values."""
        count, longest = next(iter(self.paths.values())).shape
        if self._design is not None:
            kept = np.arange(longest) < np.array(self._design.lengths)[:, np.newaxis]
            return self._design.columns | {name: values[kept] for name, values in self.paths.items()}
        leading = {"path": np.repeat(np.arange(1, count + 1), longest), "time": np.tile(self.times, count)}
        if clash := leading.keys() & self.paths.keys():
            raise ValueError(f"a state is called {min(clash)}, as another column is; give it another name")
        return leading | {state: values.ravel() for state, values in self.paths.items()}

    def _reading(self) -> dict[str, object]:
        """The options that read its columns."""
        time, group = ("time", ["path"]) if self._design is None else (self._design.time, self._design.group)
        return {"time": time, "value": list(self.paths), "group": group}
