"""The effective sample size of one chain, split in two (Vehtari et al. 2021). It judges every contestant."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata
from workloads import Array


def ess_of_mean(draws: Array) -> float:
    length = len(draws) // 2
    halves = np.stack([draws[:length], draws[-length:]])
    means = halves.mean(axis=1)
    spectrum = np.abs(np.fft.rfft(halves - means[:, None], 2 * length)) ** 2
    covariance = np.fft.irfft(spectrum)[:, :length].mean(axis=0) / length
    within = covariance[0] * length / (length - 1)
    correlation = 1 - (within - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1
    # Geyer's initial monotone sequence, with the next even lag added to steady the estimate for antithetic chains.
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = next((index for index, pair in enumerate(pairs) if pair <= 0), len(pairs) - 1)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    return float(halves.size / max(time, 1 / np.log10(halves.size)))


def bulk_ess(draws: Array) -> float:
    return ess_of_mean(ndtri((rankdata(draws) - 3 / 8) / (len(draws) + 1 / 4)))


def least_ess(draws: Array) -> float:
    """Of the bulk, and of the two tails."""
    tails = (ess_of_mean((draws <= np.quantile(draws, level)).astype(float)) for level in (0.05, 0.95))
    return min(bulk_ess(draws), *tails)
