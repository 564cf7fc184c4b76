import resource
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import bridgefit
import pytest
from conftest import BILLS, SHORT, assert_same_draws, script

ENDLESS = {"model": "cir", "warmup": 10**8, "threads": 1}


def test_ctrl_c_stops_a_fit_and_leaves_no_thread():
    process = script(f"""
import bridgefit, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    bridgefit.fit({str(BILLS)!r}, progress=lambda *_: print("running", flush=True), **{ENDLESS})
except KeyboardInterrupt:
    print("threads", threading.active_count())
""")
    try:
        assert process.stdout.readline() == "running\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=120)[0].endswith("threads 1\n")
    finally:
        process.kill()


def test_python_runs_during_a_fit_and_a_callback_can_stop_it():
    seen = []

    def watch(done, total):
        seen.append((done, total, threading.current_thread()))
        if len(seen) == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        bridgefit.fit(BILLS, progress=watch, **ENDLESS)
    assert seen[0][0] < seen[2][0] < seen[2][1]
    assert seen[0][2] is threading.current_thread()


def test_a_fit_that_is_stopped_resumes_to_the_same_draws(tmp_path):
    def interrupt(done, total):
        if done > 400:
            raise KeyboardInterrupt

    options = {"model": "ou", **SHORT, "chains": 1}  # a second chain could be ahead of the draws that are shown
    with pytest.raises(KeyboardInterrupt):
        bridgefit.fit(BILLS, out=tmp_path, progress=interrupt, checkpoint_every=3600, **options | {"draws": 10**6})
    stopped = bridgefit.load(tmp_path)
    assert stopped.report["partial"]
    options["draws"] = stopped.draws["mu"].shape[1] + 2000
    assert_same_draws(bridgefit.fit(BILLS, out=tmp_path, resume=True, **options), bridgefit.fit(BILLS, **options))
    with pytest.raises(bridgefit.InputError):
        bridgefit.fit(BILLS, out=tmp_path, resume=True, **options | {"model": "cir"})


def test_a_fit_that_cannot_be_saved_is_not_lost(ou, tmp_path):
    _, hard = before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, hard))
    try:
        with pytest.raises(bridgefit.RunError, match="cannot save") as caught:
            bridgefit.fit(BILLS, model="ou", out=tmp_path, **SHORT)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert_same_draws(caught.value.result, ou)


def test_fits_run_at_once_from_several_threads(ou):
    with ThreadPoolExecutor(3) as pool:
        for fit in pool.map(lambda _: bridgefit.fit(BILLS, model="ou", **SHORT), range(3)):
            assert_same_draws(fit, ou)


def test_a_fit_on_a_daemon_thread_does_not_hold_up_the_exit():
    process = script(
        f"""
import bridgefit, threading
running = threading.Event()
options = dict(progress=lambda *_: running.set(), **{ENDLESS})
threading.Thread(target=bridgefit.fit, args=[{str(BILLS)!r}], kwargs=options, daemon=True).start()
running.wait()
""",
        stderr=subprocess.DEVNULL,
    )
    try:
        assert process.wait(timeout=120) == 0
    finally:
        process.kill()


def test_the_package_needs_numpy_alone_and_loads_its_own_libraries():
    process = script("""
import sys
before = set(sys.modules)
import bridgefit
bridgefit.fit([1, 3, 2, 4], dt=1, model="brownian", draws=10)
print(*sorted({name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names))
print(open("/proc/self/maps").read())
""")
    modules, *maps = process.communicate()[0].splitlines()
    assert [name for name in modules.split() if not name.startswith("_")] == ["bridgefit", "numpy"]
    for library in ("libtbb", "libhwy", "libfmt"):
        assert all("bridgefit.libs" in line for line in maps if library in line)
    assert any("libtbb" in line for line in maps)


def test_the_command_is_the_program():
    words = [sys.executable, "-m", "bridgefit"]
    assert subprocess.check_output([*words, "--version"], text=True) == f"bridgefit {bridgefit.__version__}\n"
    assert subprocess.run([*words, "fit"], capture_output=True, check=False).returncode == 2
