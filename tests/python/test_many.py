import json
import os
import pickle
import signal

import bridgefit
import dask
import distributed
import pandas as pd
import pytest
from conftest import BILLS, SHORT, assert_same_draws, command, flags, panel, untimed


def outcomes(fits):
    return [untimed(outcome) for outcome in fits]


def with_failures(count):
    """Series s1 is constant, and s2 has each time twice."""
    frame = pd.DataFrame(panel(count))
    frame.loc[frame["id"] == "s1", "x"] = 1
    frame.loc[frame["id"] == "s2", "time"] //= 2
    return frame


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        # So that a killed worker has time to come back.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as connected,
    ):
        yield connected


def test_fit_many_gives_the_lines_and_files_of_the_command_line(tmp_path):
    file = tmp_path / "in.csv"
    with_failures(4).to_csv(file, index=False)
    printed = command("fit", file, *flags(each="id", model="ou", out=tmp_path / "a", **SHORT), "--json", status=1)
    with pytest.warns(bridgefit.BridgefitWarning, match="2 of 4 series failed, first id=s1"):
        fits = bridgefit.fit_many(file, each="id", model="ou", out=tmp_path / "b", **SHORT)
    assert outcomes(pickle.loads(pickle.dumps(fits))) == outcomes(map(json.loads, printed.splitlines()))
    assert (tmp_path / "a/series.csv").read_text() == (tmp_path / "b/series.csv").read_text()
    assert [failure["each"]["id"] for failure in fits.failures] == ["s1", "s2"]
    summary = pd.DataFrame(fits.summary).set_index(["id", "parameter"])
    assert summary.loc[("s3", "mu"), "sd"] == fits[-1]["parameters"]["mu"]["sd"]
    assert "2 fitted, 2 failed" in repr(fits)


def test_separate_data_sets_match_one_table():
    frame = with_failures(4)
    separate = bridgefit.fit_many({key: rows[["time", "x"]] for key, rows in frame.groupby("id")}, model="ou", **SHORT)
    joined = bridgefit.fit_many(frame, each="id", model="ou", **SHORT)
    assert len(separate.failures) == 2
    assert [one.get("parameters") for one in separate] == [one.get("parameters") for one in joined]
    for wrong in ({"model": "nonsense"}, {"model": "ou", "dt": "1/"}):
        with pytest.raises(bridgefit.InputError):
            bridgefit.fit_many([[1, 2, 4]], **wrong)


@pytest.mark.parametrize("on_cluster", [False, True])
def test_an_interrupt_keeps_the_finished_series(on_cluster, request, tmp_path):
    def interrupt(done, total):
        if done >= 2:
            raise KeyboardInterrupt

    client = request.getfixturevalue("client") if on_cluster else None
    with pytest.raises(KeyboardInterrupt):
        bridgefit.fit_many(panel(2000), each="id", model="ou", out=tmp_path, progress=interrupt, client=client, **SHORT)
    assert 2 <= len(list(map(json.loads, (tmp_path / "series.jsonl").read_text().splitlines()))) < 2000


def test_chains_on_a_cluster_give_the_same_fit(client, cir, tmp_path):
    spread = bridgefit.fit(BILLS, model="cir", paths=3, client=client, out=tmp_path, **SHORT)
    assert_same_draws(spread, cir)
    assert untimed(bridgefit.load(tmp_path).report) == untimed(cir.report)
    assert spread.paths[2].series[0].values["x"].tolist() == cir.paths[2].series[0].values["x"].tolist()
    with pytest.raises(bridgefit.InputError, match="needs values above 0"):
        bridgefit.fit([1, -1, 2, 3], dt=1, model="cir", client=client)


@pytest.mark.parametrize("function", ["fit_many", "fit"])
def test_a_worker_that_is_killed_midway_changes_nothing(client, function):
    client.wait_for_workers(2, timeout=120)
    processes = client.run(os.getpid)
    lost = []

    def kill_a_busy_worker(done, total):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if not lost and busy:
            os.kill(processes[busy[0]], signal.SIGKILL)
            lost.append(busy[0])

    if function == "fit":
        arguments = {"data": BILLS, "model": "ou", **SHORT, "chains": 24, "draws": 400}
        assert_same_draws(
            bridgefit.fit(client=client, progress=kill_a_busy_worker, **arguments), bridgefit.fit(**arguments)
        )
    else:
        arguments = {"data": with_failures(80), "each": "id", "model": "ou", **SHORT}
        spread = bridgefit.fit_many(client=client, progress=kill_a_busy_worker, **arguments)
        assert outcomes(spread) == outcomes(bridgefit.fit_many(**arguments))
        assert len(spread.failures) == 2
    assert lost[0] not in client.nthreads()
