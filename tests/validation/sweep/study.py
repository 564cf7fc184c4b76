"""Fits each problem with the defaults, and counts those that are right, warn, stall, or are wrong in silence."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats

from sweep.answer import best_answer, log_likelihood
from sweep.problems import problem_of

PROGRAM = Path(__file__).resolve().parents[3] / "build" / "bridgefit"
PROBLEMS = 504
STALL_SECONDS = 60
# A quantile may be off by the promised 0.1 sd and this many Monte Carlo errors. 5000 quantiles are compared.
PROMISED_BIAS, ERRORS = 0.1, 4.5
# The draws have missed the peak if the truth's log likelihood is this far above theirs.
MISSED_PEAK = 10
FEWEST_DRAWS = 50
VERDICTS = ["right", "right, and warns", "off, and warns", "stalls", "wrong in silence"]


def limit_time():
    resource.setrlimit(resource.RLIMIT_CPU, (STALL_SECONDS, STALL_SECONDS))


def read_draws(path):
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return np.genfromtxt(lines, delimiter=",", names=True)


def fit(problem, seed):
    with tempfile.TemporaryDirectory() as folder:
        data, run = Path(folder, "data.csv"), Path(folder, "run")
        rows = np.column_stack([np.r_[0, problem.gaps.cumsum()], problem.values])
        np.savetxt(data, rows, delimiter=",", header="t,x", comments="")
        words = [PROGRAM, "fit", data, *problem.options, "--seed", str(seed), "--threads", "1", "--out", run, "--json"]
        done = subprocess.run(words, capture_output=True, text=True, check=False, preexec_fn=limit_time)
        if done.returncode != 0:
            raise ChildProcessError(done.stderr.strip() or f"status {done.returncode}")
        table = np.concatenate([read_draws(path) for path in sorted(run.glob("draws-*.csv"))])
        return json.loads(done.stdout), np.column_stack([table[name] for name in problem.truth])


def faults_of(problem, report, all_draws, seed):
    """Where the likelihood is known for only some parameters, both posteriors are conditioned on those."""
    priors = report["model"]["priors"]
    draws = all_draws[np.isfinite(log_likelihood(problem, all_draws))] if problem.is_partial else all_draws
    if len(draws) < FEWEST_DRAWS:
        yield "hardly a draw lies where the truth does"
        return
    answer = best_answer(problem, [priors[name] for name in problem.truth], draws, np.random.default_rng(seed))
    truth = np.array([list(problem.truth.values())])
    missed = log_likelihood(problem, truth)[0] - np.median(log_likelihood(problem, draws[::40]))
    if missed > MISSED_PEAK:
        yield f"{missed:.0f} log units under the truth"
    for index, name in enumerate(problem.truth):
        summary = report["parameters"][name]
        ess = min(summary["ess_bulk"], summary["ess_tail"], len(all_draws)) * len(draws) / len(all_draws)
        for level in (0.1, 0.5, 0.9):
            share, error = answer.share_below(index, np.quantile(draws[:, index], level))
            own = np.sqrt(level * (1 - level) / ess)
            if abs(share - level) > PROMISED_BIAS * stats.norm.pdf(stats.norm.ppf(level)) + ERRORS * np.hypot(
                own, error
            ):
                yield f"{name}'s {level} quantile is the answer's {share:.3f} (its ESS: {answer.ess:.0f})"


def judge(seed):
    problem = problem_of(seed)
    case = f"{seed}: {len(problem.values)} rows, {' '.join(problem.options)}"
    start = time.monotonic()
    try:
        report, draws = fit(problem, seed)
    except ChildProcessError as error:
        print(f"{case}: stalls: {error}", file=sys.stderr, flush=True)
        return problem.kind, "stalls"
    if (seconds := time.monotonic() - start) > STALL_SECONDS / 6:
        print(f"{case}: takes {seconds:.0f} s", file=sys.stderr, flush=True)
    with np.errstate(all="ignore"):
        faults = list(faults_of(problem, report, draws, seed))
    # The model is true, so a warning of poor fit is a false alarm and excuses nothing.
    codes = sorted({warning["code"] for warning in report["warnings"]} - {"poor_fit"})
    if faults:
        print(f"{case}: {faults[0]}; warnings: {codes}", file=sys.stderr, flush=True)
        return problem.kind, "off, and warns" if codes else "wrong in silence"
    return problem.kind, "right, and warns" if codes else "right"


def main(jobs, seeds):
    """Returns the table's header and rows, and the faults."""
    with ProcessPoolExecutor(jobs) as pool:
        counts = Counter(pool.map(judge, [int(seed) for seed in seeds] or range(PROBLEMS)))
    kinds = dict.fromkeys(kind for kind, _ in counts)
    rows = [[kind.replace("_", " "), *(str(counts[kind, verdict]) for verdict in VERDICTS)] for kind in kinds]
    totals = {verdict: sum(counts[kind, verdict] for kind in kinds) for verdict in VERDICTS}
    rows.append(["All", *map(str, totals.values())])
    faults = [f"{verdict}: {totals[verdict]}" for verdict in VERDICTS[-2:] if totals[verdict]]
    return ["Model", *(verdict.capitalize() for verdict in VERDICTS)], rows, faults
