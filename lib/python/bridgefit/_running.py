"""Runs the library on a thread of its own, so that the caller's thread can take Ctrl-C and report progress."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

from . import _core
from ._errors import RunError
from ._types import Progress

Result = TypeVar("Result")
POLL_SECONDS = 0.05


def run(job: Callable[[_core.Control], Result], progress: Progress | None = None) -> Result:
    """Any exception on the caller's thread, such as KeyboardInterrupt, stops the job before it is passed on."""
    if progress is not None and not callable(progress):
        raise TypeError("progress takes a function of two numbers: the work done, and all the work")
    control = _core.Control()
    outcome: Future[Result] = Future()
    ended = threading.Event()

    def work() -> None:
        try:
            outcome.set_result(job(control))
        except BaseException as error:
            outcome.set_exception(error)
        finally:
            ended.set()

    # Not a daemon, since the library must not outlive the interpreter.
    worker = threading.Thread(target=work, name="bridgefit", daemon=False)
    shown = (0, 0)
    try:
        worker.start()
        while True:
            over = ended.wait(POLL_SECONDS)
            if progress is not None and (state := control.progress()) != shown:
                progress(*(shown := state))
            if over:
                break
            if threading.current_thread().daemon and not threading.main_thread().is_alive():
                raise RunError("the interpreter is shutting down")
    finally:
        control.cancel()
        # A second Ctrl-C must not free what the job still uses.
        while worker.is_alive():
            with suppress(KeyboardInterrupt):
                ended.wait()
                worker.join()
    return outcome.result()
