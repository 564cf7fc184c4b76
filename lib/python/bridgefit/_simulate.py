from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._options import encode
from ._running import run
from ._types import Array, Numbers, Progress, SimulateOptions, Unpack


@dataclass(frozen=True, eq=False)
class Simulation:
    """Forward paths: by state, an array of the shape (path, time). `fit` takes it as data."""

    times: Array
    paths: dict[str, Array]
    seed: int

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The long table, ready for a DataFrame: path (from 1), time, and the states."""
        count = len(next(iter(self.paths.values())))
        leading = {"path": np.repeat(np.arange(1, count + 1), len(self.times)), "time": np.tile(self.times, count)}
        if clash := leading.keys() & self.paths.keys():
            raise ValueError(f"a state is called {min(clash)}, as another column is; give it another name")
        return leading | {state: values.ravel() for state, values in self.paths.items()}


def simulate(*, from_: Numbers, progress: Progress | None = None, **options: "Unpack[SimulateOptions]") -> Simulation:
    """Forward paths of a model with every parameter fixed, under the options of `bridgefit simulate`."""
    texts = encode("simulate", {"from_": from_, **options})
    made = run(lambda control: _core.simulate(texts, control), progress)
    return Simulation(made["times"], dict(zip(made["states"], made["paths"], strict=True)), made["seed"])
