"""Who runs on each workload, with which model and settings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from workloads import HIDDEN, Array, Workload

EULER_CELLS = 16
# The fewest cells that keep the bias under 0.1 sd. Two is the least that the action has; double-well has 0.4 sd at 8.
FOURTH_ORDER_CELLS = {"ou": 2, "double-well": 16, "cir": 2, "treasury-cir": 2}
PEERS = ("Stan", "NumPyro", "nutpie", "stochvol", "TMB")
# NumPyro's forms and their cells. Euler's scheme and Strang's each have about the fewest that keep the bias small.
HIDDEN_FORMS = {
    "ou-noise": [("kalman", 1)],
    "panel-means": [("kalman", 1)],
    "ftse-volatility": [("increments", 1), ("path", 1)],
    "hare-lynx": [("path-euler", 16), ("path-strang", 2), ("increments-strang", 2)],
    "double-well-noise": [("path-euler", 8), ("path-strang", 3)],
    "neuron": [("increments-strang", 3)],
    "theophylline": [("non-centred", 1), ("centred", 1)],
}
# These do not leave warm-up in two minutes.
SLOW_FORMS = {"neuron": [("path-strang", 3)]}
LAPLACE_CELLS = {"ou-noise": 1, "ftse-volatility": 1, "hare-lynx": 2, "double-well-noise": 3}


@dataclass(frozen=True)
class Contestant:
    tool: str
    method: str  # for bridgefit, the sampler
    draws: int
    cells: int = 1

    @property
    def label(self) -> str:
        descriptions = {
            "auto": "`auto` (default)",
            "zigzag": "`zigzag`",
            "imputed-euler": f"Euler, {self.cells} cells",
            "plain-euler": "plain Euler",
            "fourth-order": f"fourth-order, {self.cells} cells",
            "kalman": "Kalman filter",
            "increments": "increments",
            "path": "path",
            "path-euler": f"path, {self.cells} Euler steps",
            "path-strang": f"path, {self.cells} Strang steps",
            "increments-strang": f"increments, {self.cells} Strang steps",
            "centred": "Kalman filter, centred",
            "non-centred": "Kalman filter, non-centred",
            "interweaving": "its own priors",
            "laplace": "Laplace",
            "closed-form": "closed form",
            "closed-form-glm": "closed form by `normal_id_glm`",
        }
        return f"{self.tool}, {descriptions[self.method]}"


def hidden_contestants(workload: str, takes_all: bool) -> list[Contestant]:
    rows = [Contestant("bridgefit", "auto", 2000)]
    forms = HIDDEN_FORMS[workload] + (SLOW_FORMS.get(workload, []) if takes_all else [])
    rows += [Contestant("NumPyro", method, 4000, cells) for method, cells in forms]
    if workload == "ftse-volatility":
        rows.append(Contestant("stochvol", "interweaving", 30_000))
    if workload in LAPLACE_CELLS:
        rows.append(Contestant("TMB", "laplace", 1, LAPLACE_CELLS[workload]))
    return rows


def contestants(workload: str, takes_all: bool) -> list[Contestant]:
    """Euler's scheme has the same bias in every tool, so by default one tool shows it."""
    if workload in HIDDEN:
        return hidden_contestants(workload, takes_all)
    samplers = ("Stan", "NumPyro", "nutpie")
    rows = [Contestant("bridgefit", "auto", 2000), Contestant("bridgefit", "zigzag", 1000)]
    if workload == "treasury-cir":
        rows += [Contestant(tool, "plain-euler", 4000) for tool in samplers]
    else:
        rows += [
            Contestant(tool, "imputed-euler", 1000, EULER_CELLS) for tool in samplers if takes_all or tool == "NumPyro"
        ]
    rows.append(Contestant("NumPyro", "fourth-order", 2000, FOURTH_ORDER_CELLS[workload]))
    if workload == "ou":
        rows += [Contestant("Stan", method, 10_000) for method in ("closed-form", "closed-form-glm")]
    return rows


def first_latents(contestant: Contestant, workload: Workload) -> Array:
    """Where a form's z begins: at the data if it is a path, and otherwise at zero."""
    columns, cells = workload.columns(), contestant.cells
    if workload.name in ("ou-noise", "panel-means"):
        return np.zeros(0)
    if workload.name in ("theophylline", "ftse-volatility"):
        return np.zeros((2, 12) if workload.name == "theophylline" else len(columns["FTSE"]) - 1)
    names = {"hare-lynx": ["Hare", "Lynx"], "double-well-noise": ["y"], "neuron": ["voltage"]}[workload.name]
    rows = np.array([np.log(columns[name]) if workload.name == "hare-lynx" else columns[name] for name in names])
    nodes = np.arange(cells * (rows.shape[1] - 1) + 1) / cells
    path = np.array([np.interp(nodes, np.arange(len(row)), row) for row in rows])
    if workload.name == "neuron":
        recovery = path[0] - path[0] ** 3 - workload.parameters[0].mean * np.gradient(path[0], 0.2 / cells)
        return np.r_[-0.8, -0.3, recovery[1:] * (contestant.method == "path-strang")]
    return path * (nodes == 0) if contestant.method == "increments-strang" else path


def bridge_job(workload: Workload, cells: int, random: Any) -> dict[str, Any]:
    step, values = workload.series()
    # The eigenvectors of the Brownian bridge's covariance. A linear drift leaves their coefficients independent, which
    # suits a diagonal metric.
    angles = np.pi * np.arange(1, cells) / cells
    basis = np.sin(np.outer(np.arange(cells + 1), angles)) * np.sqrt(step / 2) / (cells * np.sin(angles / 2))
    return {
        "step": step,
        "values": values.tolist(),
        "levels": (2 * np.sqrt(values) if workload.model == "cir" else values).tolist(),
        "basis": basis.tolist(),
        "initial_z": random.normal(0, 0.5, (cells - 1, len(values) - 1)).tolist(),
    }


def peer_job(contestant: Contestant, workload: Workload, seed: int) -> dict[str, Any]:
    """All that a peer is told. The exact posterior gives it its start and its parameters' scales, for nothing."""
    parameters = workload.parameters
    random = np.random.RandomState(seed)
    positive = [parameter.family != "normal" for parameter in parameters]
    means, sds = np.array([(parameter.mean, parameter.sd) for parameter in parameters]).T
    job = {
        "model": workload.model,
        "method": contestant.method,
        "cells": contestant.cells,
        "draws": contestant.draws,
        "seed": seed,
        "names": [parameter.name for parameter in parameters],
        "positive": positive,
        "prior_location": [parameter.location for parameter in parameters],
        "prior_scale": [parameter.scale for parameter in parameters],
        "centre": np.log(means, out=means.copy(), where=positive).tolist(),
        "spread": np.where(positive, sds / means, sds).tolist(),
        "initial_unit": random.normal(0, 0.5, len(parameters)).tolist(),
    }
    if workload.name not in HIDDEN:
        return job | bridge_job(workload, contestant.cells, random)
    return job | {"columns": workload.columns(), "initial_z": first_latents(contestant, workload).tolist()}
