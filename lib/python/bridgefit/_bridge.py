import json
from dataclasses import dataclass

import numpy as np

from . import _core
from ._display import Displayed
from ._errors import warn_caller
from ._options import encode
from ._running import run
from ._types import Array, BridgeOptions, Number, Numbers, Progress, Report, Unpack


@dataclass(frozen=True, eq=False, repr=False)
class Bridge(Displayed):
    """Paths between two given ends. Each dict has an array for each state."""

    report: Report
    times: Array
    paths: dict[str, Array]  # (path, time), chain after chain
    coefficients: dict[str, Array]  # (path, index), of the Faber-Schauder functions
    marginal_times: Array
    draws: dict[str, Array]  # (chain, draw, marginal time)
    _table: str
    _page: str


def bridge(
    *,
    from_: Numbers,
    to: Numbers,
    duration: Number,
    progress: Progress | None = None,
    **options: "Unpack[BridgeOptions]",
) -> Bridge:
    """Samples a model with every parameter fixed, given both its ends, under the options of `bridgefit bridge`."""
    texts = encode("bridge", {"from_": from_, "to": to, "duration": duration, **options})
    made = run(lambda control: _core.bridge(texts, control), progress)
    report = json.loads(made["report"])
    states = report["model"]["states"]
    result = Bridge(
        report,
        made["times"],
        dict(zip(states, made["paths"], strict=True)),
        dict(zip(states, made["coefficients"], strict=True)),
        np.array([marginal["time"] for marginal in report["marginals"][:: len(states)]]),
        {state: np.stack(made["draws"][index :: len(states)], axis=-1) for index, state in enumerate(states)},
        made["table"],
        made["page"],
    )
    warn_caller(report["warnings"])
    return result
