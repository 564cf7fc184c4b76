"""NumPyro's log likelihoods for the workloads with noise or hidden states, up to constants.

`theta` holds the shared parameters by name, and `z` whatever else the form samples.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from workloads import Array

Job = dict[str, Any]  # see contestants.peer_job
Theta = dict[str, Array]
Drift = Callable[[Array], Array]


def normal(value: Array, mean: Array, sd: Array) -> Array:
    return -jnp.sum(((value - mean) / sd) ** 2 / 2 + jnp.log(sd))


def column(job: Job, name: str, series: int = 0) -> Array:
    """With a number of series, it has a row for each time."""
    values = np.array(job["columns"][name])
    return values.reshape(series, -1).T if series else values


def relaxation(rate: Array, sigma: Array, gaps: Array) -> tuple[Array, Array]:
    """An Ornstein-Uhlenbeck step's decay and variance."""
    return jnp.exp(-rate * gaps), -(sigma**2) * jnp.expm1(-2 * rate * gaps) / (2 * rate)


def kalman(values: Array, decays: Array, variances: Array, noise: Array, unroll: int) -> tuple[Array, Array]:
    """Each row's surprise and its variance, for a state that starts at 0. The first step gives the start's law."""

    def step(belief: tuple[Array, Array], row: tuple[Array, ...]) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        value, decay, variance = row
        mean, spread = decay * belief[0], decay**2 * belief[1] + variance
        gain = spread / (spread + noise**2)
        return (mean + gain * (value - mean), gain * noise**2), (value - mean, spread + noise**2)

    start = jnp.zeros_like(values[0]), jnp.zeros_like(variances[0])
    surprises, spreads = jax.lax.scan(step, start, (values, decays, variances), unroll=unroll)[1]
    return surprises, jnp.sqrt(spreads)


def stationary_gaps(times: Array) -> Array:
    return np.diff(times, axis=0, prepend=times[:1] - 1e6)


def ou_noise(job: Job, theta: Theta, _z: Array) -> Array:
    steps = relaxation(theta["kappa"], theta["sigma"], stationary_gaps(column(job, "t")))
    surprises, sds = kalman(column(job, "y") - theta["mu"], *steps, theta["tau"], 1)
    return normal(surprises, 0, sds)


def panel_means(job: Job, theta: Theta, _z: Array) -> Array:
    """Filtering a constant beside the data integrates each series' level out."""
    values = column(job, "y", 200) - theta["m"]
    decays, variances = relaxation(theta["kappa"], theta["sigma"], stationary_gaps(column(job, "t", 200)))
    both = jnp.stack([values, jnp.ones_like(values)], 1)
    surprises, sds = kalman(both, decays, variances, theta["tau"], len(values))
    data, level = surprises[:, 0] / sds, surprises[:, 1] / sds
    precision = 1 / theta["s"] ** 2 + jnp.sum(level**2, 0)
    explained = jnp.sum(data * level, 0) ** 2 / precision - jnp.log(precision * theta["s"] ** 2)
    return normal(surprises[:, 0], 0, sds) + jnp.sum(explained) / 2


def theophylline(job: Job, theta: Theta, z: Array) -> Array:
    means, sds = (jnp.array([[theta[f"{kind}_ka"]], [theta[f"{kind}_V"]]]) for kind in "ms")
    logs = means + sds * z if job["method"] == "non-centred" else np.array([[0.5], [-0.8]]) + z / 10
    population = normal(z, 0, 1) if job["method"] == "non-centred" else normal(logs, means, sds)
    (ka, volume), ke, times = jnp.exp(logs), theta["ke"], column(job, "Time", 12)
    curve = column(job, "Dose", 12) * ka / (volume * (ka - ke)) * (jnp.exp(-ke * times) - jnp.exp(-ka * times))
    steps = relaxation(ke, theta["s"], np.diff(times, axis=0, prepend=0))
    surprises, spreads = kalman(column(job, "conc", 12) - curve, *steps, theta["tau"], len(times))
    return population + normal(surprises, 0, spreads)


def volatility(job: Job, theta: Theta, z: Array) -> Array:
    """The log variance holds for a day."""
    step, changes = 1 / 260, np.diff(np.log(column(job, "FTSE")))
    decay, variance = relaxation(theta["kappa"], theta["xi"], step)
    sds = jnp.sqrt(jnp.full(len(changes), variance).at[0].divide(1 - decay**2))
    if job["method"] == "increments":
        path = jax.lax.scan(lambda before, kick: (decay * before + kick,) * 2, 0.0, sds * z)[1]
        prior, levels = normal(z, 0, 1), theta["m"] + path
    else:
        levels = z / 3 - 4.2
        prior = normal(levels - theta["m"], decay * jnp.append(0, levels[:-1] - theta["m"]), sds)
    variances = step * jnp.exp(levels)
    return prior + normal(changes, theta["mu"] * step - variances / 2, jnp.sqrt(variances))


