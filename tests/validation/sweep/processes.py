"""Processes whose likelihood is known apart from bridgefit. Parameters are columns, and data are rows."""

import numpy as np
from scipy import special


def normal(residual, variance):
    return -0.5 * (residual**2 / variance + np.log(variance))


def decay(rate, gaps):
    return np.exp(-rate * gaps), -np.expm1(-2 * rate * gaps) / (2 * rate)


def brownian(gaps, x, drift, sigma):
    return normal(np.diff(x) - drift * gaps, sigma**2 * gaps).sum(-1)


def gbm(gaps, x, rate, sigma):
    return brownian(gaps, np.log(x), rate - sigma**2 / 2, sigma)


def ou(gaps, x, rate, level, sigma):
    return normal(np.diff(x) - np.expm1(-rate * gaps) * (x[:-1] - level), sigma**2 * decay(rate, gaps)[1]).sum(-1)


def gompertz(gaps, x, rate, capacity, sigma):
    return ou(gaps, np.log(x), rate, np.log(capacity) - sigma**2 / (2 * rate), sigma)


def log_bessel(order, z):
    """Of I(z) exp(-z). By Debye's expansion for a large order or argument, and by the series where it underflows."""
    root = np.hypot(order, z)
    share = (order / root) ** 2
    correction = (3 - 5 * share) / (24 * root) + (81 - 462 * share + 385 * share**2) / (1152 * root**2)
    debye = order**2 / (root + z) - order * np.arcsinh(order / z) - np.log(2 * np.pi * root) / 2 + np.log1p(correction)
    series = order * np.log(z / 2) - special.gammaln(order + 1) + np.log1p(z**2 / (4 * order + 4)) - z
    order, z = np.broadcast_arrays(order, z)
    small = root < 40
    direct = np.log(special.ive(order[small], z[small]))
    debye[small] = np.where(np.isfinite(direct), direct, series[small])
    return debye


def cir(gaps, x, rate, level, sigma):
    scale = 2 * rate / (sigma**2 * -np.expm1(-rate * gaps))
    order = 2 * rate * level / sigma**2 - 1
    # Beyond this many relaxation times the start is forgotten.
    u, v = scale * x[:-1] * np.exp(-np.minimum(rate * gaps, 100)), scale * x[1:]
    bessel = log_bessel(order, 2 * np.sqrt(u) * np.sqrt(v))
    terms = np.log(scale) - (np.sqrt(u) - np.sqrt(v)) ** 2 + order / 2 * (np.log(v) - np.log(u)) + bessel
    return np.where(level[:, 0] > 0, terms.sum(-1), -np.inf)


def noisy_ou(gaps, y, rate, level, sigma, noise, *, start):
    mean, variance = start[0], start[1] ** 2
    total = 0
    for gap, value in zip([0, *gaps], y, strict=True):
        kept, gained = decay(rate, gap)
        mean, variance = level + kept * (mean - level), kept**2 * variance + sigma**2 * gained
        spread = variance + noise**2
        total = total + normal(value - mean, spread)
        mean, variance = mean + variance / spread * (value - mean), variance * noise**2 / spread
    return total[:, 0]


def short_gaps(gaps, x, sigma, drift, slope, integral):
    """Girsanov's density, with the path integral averaged over a Brownian bridge.

    It holds for gaps within relaxation, and is minus infinity for parameters that make them longer.
    """
    steps = np.diff(x)
    action, steepest = 0, 0
    for share in (0.5 - 12**-0.5, 0.5 + 12**-0.5):
        for side in (-1, 1):
            point = x[:-1] + share * steps + side * sigma * np.sqrt(gaps / 6)
            change = slope(point) * gaps
            action = action + (drift(point) ** 2 / sigma**2 * gaps + change) / 8
            steepest = np.maximum(steepest, np.abs(change).max(-1))
    ends = (integral(x[-1:]) - integral(x[:1])) / sigma**2
    return np.where(steepest < 1.5, (normal(steps, sigma**2 * gaps) - action).sum(-1) + ends[:, 0], -np.inf)


def double_well(gaps, x, rate, centre, well, sigma):
    return short_gaps(
        gaps,
        x,
        sigma,
        lambda y: rate * (y - centre) * (well**2 - (y - centre) ** 2),
        lambda y: rate * (well**2 - 3 * (y - centre) ** 2),
        lambda y: -rate / 4 * ((y - centre) ** 2 - well**2) ** 2,
    )


def washboard(gaps, x, height, frequency, sigma):
    return short_gaps(
        gaps,
        x,
        sigma,
        lambda y: height * np.sin(frequency * y),
        lambda y: height * frequency * np.cos(frequency * y),
        lambda y: -height / frequency * np.cos(frequency * y),
    )


def draw_ou(rng, gaps, rate, level, sigma):
    x = [level + sigma / np.sqrt(2 * rate) * rng.normal()]
    for kept, variance in zip(*decay(rate, gaps), strict=True):
        x.append(level + kept * (x[-1] - level) + sigma * np.sqrt(variance) * rng.normal())
    return np.array(x)


def draw_cir(rng, gaps, rate, level, sigma):
    x = [level]
    for gap in gaps:
        scale = sigma**2 * -np.expm1(-rate * gap) / (4 * rate)
        x.append(scale * rng.noncentral_chisquare(4 * rate * level / sigma**2, x[-1] * np.exp(-rate * gap) / scale))
    return np.array(x)


def draw_by_heun(rng, gaps, start, drift, sigma):
    steps = 8
    x = [start]
    for gap, noises in zip(gaps / steps, rng.normal(size=(len(gaps), steps)).tolist(), strict=True):
        point = x[-1]
        for noise in noises:
            moved = point + sigma * gap**0.5 * noise
            point = moved + (drift(point) + drift(moved + drift(point) * gap)) * gap / 2
        x.append(point)
    return np.array(x)
