from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._input import explaining_lines, read_design
from ._running import run
from ._simulation import Design, Simulation
from ._types import Array, Numbers, Progress, SimulateOptions, Unpack


def stacked(rows: list[Array]) -> Array:
    """NaN fills up the shorter rows."""
    array = np.full((len(rows), max(map(len, rows))), np.nan)
    for place, row in zip(array, rows, strict=True):
        place[: len(row)] = row
    return array


def design_of(made: dict[str, Any], times: list[Array]) -> Design:
    series = made["series"]
    lengths = list(map(len, times))
    columns: dict[str, NDArray[Any]] = {
        name: np.repeat([one.key[index] for one in series], lengths) for index, name in enumerate(made["group_columns"])
    }
    if not columns and len(series) > 1:
        columns["path"] = np.repeat(np.arange(1, len(series) + 1), lengths)
    group = list(columns)
    time = made["time_column"]
    if not time or "," in time:  # a date in several parts becomes one column
        time = "date" if made["dates"] else "time"
    columns[time] = np.array(made["dates"], "datetime64") if made["dates"] else np.concatenate(times)
    inputs = [one.inputs() for one in series]
    for index, name in enumerate(made["input_columns"]):
        columns.setdefault(name, np.concatenate([one[index] for one in inputs]))
    return Design(columns, time, group, lengths)


def simulate(
    *, from_: Numbers | None = None, progress: Progress | None = None, **options: "Unpack[SimulateOptions]"
) -> Simulation:
    """Forward paths of a model with every parameter fixed, under the options of `bridgefit simulate`.

    `times` is an array of times, or a file or a table with the series' times and inputs.
    """
    with explaining_lines():
        design, texts = read_design({"from_": from_, **options})
        made = run(lambda control: _core.simulate(texts, design, control), progress)
    times = [one.times() for one in made["series"]]
    values = [one.values() for one in made["series"]]
    return Simulation(
        times[0] if all(np.array_equal(one, times[0]) for one in times) else stacked(times),
        {name: stacked([one[index] for one in values]) for index, name in enumerate(made["value_columns"])},
        made["seed"],
        None if options.get("times") is None else design_of(made, times),
    )
