"""Runs the studies of docs/validation.md, draws their figure and prints their tables. Use ./dev validate."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import planted
from sweep import study as sweep

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench" / "paper"))
from common import ROOT, new_figure, print_table, save

KEPT = ROOT / "build" / "validation"
BUILT_IN = ["brownian", "linear", "ou", "sine", "double-well", "gbm", "logistic", "gompertz", "cir", "ckls"]
# With their replications.
MODELS = dict.fromkeys([*BUILT_IN, "numerical-map", "two-states"], 500) | {"double-well": 1000}
HIDDEN_MODELS = dict.fromkeys(["noisy-well", "counts", "volatility", "pendulum", "panel"], 200)
# Correct fits fail either calibration with at most this chance.
FALSE_ALARM = 0.01
# The estimated bias of a grid that is too coarse to measure it.
ALARM = 1000
# A model, a factor on its gap, the segments, and the fits as ACTION:LEVEL. Each is run on the series of two seeds.
BIAS_CASES = [
    "ou 1 300 F:auto F:0 F:1",
    "ou 0.3 300 T:0 T:1 T:2",
    "ou 0.1 300 F:auto T:0",
    "ou 0.5 30 F:auto F:0 T:1",
    "ou 1 2000 F:auto F:0",
    "gompertz 1 300 F:auto F:0",
    "gompertz 0.3 100 F:auto T:0 T:1",
    "cir 1 300 F:auto F:0",
    "cir 0.3 100 F:auto T:0 T:1",
    "springs 1.5 200 F:auto F:0",
    "springs 0.3 100 T:0 T:1",
    "double-well 0.8 100 F:auto F:0 T:1",
    "two-states 1 100 F:auto F:0",
]
# The same for models with hidden states, whose fits are levels.
HIDDEN_BIAS_CASES = ["noisy-well 2 60 auto 0 1", "counts 4 60 auto 0", "volatility 4 60 auto 0", "pendulum 3 60 auto 0"]


def measure(name, words):
    words = [word.replace("F:", "fourth-order:").replace("T:", "truncated:") for word in words.split()]
    done = subprocess.run([ROOT / "build" / "bridgefit_validate", *words], stdout=subprocess.PIPE, check=True)
    (KEPT / f"{name}.json").write_bytes(done.stdout)
    print(f"measured {name}", file=sys.stderr, flush=True)


def bias_jobs(study):
    for case in BIAS_CASES if study == "bias" else HIDDEN_BIAS_CASES:
        *series, fits = case.split(maxsplit=3)
        for seed in (1, 2):
            yield "_".join([study, *series, str(seed)]), f"{study} {' '.join(series)} {seed} {fits}"


def kept(names):
    paths = {name: KEPT / f"{name}.json" for name in names}
    return {name: json.loads(path.read_text()) for name, path in paths.items() if path.exists()}


def draw_ranks(results):
    figure = new_figure(12, 10)
    for axes, (name, result) in zip(figure.subplots(4, 3, sharex=True, sharey=True).flat, results.items(), strict=True):
        count, places = result["replications"], len(result["lower"]) + 1
        shares = np.arange(places + 1) / places

        def difference(counts, count=count, shares=shares):
            return np.r_[0, counts, count] / count - shares

        axes.fill_between(shares, difference(result["lower"]), difference(result["upper"]), color="#dfe8f2")
        for kind in ("euler", "fitted"):
            for label, quantity in result[kind].items():
                counts = np.bincount(quantity["ranks"], minlength=places).cumsum()[:-1]
                style = {"label": label} if kind == "fitted" else {"color": "#888888", "linestyle": ":"}
                axes.plot(shares, difference(counts), linewidth=1.1, **style)
        axes.set(title=name, xlim=(0, 1), ylim=(-0.16, 0.16))
        axes.legend(loc="upper center", ncols=3, fontsize=8, handlelength=1, columnspacing=1, framealpha=0.9)
    figure.supxlabel("Rank of the truth, as a share of the draws")
    figure.supylabel("ECDF less the uniform one. Dotted: Euler's likelihood")
    save(figure, "calibration")


def least(quantities):
    return min(1, len(quantities) * min(quantity["p"] for quantity in quantities.values()))


def share(result, code):
    return f"{result['warnings'].get(code, 0) / result['replications']:.1%}"


def uncalibrated(results, models):
    return [
        f"{name} is not calibrated"
        for name, result in results.items()
        if least(result["fitted"]) < FALSE_ALARM / len(models)
    ]


def report_hidden_calibration(results):
    codes = ["discretisation", "divergences", "multimodal"]
    rows = [
        [f"`{name}`", str(result["replications"]), f"{least(result['fitted']):.2g}"]
        + [share(result, code) for code in codes]
        for name, result in results.items()
    ]
    print_table(["Model", "Fits", "p", *(f"`{code}`" for code in codes)], rows)
    return uncalibrated(results, HIDDEN_MODELS)


def report_calibration(results):
    codes = ["poor_fit", "discretisation", "divergences", "multimodal", "boundary"]
    rows = [
        [f"`{name}`", str(result["replications"]), *(f"{least(result[kind]):.2g}" for kind in ("fitted", "euler"))]
        + [share(result, code) for code in codes]
        for name, result in results.items()
    ]
    print_table(["Model", "Fits", "p", "p for Euler", *(f"`{code}`" for code in codes)], rows)
    if len(results) == len(MODELS):
        draw_ranks(results)
    return uncalibrated(results, MODELS)


def has_size(fit):
    """Whether the bias is bounded, and the estimate more than an alarm."""
    return not fit["runs_away"] and fit["estimated"] < ALARM


def report_bias(results):
    rows, faults, trials = {}, [], []
    for name, fits in results.items():
        for fit in fits:
            trials.append(fit)
            key = (*name.split("_")[1:4], fit["action"], fit["level"])
            warned = "discretisation" in fit["warnings"]
            true = "runs away" if fit["runs_away"] else f"{fit['bias']:.2f} ± {fit['error']:.2f}"
            rows.setdefault(key, []).extend([true, f"{fit['estimated']:.2f}" + (" (warned)" if warned else "")])
            if fit["shift"] > 0.3 and not warned:
                faults.append(f"{name} at {key[3:]} is off by {fit['shift']:.2f} sd with no warning")
            if fit["bias"] > 0.05 and has_size(fit) and not fit["within_factor_of_two"]:
                faults.append(f"{name} at {key[3:]} misjudges its bias")
    header = ["Model", "Gap", "Segments", "Action", "Level", *["True bias", "Estimate"] * 2]
    print_table(header, [[f"`{key[0]}`", *key[1:], *cells] for key, cells in rows.items()])
    clear = [fit for fit in trials if fit["bias"] > max(0.05, 3 * fit["error"]) and has_size(fit)]
    ratios = [fit["estimated"] / fit["bias"] for fit in clear]
    print(f"{len(trials)} fits, {sum(fit['shift'] > 0.3 for fit in trials)} off by more than 0.3 sd.")
    print(f"In {len(clear)} with a clear bias, the estimate is {min(ratios):.2f} to {max(ratios):.2f} times it.\n")
    return faults


def main(jobs, names):
    if names[:1] == ["planted"]:
        return planted.main(names[1:])
    if names[:1] == ["sweep"]:
        header, rows, faults = sweep.main(jobs, names[1:])
        print_table(header, rows)
        return "\n".join(faults) or None
    studies = [*MODELS, "bias", *HIDDEN_MODELS, "hidden-bias"]
    if not set(names) <= {*studies, "report"}:
        return f"give any of: {', '.join(studies)}, report; or sweep [SEED...]; or planted [BUG...]"
    names = names or studies
    work = [(name, f"calibration {name} {MODELS[name]}") for name in reversed(MODELS) if name in names]
    work += [(name, f"hidden-calibration {name} {count}") for name, count in HIDDEN_MODELS.items() if name in names]
    work += [job for study in ("bias", "hidden-bias") if study in names for job in bias_jobs(study)]
    KEPT.mkdir(exist_ok=True)
    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(lambda job: measure(*job), work))
    faults = []
    for report, results in (
        (report_calibration, kept(MODELS)),
        (report_bias, kept(dict(bias_jobs("bias")))),
        (report_hidden_calibration, kept(HIDDEN_MODELS)),
        (report_bias, kept(dict(bias_jobs("hidden-bias")))),
    ):
        faults += report(results) if results else []
    return "\n".join(faults) or None


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))
