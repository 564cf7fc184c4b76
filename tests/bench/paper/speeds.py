"""The comparison of the samplers, and their scaling. Times are CPU seconds of one thread."""

import numpy as np
from common import json_of, new_figure, print_table, save

# Each sampler's clock in each of eight chains. The slow ones get less.
CLOCKS = {
    "zigzag": 4000,
    "zigzag-averaged": 2400,
    "zigzag-stratified": 2400,
    "bouncy": 1200,
    "boomerang": 4000,
    "mala": 8000,
    "hmc": 4000,
    "auto": 8000,
}
ALPHAS = (0.1, 0.3, 0.5)
MEASURES = ("midpoint", "median", "least")


def samplers() -> None:
    figure = new_figure(11, 4)
    panels = figure.subplots(1, 3, sharey=True)
    rows = []
    for name, clock in CLOCKS.items():
        rates = []
        for alpha in ALPHAS:
            run = json_of("bridgefit_paper", name, "fourth-order", alpha, 50, 6, clock, clock // 2)
            rates.append(np.array([run["ess"][0], np.median(run["ess"]), min(run["ess"])]) / run["seconds"])
        for panel, column in zip(panels, np.transpose(rates), strict=True):
            panel.semilogy(ALPHAS, column, "o--" if name in ("mala", "hmc", "auto") else "o-", markersize=4, label=name)
        rows.append([f"`{name}`", *(" / ".join(f"{float(f'{rate:.2g}'):.0f}" for rate in three) for three in rates)])
    for panel, measure in zip(panels, MEASURES, strict=True):
        panel.set(title=measure, xlabel="alpha", xticks=ALPHAS)
    panels[0].set(ylabel="ESS per CPU second")
    panels[2].legend(loc="center left", bbox_to_anchor=(1, 0.5))
    save(figure, "samplers")
    print_table([" / ".join(MEASURES), *(f"alpha = {alpha}" for alpha in ALPHAS)], rows)


def exponent(sizes: list[float], values: list[float]) -> str:
    """Over the last three points."""
    return f"{np.polyfit(np.log(sizes[-3:]), np.log(values[-3:]), 1)[0]:.2f}"


def scaling() -> None:
    figure = new_figure(10, 4)
    left, right = figure.subplots(1, 2)
    durations = [25.0 * 2**power for power in range(7)]
    runs = [json_of("bridgefit_paper", "zigzag", "truncated", 0.7, duration, 6, 40, 20) for duration in durations]
    rows = []
    for kind in ("proposed", "accepted"):
        rates = [run[kind] / 40 for run in runs]
        left.loglog(durations, rates, "o-", label=kind)
        rows.append(
            [f"Events {kind}", "T = 25 to 1600", f"{rates[0]:.0f}", f"{rates[-1]:.0f}", exponent(durations, rates)]
        )
    left.loglog(durations, [0.5 * duration**1.5 for duration in durations], "k:", label="slope 3/2")
    left.set(title="Algorithm 4 at level 6", xlabel="T", ylabel="events in a unit of the clock")
    left.legend()

    for name, label, highest in (("zigzag", "Algorithm 4", 12), ("zigzag-standard", "Algorithm 1", 9)):
        sizes = [2.0 ** (level + 1) - 1 for level in range(4, highest + 1)]
        costs = []
        for level in range(4, highest + 1):
            clock = 8 * 2 ** (highest - level) if name == "zigzag" else 4 * 2 ** ((highest - level) // 2)
            run = json_of("bridgefit_paper", name, "truncated", 0.7, 50, level, clock, clock // 2)
            costs.append(1000 * run["seconds"] / clock / 8)
        right.loglog(sizes, costs, "o-", label=label)
        rows.append(
            [f"{label}, ms", f"N = 4 to {highest}", f"{costs[0]:.2g}", f"{costs[-1]:.3g}", exponent(sizes, costs)]
        )
    right.loglog([31, 8191], [31e-4, 8191e-4], "k:", label="slope 1")
    right.set(title="T = 50", xlabel="coefficients", ylabel="CPU ms for a unit of one chain's clock")
    right.legend()
    save(figure, "scaling")
    print_table(["For a unit of the clock", "Range", "First", "Last", "Exponent at the end"], rows)
