"""The paper's bridges, and the checks of their laws."""

from statistics import NormalDist

import numpy as np
from common import Array, bridge, new_figure, print_table, save

PAPER = "--sampler zigzag --action truncated --level 6 --burn-in 10"
SINE = "--model sine --fix alpha=0.7 --fix sigma=1"
LINEAR = "--model linear --fix alpha=-5 --fix beta=-1 --fix sigma=1 --from -1 --to 2 --duration 10"
LOGISTIC = "--model logistic --fix r=0.08 --fix K=2000 --fix sigma=0.1 --from 50 --to 1000 --duration 200"


def bridges() -> None:
    cases = [
        ("Brownian", "--model brownian --fix mu=0 --fix sigma=1 --from 0 --to 0 --duration 1 --clock 500 --draws 100"),
        ("Linear", f"{LINEAR} --clock 1000 --draws 100"),
        ("Sine", f"{SINE} --from -pi --to 3*pi --duration 50 --clock 10000 --draws 200"),
        ("Logistic", f"{LOGISTIC} --clock 1000 --draws 100"),
    ]
    figure = new_figure(10, 6)
    panels = figure.subplots(2, 2).ravel()
    rows = []
    for panel, (name, options) in zip(panels, cases, strict=True):
        run = bridge(f"{options} {PAPER} --chains 1")
        panel.plot(run.times, run.paths.T, color="C0", linewidth=0.5, alpha=0.35)
        panel.set(title=f"{name}, {len(run.paths)} paths", xlabel="time", ylabel="x")
        middle = run.report["marginals"][3]
        bias = run.report["discretisation"]["estimated_bias_sd"]
        mean = f"{middle['mean']:.4g} ± {middle['mcse_mean']:.2g}"
        rows.append([name, mean, f"{middle['sd']:.3g}", f"{middle['ess_bulk']:.0f}", f"{bias:.2f}"])
    panels[1].axhline(-5, color="black", linewidth=0.8)
    for well in (-1, 1, 3):
        panels[2].axhline(well * np.pi, color="black", linewidth=0.8)
    times = np.linspace(0, 200)
    panels[3].plot(times, 2000 / (1 + 39 * np.exp(-0.08 * times)), color="black", linewidth=0.8)
    save(figure, "bridges")
    print_table(["Bridge", "Midpoint's mean", "sd", "Bulk ESS", "Estimated bias in sd"], rows)


def euler_in_ball(count: int, step: float) -> Array:
    """[path, 2]: X(12.5) and X(37.5) of the sine model's paths from -pi that are within 0.1 of pi at 50."""
    random = np.random.default_rng(1)
    values = np.full(count, -np.pi, np.float32)
    quarters = []
    for _ in range(4):
        for _ in range(round(12.5 / step)):
            values += 0.7 * step * np.sin(values) + step**0.5 * random.standard_normal(count, np.float32)
        quarters.append(values.astype(float))
    return np.column_stack([quarters[0], quarters[2]])[abs(values - np.pi) < 0.1]


def laws() -> None:
    figure = new_figure(10, 4)
    left, right = figure.subplots(1, 2)
    run = bridge(f"{LINEAR} {PAPER} --clock 1000 --chains 8 --draws 500")
    exact = NormalDist(-5 + 11 * np.sinh(5) / np.sinh(10), np.sqrt(np.tanh(5) / 2))
    grid = np.linspace(-7.5, -2.3, 200)
    left.hist(run.at(5), bins=40, density=True, color="C0", alpha=0.6, label="Zig-Zag")
    left.plot(grid, [exact.pdf(value) for value in grid], color="C3", label="exact")
    left.set(title="Linear bridge", xlabel="X(5)", ylabel="density")
    left.legend()
    middle = run.report["marginals"][3]
    sampled = ["Zig-Zag", f"{middle['mean']:.3f} ± {middle['mcse_mean']:.3f}", f"{middle['sd']:.3f}"]
    print_table(["X(5)", "Mean", "sd"], [["Exact", f"{exact.mean:.3f}", f"{exact.stdev:.3f}"], sampled])

    run = bridge(f"{SINE} --from -pi --to pi --duration 50 {PAPER} --clock 10000 --chains 8 --draws 200")
    samples = {"Zig-Zag": np.column_stack([run.at(12.5), run.at(37.5)]), "Euler": euler_in_ball(50_000, 0.01)}
    rows = []
    for (name, points), colour in zip(samples.items(), ("C0", "C3"), strict=True):
        right.scatter(*points.T, s=4, color=colour, alpha=0.5, linewidths=0, label=name)
        wells = 2 * np.floor(points / (2 * np.pi)) + 1
        shares = [np.all(wells == pair, axis=1).mean() for pair in ((-1, -1), (-1, 1), (1, 1), (1, -1))]
        rows.append([name, str(len(points)), *(f"{share:.3f}" for share in shares)])
    right.set(title="Sine bridge", xlabel="X(12.5)", ylabel="X(37.5)")
    right.legend(markerscale=3)
    save(figure, "laws")
    print_table(["Wells at T/4 and 3T/4", "Paths", "-π, -π", "-π, π", "π, π", "π, -π"], rows)
    print(f"Least bulk ESS of the Zig-Zag: {min(entry['ess_bulk'] for entry in run.report['marginals']):.0f}\n")


def coefficients() -> None:
    run = bridge(f"{SINE} --from 0 --to 0 --duration 100 {PAPER} --clock 10000 --chains 8 --draws 250")
    figure = new_figure(10, 5)
    panels = figure.subplots(2, 4).ravel()
    count = len(run.coefficients)
    normal = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])
    rows = []
    for level in range(7):
        values = run.coefficients[:, 2**level - 1 + 2**level // 2]
        panels[level].plot(normal, normal, color="C0", linewidth=0.8)
        panels[level].plot(normal, np.sort(values), ".", color="C3", markersize=2)
        panels[level].set(title=f"level {level}", xlabel="normal quantile")
        pooled = run.coefficients[:, 2**level - 1 : 2 ** (level + 1) - 1].ravel()
        rows.append([str(level), f"{pooled.std():.2f}", f"{np.mean(pooled**4) / np.mean(pooled**2) ** 2 - 3:.2f}"])
    correlations = abs(np.corrcoef(run.coefficients.T))
    figure.colorbar(panels[7].imshow(correlations, vmin=0, vmax=0.5, cmap="Greys"), shrink=0.7, extend="max")
    panels[7].set(title="|correlation|", xlabel="coefficient")
    save(figure, "coefficients")
    np.fill_diagonal(correlations, 0)
    for level, row in enumerate(rows):
        row.append(f"{correlations[2**level - 1 : 2 ** (level + 1) - 1].max():.2f}")
    print_table(["Level", "sd", "Excess kurtosis", "Largest correlation"], rows)
