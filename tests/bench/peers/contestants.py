"""Who runs on each workload, with which model and settings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from workloads import Workload

EULER_CELLS = 16
# The fewest cells that keep the bias under 0.1 sd. Two is the least that the action has; double-well has 0.4 sd at 8.
FOURTH_ORDER_CELLS = {"ou": 2, "double-well": 16, "cir": 2, "treasury-cir": 2}
PEERS = ("Stan", "NumPyro", "nutpie")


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
            "closed-form": "closed form",
            "closed-form-glm": "closed form by `normal_id_glm`",
        }
        return f"{self.tool}, {descriptions[self.method]}"


def contestants(workload: str) -> list[Contestant]:
    rows = [Contestant("bridgefit", "auto", 2000), Contestant("bridgefit", "zigzag", 1000)]
    if workload == "treasury-cir":
        rows += [Contestant(tool, "plain-euler", 4000) for tool in PEERS]
    else:
        rows += [Contestant(tool, "imputed-euler", 1000, EULER_CELLS) for tool in PEERS]
    rows.append(Contestant("NumPyro", "fourth-order", 2000, FOURTH_ORDER_CELLS[workload]))
    if workload == "ou":
        rows += [Contestant("Stan", method, 10_000) for method in ("closed-form", "closed-form-glm")]
    return rows


def peer_job(contestant: Contestant, workload: Workload, seed: int) -> dict[str, Any]:
    """All that a peer is told. The exact posterior gives it its start and its parameters' scales, for nothing."""
    step, values = workload.series()
    parameters, cells = workload.parameters, contestant.cells
    random = np.random.RandomState(seed)
    positive = [parameter.family == "lognormal" for parameter in parameters]
    means, sds = np.array([(parameter.mean, parameter.sd) for parameter in parameters]).T
    # The eigenvectors of the Brownian bridge's covariance. A linear drift leaves their coefficients independent, which
    # suits a diagonal metric.
    angles = np.pi * np.arange(1, cells) / cells
    basis = np.sin(np.outer(np.arange(cells + 1), angles)) * np.sqrt(step / 2) / (cells * np.sin(angles / 2))
    return {
        "model": workload.model,
        "method": contestant.method,
        "cells": cells,
        "draws": contestant.draws,
        "seed": seed,
        "step": step,
        "values": values.tolist(),
        "levels": (2 * np.sqrt(values) if workload.model == "cir" else values).tolist(),
        "basis": basis.tolist(),
        "positive": positive,
        "prior_location": [parameter.location for parameter in parameters],
        "prior_scale": [parameter.scale for parameter in parameters],
        "centre": np.log(means, out=means.copy(), where=positive).tolist(),
        "spread": np.where(positive, sds / means, sds).tolist(),
        "initial_unit": random.normal(0, 0.5, len(parameters)).tolist(),
        "initial_z": random.normal(0, 0.5, (cells - 1, len(values) - 1)).tolist(),
    }
