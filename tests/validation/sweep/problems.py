"""Draws a problem: a model, its spelling, units, a length, a spacing and true values."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sweep import processes


@dataclass
class Problem:
    options: list[str]
    truth: dict[str, float]
    values: np.ndarray
    log_likelihood: Callable  # of the gaps, the values and the parameters in the order of `truth`
    gaps: np.ndarray | None = None
    kind: str = ""

    @property
    def is_partial(self):
        """Whether the likelihood is known only for parameters under which the gaps are short."""
        return self.kind in ("double_well", "washboard")


def between(rng, least, most):
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def typed(drift, diffusion):
    return [f"--drift={drift}", f"--diffusion={diffusion}"]


def one_of(rng, choices):
    return choices[rng.integers(len(choices))]


def origin(rng, unit):
    return unit * one_of(rng, [0, 3, -50, 1000]) * rng.uniform(0.5, 1)


def brownian(rng, gaps, unit):
    sigma = unit / math.sqrt(gaps.mean())
    drift = rng.normal() * 0.2 * unit / gaps.mean()
    values = origin(rng, unit) + np.r_[0, rng.normal(drift * gaps, sigma * np.sqrt(gaps)).cumsum()]
    spellings = [
        (["--model", "brownian"], {"mu": drift, "sigma": sigma}, lambda mu, sigma: (mu, sigma)),
        (typed("v", "sqrt(2*D)"), {"v": drift, "D": sigma**2 / 2}, lambda v, d: (v, np.sqrt(2 * d))),
    ]
    return spelled(rng, spellings, values, processes.brownian)


def gbm(rng, gaps, unit):
    sigma = between(rng, 0.003, 0.1) / math.sqrt(gaps.mean())
    rate = rng.normal() * 0.05 * sigma / math.sqrt(gaps.mean())
    values = unit * np.exp(np.r_[0, rng.normal((rate - sigma**2 / 2) * gaps, sigma * np.sqrt(gaps)).cumsum()])
    spellings = [
        (["--model", "gbm"], {"mu": rate, "sigma": sigma}, same),
        (typed("growth*x", "x*vol"), {"growth": rate, "vol": sigma}, same),
    ]
    return spelled(rng, spellings, values, processes.gbm)


def ou(rng, gaps, unit, rate=None):
    rate, level = rate or between(rng, 0.01, 3) / gaps.mean(), origin(rng, unit)
    sigma = unit * math.sqrt(2 * rate)
    plain = {"kappa": rate, "mu": level, "sigma": sigma}
    logs = {"lk": math.log(rate), "mu": level, "ls": math.log(sigma)}
    spellings = [
        (["--model", "ou"], plain, same),
        (typed("kappa*(mu - x)", "sigma"), plain, same),
        (["--equations", "dx = -kappa*(x - mu) dt + sigma dW; observe x = x"], plain, same),
        (typed("a - b*x", "s"), {"a": rate * level, "b": rate, "s": sigma}, lambda a, b, s: (b, a / b, s)),
        (typed("(m - x)/tau", "s"), {"tau": 1 / rate, "m": level, "s": sigma}, lambda tau, m, s: (1 / tau, m, s)),
        (typed("exp(lk)*(mu - x)", "exp(ls)"), logs, lambda lk, mu, ls: (np.exp(lk), mu, np.exp(ls))),
    ]
    return spelled(rng, spellings, processes.draw_ou(rng, gaps, rate, level, sigma), processes.ou)


def gompertz(rng, gaps, unit):
    rate = between(rng, 0.02, 2) / gaps.mean()
    sigma = between(rng, 0.03, 0.7) * math.sqrt(2 * rate)
    values = np.exp(processes.draw_ou(rng, gaps, rate, math.log(unit) - sigma**2 / (2 * rate), sigma))
    truth = {"r": rate, "K": unit, "sigma": sigma}
    options = [["--model", "gompertz"], typed("r*x*log(K/x)", "sigma*x"), typed("-r*x*(log(x) - log(K))", "x*sigma")]
    return spelled(rng, [(words, truth, same) for words in options], values, processes.gompertz)


def cir(rng, gaps, unit):
    rate = between(rng, 0.01, 0.7) / gaps.mean()
    sigma = math.sqrt(2 * rate * unit / between(rng, 4, 100))
    truth = {"kappa": rate, "mu": unit, "sigma": sigma}
    options = [["--model", "cir"], typed("kappa*(mu - x)", "sigma*sqrt(x)"), typed("-kappa*(x - mu)", "sigma*x^0.5")]
    values = processes.draw_cir(rng, gaps, rate, unit, sigma)
    return spelled(rng, [(words, truth, same) for words in options], values, processes.cir)


def odd_rate(rng, gaps):
    """Most often makes some of the gaps, or all, from a millionth of the relaxation time to ten thousand times it."""
    kind = one_of(rng, ["none", "some", "some", "all"])
    rate = (between(rng, 1e-6, 1e4) if kind == "all" else between(rng, 0.01, 3)) / np.median(gaps)
    if kind == "some":
        odd = rng.choice(len(gaps), rng.integers(1, 9), replace=False)
        gaps[odd] = [between(rng, 1e-6, 1e4) / rate for _ in odd]
    return rate


def ou_with_odd_gaps(rng, gaps, unit):
    return ou(rng, gaps, unit, odd_rate(rng, gaps))


def cir_at_zero(rng, gaps, unit):
    rate = odd_rate(rng, gaps)
    sigma = math.sqrt(2 * rate * unit / between(rng, 0.1, 10))
    truth = {"kappa": rate, "mu": unit, "sigma": sigma}
    options = [["--model", "cir"], typed("kappa*(mu - x)", "sigma*sqrt(x)")]
    values = processes.draw_cir(rng, gaps, rate, unit, sigma)
    return spelled(rng, [(words, truth, same) for words in options], values, processes.cir)


def noisy_ou(rng, gaps, unit):
    rate, level = between(rng, 0.02, 1) / gaps.mean(), origin(rng, unit)
    sigma, noise = unit * math.sqrt(2 * rate), unit * between(rng, 0.03, 2)
    values = rng.normal(processes.draw_ou(rng, gaps, rate, level, sigma), noise)
    rest = f"; observe x ~ normal(z, tau); start z ~ normal({level!r}, {3 * unit!r})"
    spellings = [
        (
            ["--equations", "dz = kappa*(mu - z) dt + sigma dW" + rest],
            {"kappa": rate, "mu": level, "sigma": sigma, "tau": noise},
            same,
        ),
        (
            ["--equations", "dz = (m - z)/life dt + s*sqrt(2/life) dW" + rest],
            {"life": 1 / rate, "m": level, "s": unit, "tau": noise},
            lambda life, m, s, tau: (1 / life, m, s * np.sqrt(2 / life), tau),
        ),
    ]
    return spelled(rng, spellings, values, partial(processes.noisy_ou, start=(level, 3 * unit)))


def double_well(rng, gaps, unit):
    rate, centre = between(rng, 0.01, 0.04) / (gaps.mean() * unit**2), origin(rng, unit)
    sigma = unit**2 * math.sqrt(rate / (2 * rng.uniform(0.7, 3)))
    offsets = processes.draw_by_heun(rng, gaps, unit, lambda y: rate * y * (unit**2 - y * y), sigma)
    truth = {"rate": rate, "centre": centre, "well": unit, "sigma": sigma}
    return spelled(rng, [(["--model", "double-well"], truth, same)], centre + offsets, processes.double_well)


def washboard(rng, gaps, unit):
    height = between(rng, 0.03, 0.1) * unit / gaps.mean()
    sigma = math.sqrt(height * unit * rng.uniform(1, 2))
    values = processes.draw_by_heun(rng, gaps, 0.0, lambda y: height * math.sin(y / unit), sigma)
    truth = {"a": height, "w": 1 / unit, "sigma": sigma}
    return spelled(rng, [(typed("a*sin(w*x)", "sigma"), truth, same)], values, processes.washboard)


def same(*parameters):
    return parameters


def spelled(rng, spellings, values, log_likelihood):
    options, truth, convert = one_of(rng, spellings)
    return Problem(options, truth, values, lambda gaps, x, *point: log_likelihood(gaps, x, *convert(*point)))


KINDS = [
    brownian,
    gbm,
    ou,
    ou,
    ou_with_odd_gaps,
    gompertz,
    cir,
    cir_at_zero,
    cir_at_zero,
    noisy_ou,
    double_well,
    washboard,
]


def problem_of(seed):
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    count = round(between(rng, 10, 5000)) - 1
    spacing = one_of(rng, [np.ones(count), rng.uniform(0.3, 1.7, count), rng.choice([1, 1, 1, 1, 3], count)])
    gaps = spacing * between(rng, 1e-6, 1e6)
    problem = kind(rng, gaps, between(rng, 1e-9, 1e9))
    problem.gaps, problem.kind = gaps, kind.__name__
    return problem
