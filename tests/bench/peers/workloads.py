"""The benchmark's series, with their priors and exact posteriors."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any  # NumPy is absent where the types are checked

ROOT = Path(__file__).resolve().parents[3]
REFERENCE = ROOT / "tests" / "reference"
HIDDEN = json.loads((REFERENCE / "hidden" / "posteriors.json").read_text())
NAMES = ("ou", "double-well", "cir", "treasury-cir", *HIDDEN)


@dataclass(frozen=True)
class Parameter:
    """Its prior is normal, lognormal, or exponential with the location as its rate and a scale of 0.

    The mean and sd are those of the exact posterior.
    """

    name: str
    family: str
    location: float
    scale: float
    mean: float
    sd: float


@dataclass(frozen=True)
class Workload:
    name: str
    model: str
    file: Path
    options: list[str]  # bridgefit's, for the model and the priors
    parameters: list[Parameter]  # where the state is observed exactly, sigma is the last

    def columns(self) -> dict[str, list[float]]:
        header, *rows = (line.split(",") for line in self.file.read_text().splitlines() if not line.startswith("#"))
        return {name.strip(): [float(row[index]) for row in rows] for index, name in enumerate(header)}

    def series(self) -> tuple[float, Array]:
        """The step, which must be even, and the values."""
        times, values = np.loadtxt(self.file, delimiter=",", skiprows=1, unpack=True)
        step = float(times[1] - times[0])
        if not np.allclose(np.diff(times), step):
            raise ValueError(f"{self.file}: the peers' models need evenly spaced times")
        return step, values


def parameters_of(priors: dict[str, str], posterior: dict[str, dict[str, float]]) -> list[Parameter]:
    parameters = []
    for name, prior in priors.items():
        family, arguments = prior.rstrip(")").split("(")
        location, scale = [*map(float, arguments.split(",")), 0][:2]
        parameters.append(Parameter(name, family, location, scale, posterior[name]["mean"], posterior[name]["sd"]))
    return parameters


def prior_options(parameters: list[Parameter]) -> list[str]:
    return [f"--prior={one.name} ~ {one.family}({one.location}, {one.scale})" for one in parameters]


def load(name: str, work: Path, real: Path | None) -> Workload | None:
    """Nothing where its data are published ones, and no folder of those is given."""
    if name == "treasury-cir":
        return daily_rates(work)
    if name in HIDDEN:
        entry, model = HIDDEN[name], REFERENCE / "hidden" / f"{name}.sde"
        parameters = parameters_of(dict(re.findall(r"prior (\w+) ~ (.*)", model.read_text())), entry["posterior"])
        folder = real if entry["real"] else model.parent
        options = [*entry["options"], f"--model-file={model}"]
        return Workload(name, name, folder.resolve() / entry["file"], options, parameters) if folder else None
    entry = json.loads((REFERENCE / "posteriors.json").read_text())[name]
    parameters = parameters_of(entry["priors"], entry["posterior"])
    return Workload(name, name, REFERENCE / entry["file"], entry["options"] + prior_options(parameters), parameters)


def daily_rates(work: Path) -> Workload:
    """A series with the size and the parameters of the daily 10-year Treasury yield, which stays above 0.3."""
    step, segments, kappa, mu, sigma = 0.004, 14_572, 0.05, 4.4, 0.475
    priors = {"kappa": (-2.0, 1.0), "mu": (1.5, 0.5), "sigma": (0.0, 1.0)}
    random = np.random.RandomState(4)  # NumPy keeps this generator's stream the same in all versions
    decay = np.exp(-kappa * step)
    unit = sigma**2 * (1 - decay) / (4 * kappa)
    values = [4.06]
    while len(values) <= segments:
        values.append(
            round(unit * random.noncentral_chisquare(4 * kappa * mu / sigma**2, values[-1] * decay / unit), 8)
        )
        if values[-1] < 0.3:
            del values[1:]
    file = work / "treasury-cir.csv"
    file.write_text("t,x\n" + "".join(f"{row * step:.3f},{value:.8f}\n" for row, value in enumerate(values)))
    exact = cir_posterior(np.array(values), step, list(priors.values()))
    parameters = [
        Parameter(name, "lognormal", *prior, *moments)
        for (name, prior), moments in zip(priors.items(), exact, strict=True)
    ]
    return Workload("treasury-cir", "cir", file, ["--model", "cir", *prior_options(parameters)], parameters)


def cir_log_likelihood(values: Array, step: float, kappa: float, mu: Array, sigma: float) -> Array:
    """The closed form at each mu, for close observations. The Bessel function is taken from its series for large z."""
    c = 2 * kappa / (sigma**2 * -np.expm1(-kappa * step))
    u, v = c * values[:-1] * np.exp(-kappa * step), c * values[1:]
    z = 2 * np.sqrt(u * v)
    order = 2 * kappa * mu / sigma**2 - 1
    m = 4 * order**2
    # log I(z) = z - log(2 pi z)/2 - (m - 1)/(8z) - (m - 1)/(16z^2) + (m - 1)(m - 25)/(384z^3) + O(m^2/z^4)
    bessel = (m - 1) * ((m - 25) / 384 * np.sum(z**-3) - np.sum(z**-2) / 16 - np.sum(1 / z) / 8)
    free_of_mu = np.sum(np.log(c) - (np.sqrt(u) - np.sqrt(v)) ** 2 - np.log(2 * np.pi * z) / 2)
    return free_of_mu + order / 2 * np.sum(np.log(v / u)) + bessel


def cir_posterior(values: Array, step: float, priors: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The means and sds of kappa, mu and sigma under lognormal priors, by the trapezoidal rule in their logarithms."""
    volatility = np.sqrt(np.mean(np.diff(values) ** 2 / values[:-1]) / step)
    axes = [
        priors[0][0] + priors[0][1] * np.linspace(-7, 3, 61),
        priors[1][0] + priors[1][1] * np.linspace(-6, 6, 121),
        np.log(volatility) + np.linspace(-7, 7, 15) / np.sqrt(2 * len(values)),
    ]
    kappas, mus, sigmas = (np.exp(axis) for axis in axes)
    grid = np.meshgrid(*axes, indexing="ij")
    log_density = np.array([[cir_log_likelihood(values, step, k, mus, s) for s in sigmas] for k in kappas])
    log_density = log_density.transpose(0, 2, 1)
    for logarithm, (location, scale) in zip(grid, priors, strict=True):
        log_density -= ((logarithm - location) / scale) ** 2 / 2
    weights = np.exp(log_density - log_density.max())
    weights /= weights.sum()
    if weights[1:-1, 1:-1, 1:-1].sum() < 1 - 1e-6:
        raise ValueError("the posterior reaches the edge of its grid")
    moments = []
    for logarithm in grid:
        mean = np.sum(weights * np.exp(logarithm))
        sd = np.sqrt(np.sum(weights * (np.exp(logarithm) - mean) ** 2))
        moments.append((float(f"{mean:.6g}"), float(f"{sd:.6g}")))  # rounded, as they enter the cache's keys
    return moments
