from typing import Any

import numpy as np

from . import _core


def inference_data(result: Any, with_likelihood: bool, thin: int) -> Any:
    """Of a Fit."""
    try:
        import arviz
        import xarray
    except ImportError as error:
        raise ImportError("to_arviz needs ArviZ: pip install 'bridgefit[arviz]'") from error
    if thin < 1:
        raise ValueError(f"thin is {thin}, but must be 1 or more")
    sampled = ("chain", "draw")
    if clash := result.draws.keys() & set(sampled):
        raise ValueError(f"ArviZ keeps the name {min(clash)} for a dimension; give that parameter another")

    chains, draws = result.sample_stats["lp"][:, ::thin].shape
    by_draw = {"chain": np.arange(chains), "draw": np.arange(draws)}
    # A transition is labelled by the observation that it leads to.
    times = np.concatenate([series.times[1:] for series in result.data])
    by_transition: dict[str, Any] = {"transition": np.arange(len(times)), "time": ("transition", times)}
    if len(result.data) > 1:
        names = [series.name for series in result.data for _ in series.times[1:]]
        by_transition["series"] = ("transition", names)

    states = result.report["model"]["states"]
    observed = np.stack([np.concatenate([one.values[state][1:] for one in result.data]) for state in states], axis=1)
    attributes = {"inference_library": "bridgefit", "inference_library_version": _core.version}

    def dataset(variables: dict[str, Any], coordinates: dict[str, Any]) -> Any:
        return xarray.Dataset(variables, coordinates, attributes)

    groups = {
        group: dataset({name: (sampled, array[:, ::thin]) for name, array in arrays.items()}, by_draw)
        for group, arrays in (("posterior", result.draws), ("sample_stats", result.sample_stats))
    }
    groups["observed_data"] = (
        dataset({"y": ("transition", observed[:, 0])}, by_transition)
        if len(states) == 1
        else dataset({"y": (("transition", "state"), observed)}, by_transition | {"state": states})
    )
    if with_likelihood:
        pointwise = ((*sampled, "transition"), result.log_likelihood(thin=thin))
        groups["log_likelihood"] = dataset({"y": pointwise}, by_draw | by_transition)
    return arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xarray.DataTree.from_dict(groups)
