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


def notes(runner: Runner) -> str:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    items = [
        f"Measured on one core of {os.cpu_count()} ({processor()}, {memory:.0f} GiB), with one thread and one chain: "
        f"{'; '.join(runner.versions.values())}.",
        "Figures are medians over the seeds. *ESS/s* is the least bulk ESS over the parameters, by one routine for "
        "all, per second of sampling after warm-up. nutpie does not time its phases, so its time is split by their "
        "counts of gradients.",
        "*Seconds to ESS 400* is the time of the whole process, from the command to its exit, with the sampling phase "
        "rescaled to an ESS of 400. It includes start-up, compilation from an empty cache, and the default warm-up: "
        "1000 iterations for Stan and 400 for nutpie. NumPyro has no default, and gets Stan's. Seeds share a compiled "
        "model, and each is charged the time that it took to compile.",
        "*Bias* is the largest error of a posterior mean, pooled over the seeds, ± its Monte Carlo standard error. "
        "Noise alone makes it about 1.3 such errors. *Peak MiB* is resident memory, without Stan's C++ compiler.",
        f"† Wall and CPU time differed by over {CLOCK_TOLERANCE:.0%} in a run, so its CPU time is used. "
        f"A process may take {runner.limit} s of CPU time, and NumPyro stops sampling after {SAMPLING_LIMIT} s.",
        "The peers use float64, and Stan `-O3`. They are given their start and their parameters' scales "
        "from the exact posterior; bridgefit finds its own. Their paths are non-centred, in the Lamperti scale and a "
        "sine basis. The peers do not reduce the data to sufficient statistics. bridgefit does so by itself, for the "
        "terms of any formula that allow it.",
        "`treasury-cir` is simulated, with the size and parameters of the daily 10-year Treasury yield.",
    ]
    return "\n".join(textwrap.fill(item, 120, initial_indent="- ", subsequent_indent="  ") for item in items)


def report(rows: list[Row], runner: Runner) -> str:
    return "\n\n".join([results(rows, runner.limit), notes(runner)])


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
