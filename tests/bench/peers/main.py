"""Runs bridgefit beside Stan, NumPyro, nutpie, stochvol and TMB, and rewrites the table in docs/performance.md."""

import argparse
import fcntl
import os
import shutil
import sys
from pathlib import Path

import tables
import workloads
from contestants import PEERS, Contestant, contestants
from runs import Run, RunError, Runner, versions

TOOLS = ("bridgefit", *PEERS)


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev peers", description=__doc__)
    add, root = parser.add_argument, workloads.ROOT
    add("--program", type=Path, default=root / "build/bridgefit", help="measure this program, and build none")
    add("--work", type=Path, default=root / "build/peers/work", help="the folder that caches runs and compiled models")
    add("--page", type=Path, default=root / "docs/performance.md", help="the page to rewrite")
    add("--real", type=Path, metavar="DIR", help="the published data that tests/reference/README.md lists")
    add("--all", action="store_true", help="add Euler's scheme in Stan and nutpie, and forms that do not finish")
    add("--fresh", action="store_true", help="empty the cache first")
    add("--workloads", nargs="+", choices=workloads.NAMES, help="run only these, and leave the page as it is")
    add("--tools", nargs="+", choices=TOOLS, help="run only these, and leave the page as it is")
    add("--seeds", type=positive, default=5, help="the most seeds for a row (default 5)")
    add("--budget", type=positive, default=30, help="CPU seconds within which a peer gets more seeds (default 30)")
    add("--limit", type=positive, default=300, help="CPU seconds after which a run is ended (default 300)")
    cores = sorted(os.sched_getaffinity(0))
    add("--core", type=int, choices=cores, default=cores[-1], metavar="N", help="the core to run on (default the last)")
    options = parser.parse_args()
    if not (options.program.is_file() and os.access(options.program, os.X_OK)):
        parser.error(f"{options.program} is not a program; ./dev build makes one")
    return options


def run_row(runner: Runner, contestant: Contestant, workload: workloads.Workload, seeds: int, budget: int) -> list[Run]:
    runs: list[Run] = []
    for seed in range(1, seeds + 1):
        run = runner.run(contestant, workload, seed)
        runs.append(run)
        outcome = f"{run.ess_per_second:.1f} ESS/s" if run.draws > 1 else "done" if run.finished else "did not finish"
        times = f"{run.wall:.1f} s wall, {run.cpu:.1f} s CPU"
        print(f"{workload.name}: {contestant.label}, seed {seed}: {outcome}; {times}", file=sys.stderr)
        # The next seed will cost about as much as this one, and compilation is outside the budget.
        costs = [runs[0].cpu - runs[0].startup, *(each.cpu for each in runs[1:])]
        expected = sum(costs) + costs[-1]
        if not run.finished or (contestant.tool in PEERS and expected > budget):
            break
    return runs


def main() -> None:
    options = parse_options()
    whole = options.real and not options.workloads and not options.tools
    if whole:
        tables.around_markers(options.page)  # fails now, not after the runs
    program, work = options.program.resolve(), options.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    with (work / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print(f"waiting for another benchmark that uses {work}", file=sys.stderr)
            fcntl.flock(lock, fcntl.LOCK_EX)
        if options.fresh:
            for folder in ("results", "compiled"):
                shutil.rmtree(work / folder, ignore_errors=True)
        runner = Runner(program, work, options.core, options.limit, versions(program))
        rows, broken = [], []
        for name in options.workloads or workloads.NAMES:
            workload = workloads.load(name, work, options.real)
            if workload is None:
                print(f"{name} needs --real, so the page is left as it is", file=sys.stderr)
                continue
            for contestant in contestants(name, options.all):
                if contestant.tool not in (options.tools or TOOLS):
                    continue
                try:
                    runs = run_row(runner, contestant, workload, options.seeds, options.budget)
                    rows.append(tables.Row(workload, contestant, runs))
                except RunError as error:
                    broken.append(f"{name}: {contestant.label}")
                    print(f"{broken[-1]}: {error}", file=sys.stderr)
    generated = tables.report(rows, runner)
    print(tables.results(rows, runner.limit), generated, sep="\n\n")
    if broken:
        raise SystemExit(f"The page is left as it was, because these runs broke: {'; '.join(broken)}")
    if whole:
        tables.rewrite(options.page, generated)


if __name__ == "__main__":
    main()