def flow(drift: Drift, x: Array, length: float) -> Array:
    """Runge and Kutta's step."""
    first = drift(x)
    second = drift(x + length / 2 * first)
    third = drift(x + length / 2 * second)
    return x + length / 6 * (first + 2 * (second + third) + drift(x + length * third))


def imputed(job: Job, drift: Drift, sigma: Array, gap: float, z: Array, start: tuple[Any, Any]) -> tuple[Array, Array]:
    """The density of z, and the states at the rows, [state][row]. z is [state][node], and begins with the start.

    Strang's splitting puts each step's noise at its middle, and a path then holds the states just after that.
    """
    cells, method = job["cells"], job["method"]
    length = gap / cells
    sd = sigma * np.sqrt(length)
    prior = normal(z[:, 0], *map(np.array, start))
    if method == "path-euler":
        return prior + normal(z[:, 1:], z[:, :-1] + length * drift(z[:, :-1]), sd), z[:, ::cells]
    if method == "path-strang":
        before = jnp.concatenate([flow(drift, z[:, :1], length / 2), flow(drift, z[:, 1:-1], length)], 1)
        rows = jnp.concatenate([z[:, :1], flow(drift, z[:, cells::cells], length / 2)], 1)
        return prior + normal(z[:, 1:], before, sd), rows

    def step(x: Array, kick: Array) -> tuple[Array, Array]:
        after = flow(drift, flow(drift, x, length / 2) + sd * kick, length / 2)
        return after, after

    path = jax.lax.scan(step, z[:, 0], z[:, 1:].T)[1].T
    return prior + normal(z[:, 1:], 0, 1), jnp.concatenate([z[:, :1], path[:, cells - 1 :: cells]], 1)


def hare_lynx(job: Job, theta: Theta, z: Array) -> Array:
    def drift(x: Array) -> Array:
        rates = theta["birth"] - theta["eaten"] * jnp.exp(x[1]), theta["fed"] * jnp.exp(x[0]) - theta["death"]
        return jnp.stack(rates) - theta["s"] ** 2 / 2

    prior, rows = imputed(job, drift, theta["s"], 1, z, ([3.4, 1.4], 0.3))
    return prior + normal(np.log([column(job, "Hare"), column(job, "Lynx")]), rows, theta["tau"])


def noisy_well(job: Job, theta: Theta, z: Array) -> Array:
    prior, rows = imputed(
        job, lambda x: theta["rate"] * x * (theta["well"] ** 2 - x * x), theta["sigma"], 0.2, z, (0, 1)
    )
    return prior + normal(column(job, "y"), rows[0], theta["tau"])


def neuron(job: Job, theta: Theta, z: Array) -> Array:
    """z holds the start, and then for each step w's increment, or else w just after it. v follows from those."""

    def drift(x: Array) -> Array:
        return jnp.stack([(x[0] - x[0] ** 3 - x[1]) / theta["eps"], theta["gamma"] * x[0] - x[1] + theta["beta"]])

    length = 0.2 / job["cells"]
    sd = theta["sigma"] * np.sqrt(length)

    def step(x: Array, given: Array) -> tuple[Array, tuple[Array, Array]]:
        middle = flow(drift, x, length / 2)
        kick = sd * given if job["method"] == "increments-strang" else given - middle[1]
        after = flow(drift, middle.at[1].add(kick), length / 2)
        return after, (after[0], kick)

    voltages, kicks = jax.lax.scan(step, z[:2], z[2:])[1]
    prior = normal(z[2:], 0, 1) if job["method"] == "increments-strang" else normal(kicks, 0, sd)
    rows = jnp.append(z[0], voltages[job["cells"] - 1 :: job["cells"]])
    return prior + normal(z[:2], np.array([-0.8, -0.3]), 0.2) + normal(column(job, "voltage"), rows, 0.1)


LIKELIHOODS = {
    "ou-noise": ou_noise,
    "panel-means": panel_means,
    "theophylline": theophylline,
    "ftse-volatility": volatility,
    "hare-lynx": hare_lynx,
    "double-well-noise": noisy_well,
    "neuron": neuron,
}


def log_posterior(job: Job, unit: Array, z: Array, _xp: Any) -> Array:
    """As that of densities.py. A prior whose scale is 0 is exponential, with the location as its rate."""
    free = np.array(job["centre"]) + np.array(job["spread"]) * unit
    theta = {name: jnp.exp(free[i]) if job["positive"][i] else free[i] for i, name in enumerate(job["names"])}
    priors = zip(free, job["prior_location"], job["prior_scale"], strict=True)
    prior = sum(normal(at, centre, scale) if scale else at - centre * jnp.exp(at) for at, centre, scale in priors)
    return prior + LIKELIHOODS[job["model"]](job, theta, z)
