"""Turns the runs into the generated part of docs/performance.md."""

import math
import os
import statistics
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from contestants import EULER_CELLS, Contestant
from runs import CLOCK_TOLERANCE, SAMPLING_LIMIT, Run, Runner, processor
from workloads import Workload

BEGIN, END = "<!-- begin: written by ./dev peers -->", "<!-- end: written by ./dev peers -->"
BIAS_LIMIT = 0.1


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


@dataclass(frozen=True)
class Target:
    title: str
    workload: str
    tool: str | None  # or else the fastest
    method: str | None
    reach: int
    aim: int
    by_time: bool = False


def targets() -> list[Target]:
    imputed, cells = {"ou": 360, "double-well": 100, "cir": 100}, f"with {EULER_CELLS} cells"
    return [
        *(Target(f"ESS/s over Stan {cells}", n, "Stan", "imputed-euler", reach, 1000) for n, reach in imputed.items()),
        *(Target(f"ESS/s over the fastest peer {cells}", name, None, "imputed-euler", 30, 100) for name in imputed),
        *(
            Target("ESS/s over NumPyro with the same action", name, "NumPyro", "fourth-order", 10, 30)
            for name in (*imputed, "treasury-cir")
        ),
        Target("ESS/s over Stan with the closed form", "ou", "Stan", "closed-form", 3, 10),
        Target("ESS/s over Stan with the closed form by `normal_id_glm`", "ou", "Stan", "closed-form-glm", 3, 10),
        Target("Time to ESS 400, the fastest peer's over ours", "treasury-cir", None, None, 5, 20, by_time=True),
    ]


def ratio_cells(target: Target, rows: list[Row]) -> list[str] | None:
    rows = [row for row in rows if row.workload.name == target.workload]
    ours = next((row for row in rows if row.contestant.method == "auto"), None)
    rivals = [
        row
        for row in rows
        if row.contestant.tool != "bridgefit"
        and target.tool in (None, row.contestant.tool)
        and target.method in (None, row.contestant.method)
    ]
    if ours is None or not rivals:
        return None

    def speed(row: Row) -> float:
        if target.by_time:
            return 1 / row.median(lambda run: run.seconds_to_400)
        return row.median(lambda run: run.ess_per_second)

    start, goals = [target.title, f"`{target.workload}`"], [f"{target.reach:,}", f"{target.aim:,}"]
    best = max((row for row in rivals if row.finished), key=speed, default=None)
    if best is None or not ours.finished:
        return [*start, "", "", *goals, f"{'the peer' if ours.finished else 'bridgefit'} did not finish"]
    ratio = speed(ours) / speed(best)
    verdict = "aim met" if ratio >= target.aim else "target met" if ratio >= target.reach else "missed"
    if ours.bias()[0] >= BIAS_LIMIT:
        verdict = f"missed: bias over {BIAS_LIMIT} sd"
    return [*start, best.contestant.tool, figure(ratio), *goals, verdict + (", the peer wins" if ratio < 1 else "")]


def ratios(rows: list[Row]) -> str:
    header = ["bridgefit's default", "Workload", "Peer", "Ratio", "Target", "Aim", "Verdict"]
    return table(header, [cells for target in targets() if (cells := ratio_cells(target, rows))], 3)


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
    return "\n\n".join([results(rows, runner.limit), ratios(rows), notes(runner)])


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
