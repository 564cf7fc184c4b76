from typing import Any

import numpy as np

from . import _core

SAMPLED = ("chain", "draw")
STATE_SUMMARIES = ("mean", "sd", "q5", "q50", "q95")

# A dataset's variables, and its coordinates.
Group = tuple[dict[str, Any], dict[str, Any]]


def draw_coordinates(array: Any) -> dict[str, Any]:
    return {"chain": np.arange(array.shape[0]), "draw": np.arange(array.shape[1])}


def row_coordinates(result: Any, dimension: str, first: int = 0) -> dict[str, Any]:
    """Of each series' rows from `first` on, series after series."""
    times = np.concatenate([series.times[first:] for series in result.data])
    coordinates: dict[str, Any] = {dimension: np.arange(len(times)), "time": (dimension, times)}
    if len(result.data) > 1:
        coordinates["series"] = (dimension, np.repeat(result.labels, [len(one.times) - first for one in result.data]))
    return coordinates


def joined(by_series: list[dict[str, Any]], first: int = 0) -> Any:
    """An array (row, name) of the same rows."""
    return np.stack([np.concatenate([one[name][first:] for one in by_series]) for name in by_series[0]], axis=1)


def draw_groups(result: Any, thin: int) -> dict[str, Group]:
    shared = result.draws | result.derived
    if clash := (shared | result.by_series).keys() & {*SAMPLED, *(["series"] if result.by_series else [])}:
        raise ValueError(f"ArviZ keeps the name {min(clash)} for a dimension; give that parameter another")
    by_draw = draw_coordinates(result.sample_stats["lp"][:, ::thin])
    groups: dict[str, Group] = {
        group: ({name: (SAMPLED, array[:, ::thin]) for name, array in arrays.items()}, dict(by_draw))
        for group, arrays in (("posterior", shared), ("sample_stats", result.sample_stats))
    }
    for name, array in result.by_series.items():
        # The variables of a group share their draws.
        group = "posterior" if result.by_series_thin == 1 else "posterior_by_series"
        variables, coordinates = groups.setdefault(group, ({}, draw_coordinates(array[:, ::thin])))
        variables[name] = ((*SAMPLED, "series"), array[:, ::thin])
        coordinates["series"] = result.labels
    return groups


def transition_groups(result: Any, with_likelihood: bool, thin: int) -> dict[str, Group]:
    """For exact observations of every state. A transition is labelled by the observation that it leads to."""
    by_transition = row_coordinates(result, "transition", 1)
    states = result.report["model"]["states"]
    observed = joined([one.values for one in result.data], 1)
    groups: dict[str, Group] = {
        "observed_data": ({"y": ("transition", observed[:, 0])}, by_transition)
        if len(states) == 1
        else ({"y": (("transition", "state"), observed)}, by_transition | {"state": states})
    }
    if with_likelihood:
        pointwise = result.log_likelihood(thin=thin)
        groups["log_likelihood"] = (
            {"y": ((*SAMPLED, "transition"), pointwise)},
            draw_coordinates(pointwise) | by_transition,
        )
    return groups


def row_groups(result: Any, with_likelihood: bool, thin: int) -> dict[str, Group]:
    """For a model whose states are not its data."""
    by_row = row_coordinates(result, "row")

    def by_column(name: str, columns: list[dict[str, Any]]) -> Group:
        return {name: (("row", "column"), joined(columns))}, by_row | {"column": list(columns[0])}

    groups = {"observed_data": by_column("y", [one.values for one in result.data])}
    if result.data[0].inputs:
        groups["constant_data"] = by_column("inputs", [one.inputs for one in result.data])
    if with_likelihood:
        pointwise = result.log_likelihood(thin=thin * result.by_series_thin)
        groups["log_likelihood"] = {"y": ((*SAMPLED, "transition"), pointwise)}, draw_coordinates(pointwise)
    if result.states:
        summaries = {
            name: (("row", "state"), joined([getattr(one, name) for one in result.states])) for name in STATE_SUMMARIES
        }
        groups["states"] = summaries, by_row | {"state": result.report["model"]["states"]}
    return groups


def inference_data(result: Any, with_likelihood: bool, thin: int) -> Any:
    """Of a Fit."""
    try:
        import arviz
        import xarray
    except ImportError as error:
        raise ImportError("to_arviz needs ArviZ: pip install 'bridgefit[arviz]'") from error
    if thin < 1:
        raise ValueError(f"thin is {thin}, but must be 1 or more")
    groups = draw_groups(result, thin)
    by_bridges = result.report["model"]["engine"] == "bridges"
    groups |= (transition_groups if by_bridges else row_groups)(result, with_likelihood, thin)
    attributes = {"inference_library": "bridgefit", "inference_library_version": _core.version}
    datasets = {name: xarray.Dataset(*group, attributes) for name, group in groups.items()}
    return (
        arviz.InferenceData(**datasets) if arviz.__version__.startswith("0.") else xarray.DataTree.from_dict(datasets)
    )
