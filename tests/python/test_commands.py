import datetime
import io
import pickle

import bridgefit
import numpy as np
import pytest
from conftest import SHORT, command, command_report, flags, untimed


def test_simulate_gives_the_paths_of_the_command_line():
    options = {"model": "gbm", "dt": "1/12", "steps": 5, "paths": 3}
    made = bridgefit.simulate(fix={"mu": 0.1, "sigma": 0.3}, from_=2, **options)
    text = command("simulate", *flags(**options, seed=made.seed), "--fix", "mu=0.1", "--fix", "sigma=0.3", "--from", 2)
    printed = np.genfromtxt(io.StringIO(text), delimiter=",", names=True)
    assert list(made.columns) == list(printed.dtype.names)
    assert (made.columns["path"].tolist(), made.columns["x"].tolist()) == (
        printed["path"].tolist(),
        printed["x"].tolist(),
    )
    np.testing.assert_allclose(made.columns["time"], printed["time"], rtol=1e-14)  # they are printed to 15 digits
    assert made.paths["x"].shape == (3, 6)


def test_bridge_gives_the_report_of_the_command_line(tmp_path):
    options = {"potential": "x^2 + (y - x)^2", "state": "x,y", "diffusion": 1, "duration": 2, **SHORT}
    made = pickle.loads(pickle.dumps(bridgefit.bridge(from_=(-1, 0), to=[1, "pi"], out=tmp_path, **options)))
    assert untimed(made.report) == command_report("bridge", *flags(**options), "--from", "-1,0", "--to", "1,pi")
    assert made.paths["y"].shape == (80, len(made.times))
    np.testing.assert_allclose(made.paths["y"][:, [0, -1]], [[0, np.pi]] * 80, atol=1e-12)
    last = made.report["marginals"][-1]
    assert (last["state"], last["time"]) == ("y", made.marginal_times[-1])
    assert made.draws["y"][..., -1].mean() == pytest.approx(last["mean"])
    assert len(made.coefficients["x"]) == 80
    assert (tmp_path / "paths.csv").exists()
    assert "Figures" in made._repr_html_()
    assert bridgefit.bridge(from_=(0, 0), to=(1, 1), paths=0, **options).paths["x"].size == 0


def test_forecast_gives_the_report_of_the_command_line(cir, tmp_path):
    cir.save(tmp_path)
    options = {"paths": 200, "keep": 5, "seed": 3}
    made = bridgefit.forecast(cir, horizon="2y", cross=[1, 2], quantiles=(0.1, 0.9), out=tmp_path, **options)
    typed = ["--horizon", "2y", "--cross", 1, "--cross", 2, "--quantiles", "0.1,0.9"]
    assert made.report == command_report("forecast", tmp_path, *typed, *flags(**options))
    (series,) = pickle.loads(pickle.dumps(made)).series
    assert series.dates[0] == np.datetime64("2009-07-01")
    assert series.paths["rate"].shape == (5, len(series.times))
    assert (series.quantiles["rate"][0, 1:] < series.mean["rate"][1:]).all()
    assert (tmp_path / "forecast.html").exists()
    from_folder = bridgefit.forecast(tmp_path, horizon=datetime.timedelta(days=730.5), **options)
    assert from_folder.report["horizon"] == pytest.approx(2)


def test_compare_gives_the_report_of_the_command_line(cir, ou, tmp_path):
    folders = [str(tmp_path / "a"), str(tmp_path / "b")]
    ou.save(folders[0])
    cir.save(folders[1])
    ranked = bridgefit.compare({folders[0]: ou, folders[1]: folders[1]})
    assert ranked.report == command_report("compare", *folders)
    assert ranked.pointwise_elpd[folders[1]].sum() == pytest.approx(ranked.report["runs"][0]["elpd"])
    assert "cir predicts best" in repr(bridgefit.compare([ou, cir]))
