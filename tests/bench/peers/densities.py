"""The log likelihoods that NumPyro and PyMC share, up to constants. `xp` is jax.numpy or pytensor.tensor.

Paths are in the Lamperti scale x = level / sigma, where the level is y, or 2 sqrt(y) for cir. A path is the line
between two observations plus `basis @ z`, with a row for each node and a column for each segment. That is a Brownian
bridge when z is standard normal, so the paths are non-centred.
"""

from typing import Any

import numpy as np
from workloads import Array

Job = dict[str, Any]  # see contestants.peer_job


def drift(model: str, theta: list[Array], x: Array, xp: Any) -> tuple[Array, Array, Array, Array]:
    """A primitive of the drift, the drift, and its first two derivatives. The compilers drop those not used."""
    if model == "double-well":
        rate, well, sigma = theta
        a, c, square = rate * well**2, rate * sigma**2, x * x
        return square * (a / 2 - c / 4 * square), x * (a - c * square), a - 3 * c * square, -6 * c * x
    kappa, mu, sigma = theta
    if model == "ou":
        gap = mu / sigma - x
        return -kappa / 2 * gap * gap, kappa * gap, -kappa, 0.0
    a, c, inverse = 2 * kappa * mu / sigma**2 - 0.5, kappa / 2, 1 / x
    pull = a * inverse
    return a * xp.log(x) - c / 2 * x * x, pull - c * x, -pull * inverse - c, 2 * pull * inverse * inverse


def nodes(job: Job, rows: slice, z: Array, sigma: Array, xp: Any) -> Array:
    levels = np.array(job["levels"])
    line = np.linspace(levels[:-1], levels[1:], job["cells"] + 1)
    return line[rows] * (1 / sigma) + xp.dot(np.array(job["basis"])[rows], z)


def plain_euler(job: Job, theta: list[Array], xp: Any) -> Array:
    """For cir. Dividing each change by sqrt(y) leaves a regression with one variance."""
    kappa, mu, sigma = theta
    values, step = np.array(job["values"]), job["step"]
    root = np.sqrt(values[:-1])
    residual = np.diff(values) / root - kappa * mu * (step / root) + kappa * (step * root)
    return -xp.sum(residual * residual) / (2 * step * sigma**2) - len(root) * xp.log(sigma)


def imputed_euler(job: Job, theta: list[Array], z: Array, xp: Any) -> Array:
    """The density of the Euler steps, which holds that of z."""
    h, sigma = job["step"] / job["cells"], theta[-1]
    x = nodes(job, slice(None), z, sigma, xp)
    residual = x[1:] - x[:-1] - h * drift(job["model"], theta, x[:-1], xp)[1]
    return -xp.sum(residual * residual) / (2 * h) - (len(job["levels"]) - 1) * xp.log(sigma)


def fourth_order(job: Job, theta: list[Array], z: Array, xp: Any) -> Array:
    """bridgefit's own posterior, as docs/method.md gives it."""
    h, sigma, levels = job["step"] / job["cells"], theta[-1], np.array(job["levels"])

    def g(x: Array, correction: float = 0) -> Array:
        _, b, slope, curvature = drift(job["model"], theta, x, xp)
        plain = (b * b + slope) / 2
        return xp.sum(plain + correction * (b * slope + curvature / 2) ** 2 if correction else plain)

    ends = levels[[0, -1]] / sigma
    even = g(levels / sigma) - g(ends) / 2
    if job["cells"] > 2:
        even += g(nodes(job, slice(2, -1, 2), z, sigma, xp))
    odd = g(nodes(job, slice(1, None, 2), z, sigma, xp), h * h / 12)
    primitive = drift(job["model"], theta, ends, xp)[0]
    brownian = -np.sum(np.diff(levels) ** 2) / (2 * job["step"] * sigma**2) - (len(levels) - 1) * xp.log(sigma)
    return brownian - xp.sum(z * z) / 2 + primitive[1] - primitive[0] - h / 3 * (2 * even + 4 * odd)


def log_posterior(job: Job, unit: Array, z: Array, xp: Any) -> Array:
    """`unit` holds the parameters, or the logarithms of the positive ones, shifted and scaled to about unit size."""
    free = np.array(job["centre"]) + np.array(job["spread"]) * unit
    prior = -xp.sum(((free - np.array(job["prior_location"])) / np.array(job["prior_scale"])) ** 2) / 2
    theta = [xp.exp(free[index]) if positive else free[index] for index, positive in enumerate(job["positive"])]
    if job["method"] == "plain-euler":
        return prior + plain_euler(job, theta, xp)
    return prior + {"imputed-euler": imputed_euler, "fourth-order": fourth_order}[job["method"]](job, theta, z, xp)
