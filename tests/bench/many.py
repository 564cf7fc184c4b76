"""Fits many series with the command line, with Python, and on Dask clusters of one and two workers.

Wall times need an idle machine with two cores or more. See docs/python.md.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bridgefit
import numpy as np

MANUAL = Path(__file__).resolve().parents[2] / "docs/python.md"
POINTS = 200
THREADS = 2


def resident_megabytes(processes: Iterable[int]) -> float:
    pages = sum(int(Path(f"/proc/{process}/statm").read_text().split()[1]) for process in processes)
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


@dataclass
class Run:
    seconds: float = 0
    means: list[float] = field(default_factory=list)
    memory: list[tuple[float, float]] = field(default_factory=list)  # the share finished, and megabytes

    def watcher(self, *processes: int) -> Callable[[int, int], None]:
        return lambda done, total: self.memory.append((done / total, resident_megabytes(processes)))

    def memory_near(self, share: float) -> float:
        return float(np.median([size for done, size in self.memory if abs(done - share) <= 0.1]))


def command_line(file: Path, series: int, draws: int) -> Run:
    run, start = Run(), time.perf_counter()
    options = f"--each path --model cir --seed 1 --draws {draws} --threads {THREADS} --json".split()
    words = [str(Path(bridgefit.__file__).with_name("bridgefit")), "fit", str(file), *options]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        watch = run.watcher(process.pid)
        for line in process.stdout or ():
            run.means.append(json.loads(line)["parameters"]["kappa"]["mean"])
            watch(len(run.means), series)
    run.seconds = time.perf_counter() - start
    return run


def in_python(file: Path, draws: int, client: Any = None) -> Run:
    run, start = Run(), time.perf_counter()
    watch = run.watcher(os.getpid(), *(client.run(os.getpid).values() if client else ()))
    threads = None if client else THREADS
    fits = bridgefit.fit_many(
        file, each="path", model="cir", seed=1, draws=draws, threads=threads, client=client, progress=watch
    )
    run.means = [outcome["parameters"]["kappa"]["mean"] for outcome in fits]
    run.seconds = time.perf_counter() - start
    return run


def with_start_up(run: Run) -> Run:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import bridgefit"], check=True)
    run.seconds += time.perf_counter() - start
    return run


def on_cluster(file: Path, draws: int, workers: int) -> Run:
    import distributed

    places = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=workers, threads_per_worker=1, **places) as cluster,
        distributed.Client(cluster) as client,
    ):
        return in_python(file, draws, client)


def measure(series: int, draws: int) -> dict[str, Run]:
    fixed = {"kappa": 0.5, "mu": 4, "sigma": 0.8}
    made = bridgefit.simulate(model="cir", fix=fixed, from_=4, dt=0.25, steps=POINTS - 1, paths=series, seed=1).columns
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "series.csv")
        np.savetxt(file, np.column_stack(list(made.values())), "%.17g", ",", header=",".join(made), comments="")
        return {
            f"Command line, {THREADS} threads": command_line(file, series, draws),
            f"Python, {THREADS} threads, with its start-up": with_start_up(in_python(file, draws)),
            "Dask, 1 worker": on_cluster(file, draws, 1),
            "Dask, 2 workers": on_cluster(file, draws, 2),
        }


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench many", description=__doc__)
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--write", action="store_true", help="put the figures in docs/python.md")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bridgefit.BridgefitWarning)
    runs = measure(arguments.series, arguments.draws)
    program, python, one, two = runs.values()
    if len(program.means) != arguments.series or any(run.means != program.means for run in runs.values()):
        sys.exit("the runs' results differ")
    overhead, gain = python.seconds / program.seconds - 1, one.seconds / two.seconds
    growth = max(run.memory_near(0.85) / run.memory_near(0.25) for run in runs.values()) - 1
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    text = "\n".join(
        [
            f"{arguments.series:,} series of {POINTS} points, with 4 chains of {arguments.draws:,} draws for each, on "
            f"{os.cpu_count()} cores{f' of {processor[1]}' if processor else ''}:\n",
            "| Run | Seconds | MB at 25% of the series | MB at 85% |\n| --- | ---: | ---: | ---: |",
            *(
                f"| {name} | {run.seconds:.1f} | {run.memory_near(0.25):.0f} | {run.memory_near(0.85):.0f} |"
                for name, run in runs.items()
            ),
            f"\nPython changes the command line's time by {overhead:+.1%}. Two workers are {gain:.2f} times as fast as "
            f"one. Memory changes by {growth:+.1%} at most.",
        ]
    )
    print(text)
    if arguments.write:
        marked = r"(?s)(<!-- many -->\n).*?(<!-- /many -->)"
        MANUAL.write_text(re.sub(marked, lambda found: f"{found[1]}{text}\n{found[2]}", MANUAL.read_text()))
    if overhead >= 0.1 or gain < 1.6 or growth >= 0.1:
        sys.exit("missed a target: Python adds under 10%, two workers give 1.6 times one, memory grows under 10%")


if __name__ == "__main__":
    main()
