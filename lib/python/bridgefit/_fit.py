from typing import Any

from . import _core
from ._cluster import spread_chains
from ._errors import RunError, warn_caller
from ._input import explaining_lines, read
from ._result import Fit
from ._running import run
from ._types import FitOptions, Progress, Unpack


def fit(data: object, *, client: Any = None, progress: Progress | None = None, **options: "Unpack[FitOptions]") -> Fit:
    """The posterior of a model's parameters.

    `data` is the path of a file or of a run's folder, an array of values, a pair (times, values), a dict of columns,
    a table of pandas or Polars, or a Simulation. The options are those of `bridgefit fit`, such as model="cir",
    prior={"kappa": "lognormal(0, 1)"}, fix={"sigma": 1}, time="date", value="rate", dt=1/252, seed=1 and out="run".
    In place of `model`, `equations` or `model_file` gives a whole model, which names the columns that it reads.

    With a Dask `client`, each chain is a task. `progress(done, total)` is called on the caller's thread.
    """
    with explaining_lines():
        loaded, texts = read("fit", data, options)
        if client is None:
            held, unsaved = run(lambda control: _core.fit(loaded, texts, control), progress)
        else:
            held, unsaved = spread_chains(client, loaded, texts, progress)
    result = Fit(held)
    if unsaved:
        error = RunError(*unsaved)
        error.result = result
        raise error
    warn_caller(result.report["warnings"])
    return result
