"""A problem's posterior under the priors that a fit printed, by importance sampling from its known likelihood."""

import re

import numpy as np
from scipy import special, stats

LAWS = {
    "normal": stats.norm,
    "student_t": stats.t,
    "lognormal": lambda log_median, sd: stats.lognorm(sd, scale=np.exp(log_median)),
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
}
# Rows times points of one round.
WORK = 2e6
ENOUGH_ESS = 200


def law_of(text):
    family, arguments = re.match(r"(\w+)\(([^()]*)\)", text).groups()
    return LAWS[family](*map(float, arguments.split(",")))


def log_likelihood(problem, values):
    blocks = np.array_split(values, 1 + len(values) * len(problem.values) // 200_000)
    sums = [problem.log_likelihood(problem.gaps, problem.values, *block.T[..., None]) for block in blocks if len(block)]
    return np.nan_to_num(np.concatenate(sums), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)


class Answer:
    """The proposal has parts about the truth and over the priors, so it finds mass that the fit's draws missed."""

    def __init__(self, problem, priors, draws, rng, in_logs, work):
        self.problem, self.rng = problem, rng
        self.laws = [law_of(text) for text in priors]
        self.logged = np.array([in_logs and law.support()[0] == 0 for law in self.laws])
        self.count = int(np.clip(work / len(problem.values), 1000, 40_000))
        own = self.coordinates(draws)
        self.centre, self.basis = own.mean(0), np.linalg.cholesky(np.cov(own.T))
        truth = self.coordinates(np.array([list(problem.truth.values())]))
        self.points, weights = self.weigh(own[rng.integers(len(own), size=60)], truth)
        again = self.points[rng.choice(len(weights), size=120, p=weights)]
        self.points, self.weights = self.weigh(again, truth)
        self.ess = 1 / (self.weights**2).sum()

    def coordinates(self, values):
        return np.where(self.logged, np.log(np.abs(values)), values)

    def values(self, points):
        return np.where(self.logged, np.exp(np.where(self.logged, points, 0)), points)

    def log_prior(self, points):
        values = self.values(points)
        return sum(law.logpdf(values[:, i]) for i, law in enumerate(self.laws)) + points[:, self.logged].sum(1)

    def weigh(self, centres, truth):
        size, degrees, from_prior = len(self.laws), 3, self.count // 10
        centres = np.linalg.solve(self.basis, (np.r_[centres, truth, truth, truth] - self.centre).T).T
        widths = np.resize([0.3, 0.7, 1.2], len(centres))
        parts = self.rng.integers(len(centres), size=self.count - from_prior)
        noise = stats.multivariate_t(np.zeros(size), df=degrees).rvs(len(parts), self.rng)
        wide = self.coordinates(np.column_stack([law.rvs(from_prior, self.rng) for law in self.laws]))
        points = np.r_[self.centre + (centres[parts] + widths[parts, None] * noise) @ self.basis.T, wide]
        white = np.linalg.solve(self.basis, (points - self.centre).T).T
        squares = np.maximum((white**2).sum(1)[:, None] - 2 * white @ centres.T + (centres**2).sum(1), 0) / widths**2
        mixture = ((1 + squares / degrees) ** (-(degrees + size) / 2) / widths**size).mean(1)
        constant = stats.multivariate_t(np.zeros(size), df=degrees).pdf(np.zeros(size)) / np.diag(self.basis).prod()
        prior = self.log_prior(points)
        proposal = np.logaddexp(np.log(0.9 * constant * mixture), np.log(0.1) + prior)
        logs = np.nan_to_num(
            log_likelihood(self.problem, self.values(points)) + prior - proposal, nan=-np.inf, neginf=-np.inf
        )
        return points, special.softmax(logs)

    def share_below(self, index, value):
        """With its Monte Carlo error."""
        below = self.values(self.points)[:, index] < value
        share = self.weights @ below
        return share, np.sqrt(self.weights**2 @ (below - share) ** 2)


def best_answer(problem, priors, draws, rng):
    """A ridge may be straight only in the parameters themselves, and a curved one needs more points."""
    answers = []
    for in_logs, work in ((True, WORK), (False, WORK), (True, 15 * WORK)):
        answers.append(Answer(problem, priors, draws, rng, in_logs, work))
        if answers[-1].ess > ENOUGH_ESS:
            break
    return max(answers, key=lambda answer: answer.ess)
