"""Hands chains and series to Dask, which places them, and repeats those that a lost worker held."""

import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import islice
from typing import Any

from . import _core
from ._errors import InputError, RunError
from ._running import run
from ._types import Options, Progress

# Enough to keep the workers busy, while the cluster's memory does not grow with the number of series.
TASKS_A_THREAD = 4
LEAST_TASKS = 64


class Call:
    """A function of the module with its arguments. Dask would look into bare ones for the names of tasks."""

    def __init__(self, function: str, *arguments: object) -> None:
        self.version = _core.version
        self.function = function
        self.arguments = arguments

    def __call__(self) -> Any:
        if self.version != _core.version:
            raise RunError(f"a worker has bridgefit {_core.version}, not {self.version}", "install one version on all")
        return run(lambda control: getattr(_core, self.function)(*self.arguments, control))


def outcomes(client: Any, calls: Iterable[tuple[int, Call]]) -> Generator[tuple[int, Any], None, None]:
    """Each call's number with its finished future, as they finish. Closing it withdraws the rest."""
    try:
        import distributed
    except ImportError as error:
        raise ImportError("client needs Dask: pip install 'bridgefit[dask]'") from error
    if not isinstance(client, distributed.Client):
        raise TypeError(f"client takes a distributed.Client, not {type(client).__name__}")
    waiting = iter(calls)
    numbers: dict[Any, int] = {}
    finished = distributed.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for number, call in islice(waiting, count):
            future = client.submit(call, key=f"bridgefit-{uuid.uuid4().hex}")
            numbers[future] = number
            finished.add(future)

    try:
        submit(max(LEAST_TASKS, TASKS_A_THREAD * sum(client.nthreads().values())))
        for future in finished:
            submit(1)
            yield numbers.pop(future), future
    finally:
        if numbers and client.status == "running":
            client.cancel(list(numbers))


def for_worker(options: Options, seed: int) -> Options:
    """Dask gives a task one thread."""
    return {"threads": ["1"]} | options | {"seed": [str(seed)]}


def spread_chains(
    client: Any, data: _core.Data, options: Options, progress: Progress | None
) -> tuple[_core.FitResult, list[str]]:
    """Gives what _core.fit does."""
    if refused := options.keys() & {"resume", "checkpoint-every"}:
        raise InputError(f"--{min(refused)} does not go with a client", "Dask itself repeats a chain that is lost")
    chains, seed = _core.plan_chains(options)
    calls = (Call("run_chain", data, for_worker(options, seed), chain) for chain in range(chains))
    with ExitStack() as stack:
        folders = [
            stack.enter_context(closing(_core.RunFolder(out, "force" in options))) for out in options.get("out", ())
        ]
        records = {}
        for chain, future in stack.enter_context(closing(outcomes(client, enumerate(calls)))):
            records[chain] = future.result()
            if progress is not None:
                progress(len(records), chains)
        ordered = [records[chain] for chain in range(chains)]
        result = run(lambda control: _core.join_chains(data, options | {"seed": [str(seed)]}, ordered, control))
        try:
            for folder in folders:
                folder.save(result)
        except RunError as error:
            return result, [error.message, error.hint]
    return result, []


def spread_series(client: Any, batch: _core.Batch, options: Options, progress: Progress | None) -> None:
    settled = for_worker(options, batch.seed())
    unread = 0

    def calls() -> Iterator[tuple[int, Call]]:
        nonlocal unread
        for index in range(batch.size()):
            if part := batch.take(index):
                yield index, Call("fit_part", batch.columns(), *part, settled)
            else:
                unread += 1

    with closing(outcomes(client, calls())) as finished:
        for count, (index, future) in enumerate(finished, 1):
            record(batch, index, future.result)
            if progress is not None:
                progress(count + unread, batch.size())


def record(batch: _core.Batch, index: int, result: Callable[[], str]) -> None:
    from distributed import KilledWorker

    try:
        batch.add(index, result())
    except KilledWorker:
        batch.add_failure(index, "several workers died while they held this series", "check the workers' memory")
