"""Turns the runs into the generated part of docs/performance.md."""

import math
import os
import statistics
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from contestants import Contestant
from runs import CLOCK_TOLERANCE, SAMPLING_LIMIT, Run, Runner, processor
from workloads import Workload

BEGIN, END = "<!-- begin: written by ./dev peers -->", "<!-- end: written by ./dev peers -->"
MOST_BIAS = 0.1


@dataclass
class Row:
    workload: Workload
    contestant: Contestant
    runs: list[Run]

    @property
    def finished(self) -> bool:
        return all(run.finished for run in self.runs)

    def median(self, figure: Callable[[Run], float]) -> float:
        return statistics.median(map(figure, self.runs))

    def bias(self) -> tuple[float, float]:
        """The largest error of a mean over all seeds, and its Monte Carlo error, in exact posterior sd."""
        count = len(self.runs)
        return max(
            (
                abs(sum(run.means[index] for run in self.runs) / count - exact.mean) / exact.sd,
                math.hypot(*(run.mcses[index] for run in self.runs)) / count / exact.sd,
            )
            for index, exact in enumerate(self.workload.parameters)
        )


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.{max(0, 2 - math.floor(math.log10(value)))}f}"


def table(header: list[str], rows: list[list[str]], text_columns: int) -> str:
    rule = ["---"] * text_columns + ["---:"] * (len(header) - text_columns)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *rows])


def cells_of(row: Row, limit: int) -> list[str]:
    start = [row.contestant.label, str(len(row.runs))]
    if not row.finished:
        return [*start, f"did not finish in {limit} s", "", "", "", "", ""]
    if row.contestant.tool == "TMB":
        return [
            *start,
            "a point",
            figure(row.median(lambda run: run.cpu - run.startup)),
            f"{row.bias()[0]:.2f}",
            "",
            "",
            "",
        ]
    mark = " †" if any(run.disturbed for run in row.runs) else ""
    return [
        *start,
        figure(row.median(lambda run: run.ess_per_second)) + mark,
        figure(row.median(lambda run: run.seconds_to_400)) + mark,
        "{:.2f} ± {:.2f}".format(*row.bias()),
        f"{row.median(lambda run: run.peak_kb) / 1024:,.0f}",
        f"{row.median(lambda run: run.least_ess):,.0f} of {row.median(lambda run: run.draws):,.0f}",
        str(sum(run.divergences for run in row.runs)),
    ]


def results(rows: list[Row], limit: int) -> str:
    header = ["Seeds", "ESS/s", "Seconds to ESS 400", "Bias, sd", "Peak MiB", "ESS of draws", "Divergences"]
    names = dict.fromkeys(row.workload.name for row in rows)
    return "\n\n".join(
        table([f"`{name}`", *header], [cells_of(row, limit) for row in rows if row.workload.name == name], 1)
        for name in names
    )


def headline(rows: list[Row]) -> list[str]:
    """Of one workload: bridgefit's default, and the fastest peer whose bias may be under the limit."""
    own, *others = (row for row in rows if row.finished)
    samplers = [row for row in others if row.contestant.tool not in ("bridgefit", "TMB")]
    right = [
        row for row in samplers if row.contestant.tool == "stochvol" or row.bias()[0] - 2 * row.bias()[1] < MOST_BIAS
    ]
    best = max(right, key=lambda row: row.median(lambda run: run.ess_per_second), default=None)
    laplace = next((cells_of(row, 0)[3] for row in others if row.contestant.tool == "TMB"), "")
    ours = [f"`{own.workload.name}`", *cells_of(own, 0)[2:5]]
    if best is None:
        return [*ours, "none", "", "", "", laplace]
    ratio = own.median(lambda run: run.ess_per_second) / best.median(lambda run: run.ess_per_second)
    return [*ours, best.contestant.label, *cells_of(best, 0)[2:4], figure(ratio), laplace]


def headlines(rows: list[Row]) -> str:
    header = [
        "Workload",
        "ESS/s",
        "Seconds to 400",
        "Bias, sd",
        "Fastest peer",
        "Its ESS/s",
        "Its seconds",
        "Ratio",
        "TMB",
    ]
    names = dict.fromkeys(row.workload.name for row in rows if row.contestant.tool == "bridgefit" and row.finished)
    return table(header, [headline([row for row in rows if row.workload.name == name]) for name in names], 1)


def notes(runner: Runner) -> str:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    items = [
        f"Measured on one core of {os.cpu_count()} ({processor()}, {memory:.0f} GiB), with one thread and one chain: "
        f"{'; '.join(runner.versions.values())}.",
        "Figures are medians over the seeds. *Seconds to 400* is the whole process, with its sampling rescaled to that "
        "ESS. It includes start-up, compilation and warm-up: 1000 iterations for Stan, and 400 for NumPyro and nutpie. "
        f"A process may take {runner.limit} s, and NumPyro stops sampling after {SAMPLING_LIMIT} s.",
        "*Bias* is the largest error of a posterior mean, ± its Monte Carlo error. A peer counts if its own may be "
        f"under {MOST_BIAS} sd, within two such errors. *TMB* is the seconds to an estimate with standard errors, "
        "once compiled.",
        "Peers get their start and their scales from the exact posterior; bridgefit finds its own.",
        f"† Wall and CPU time differed by over {CLOCK_TOLERANCE:.0%} in a run, so its CPU time is used.",
    ]
    return "\n".join(textwrap.fill(item, 120, initial_indent="- ", subsequent_indent="  ") for item in items)


def report(rows: list[Row], runner: Runner) -> str:
    return "\n\n".join([headlines(rows), notes(runner)])


def around_markers(page: Path) -> tuple[str, str]:
    text = page.read_text() if page.exists() else f"# Performance\n\n{BEGIN}\n{END}\n"
    before, _, rest = text.partition(BEGIN)
    _, found, after = rest.partition(END)
    if not found:
        raise SystemExit(f"{page} must have the line {BEGIN} and then the line {END}")
    return before, after


def rewrite(page: Path, generated: str) -> None:
    before, after = around_markers(page)
    page.write_text(f"{before}{BEGIN}\n\n{generated}\n\n{END}{after}")
