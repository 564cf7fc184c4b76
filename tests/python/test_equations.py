import pickle

import bridgefit
import numpy as np
import pandas as pd
import pytest
from conftest import SHORT, assert_same_draws
from distributed import Client

DOSED = """
input dose
add dose to x
dx = -k*x dt + 0.1 dW
start x = 0
observe level ~ normal(x, tau)
let half_life = log(2)/k
"""
NOISY = "dx = -k*x dt + s dW; start x ~ normal(0, 1); observe y ~ normal(x, 0.1)"
DESIGN = {
    "id": ["a"] * 6 + ["b"] * 4,
    "t": [0, 1, 2, 2, 3, 4, 0, 1.5, 2, 5],
    "dose": [5, None, None, None, 2, None, 3, None, None, None],
}


@pytest.fixture(scope="module")
def made():
    return bridgefit.simulate(
        equations=DOSED, fix={"k": 0.5, "tau": 0.1}, times=DESIGN, group="id", hidden=True, seed=1
    )


@pytest.fixture(scope="module")
def frame(made):
    frame = pd.DataFrame(made.columns)
    frame.loc[frame["t"] == 0, "level"] = np.nan
    return frame


@pytest.fixture(scope="module")
def panel_fit(frame):
    return bridgefit.fit(frame, equations=DOSED.replace("log(2)/k", "2*tau"), vary="k", group="id", **SHORT)


def test_a_simulation_takes_its_times_and_inputs_from_a_table(made):
    assert list(made.columns) == ["id", "t", "dose", "level", "x"]
    np.testing.assert_array_equal(made.columns["t"], DESIGN["t"])
    np.testing.assert_array_equal(made.times[1], [0, 1.5, 2, 5, np.nan, np.nan])
    assert made.paths["x"][0, 1] == pytest.approx(5 * np.exp(-0.5), abs=0.4)
    assert bridgefit.fit(made, equations=DOSED, **SHORT).labels == ["a", "b"]


def test_a_simulation_takes_an_array_of_times_or_dates():
    model = {"equations": NOISY, "fix": {"k": 1, "s": 1}, "seed": 1}
    made = bridgefit.simulate(times=[0, 0.5, 3], paths=2, **model)
    assert made.times.tolist() == [0, 0.5, 3]
    assert made.paths["y"].shape == (2, 3)
    dates = np.array(["2020-01-01", "2020-03-01"], "datetime64")
    np.testing.assert_array_equal(bridgefit.simulate(times=dates, **model).columns["time"], dates)


def test_an_array_holds_the_observed_column():
    values = np.array([0.1, np.nan, 0.4, -0.2, 0.3, 0.8])
    fit = bridgefit.fit(values, dt=1, equations=NOISY, let={"rate": "2*k"}, **SHORT)
    np.testing.assert_array_equal(fit.data[0].values["y"], values)
    np.testing.assert_allclose(fit.derived["rate"], 2 * fit.draws["k"])
    assert fit.summary["rate"]["mean"] == pytest.approx(2 * fit.summary["k"]["mean"])
    assert fit.states[0].sd["x"].argmax() == 1
    assert "tau" in bridgefit.fit(values, dt=1, model="ou", noise="normal", **SHORT).draws


def test_results_by_series_and_states_reach_arviz(panel_fit):
    assert panel_fit.by_series["k"].shape == (2, 40, 2)
    assert panel_fit.by_series["k"][..., 1].mean() == pytest.approx(panel_fit.report["by_series"]["b"]["k"]["mean"])
    tree = panel_fit.to_arviz()
    np.testing.assert_array_equal(tree["posterior"]["k"].sel(series="b"), panel_fit.by_series["k"][..., 1])
    np.testing.assert_array_equal(tree["posterior"]["half_life"], panel_fit.derived["half_life"])
    band = tree["states"]["q95"].sel(state="x")
    np.testing.assert_array_equal(band[band["series"] == "b"], panel_fit.states[1].q95["x"])
    np.testing.assert_array_equal(band["time"], DESIGN["t"])
    assert np.isnan(tree["observed_data"]["y"].sel(column="level")[0])
    assert tree["constant_data"]["inputs"].sel(column="dose")[0] == 5


def test_a_pickle_loses_nothing(panel_fit):
    copy = pickle.loads(pickle.dumps(panel_fit))
    assert copy.report == panel_fit.report
    np.testing.assert_array_equal(copy.by_series["k"], panel_fit.by_series["k"])
    np.testing.assert_array_equal(copy.states[1].mean["x"], panel_fit.states[1].mean["x"])
    np.testing.assert_array_equal(copy.data[0].inputs["dose"], panel_fit.data[0].inputs["dose"])


def test_many_series_and_a_cluster_take_a_model_file(frame, tmp_path):
    path = tmp_path / "dosed.sde"
    path.write_text(DOSED, "utf-8-sig")
    options = {"model_file": path, **SHORT}
    here = bridgefit.fit_many(frame, each="id", **options)
    assert [row["parameter"] for row in here.summary if row["id"] == "b"] == ["k", "tau", "half_life"]
    local = {"processes": False, "host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, **local) as client:
        assert bridgefit.fit_many(frame, each="id", client=client, **options).summary == here.summary
        spread = bridgefit.fit(frame, group="id", client=client, **options)
    whole = bridgefit.fit(frame, group="id", **options)
    assert_same_draws(spread, whole)
    np.testing.assert_array_equal(spread.states[0].q50["x"], whole.states[0].q50["x"])


def test_a_missing_column_is_named(frame):
    with pytest.raises(bridgefit.InputError, match=r"no column dose.*input"):
        bridgefit.fit(frame.drop(columns="dose"), equations=DOSED, group="id")


def test_a_forecast_takes_future_doses_from_a_table(panel_fit):
    def level(dose):
        plan = {"t": [6, 6.001], "dose": [dose, None]}
        (series,) = bridgefit.forecast(panel_fit, future=plan, series=["b"], paths=200, seed=1).series
        assert series.name == "b"
        assert series.times[-1] == pytest.approx(6.001)
        assert series.observations.paths["level"].shape == series.paths["x"].shape
        return series.mean["x"][-1]

    assert level(7) - level(0) == pytest.approx(7, abs=0.05)


def test_a_pooled_fit_compares_with_one_that_varies(frame, panel_fit):
    pooled = bridgefit.fit(frame, equations=DOSED, group="id", **SHORT)
    runs = bridgefit.compare({"pooled": pooled, "varying": panel_fit}).report["runs"]
    assert {run["name"] for run in runs} == {"pooled", "varying"}
    assert all(np.isfinite(run["elpd"]) for run in runs)
    assert np.isfinite(pooled.residuals["level"]).sum() == frame["level"].notna().sum()
