"""Every name and argument of the Python package of release 0.1.0."""

import gzip
import pickle
import shutil
from pathlib import Path

import bridgefit
import numpy as np
import pytest

STORED = Path(__file__).parent / "stored"
SAMPLING = {"chains": 2, "warmup": 40, "draws": 20, "sweeps": 1, "seed": 1, "threads": 1, "level": 1}
SAMPLERS = [
    {"sampler": "zigzag", "speed_ratio": 0.5, "action": "truncated"},
    {"sampler": "bouncy", "refresh_rate": 2, "action": "fourth-order"},
]
MODELS = [
    {"model": "ou", "fix": {"kappa": 1, "mu": 0, "sigma": 1}},
    {"drift": "-x", "diffusion": 1},
    {"potential": "x^2/2", "diffusion": "1", "state": ["x"]},
]
READING = {
    "time": "date",
    "value": "rate",
    "group": "site",
    "where": {"site": ["north", "south"]},
    "time_unit": "year",
    "missing": [-99],
    "date_format": "ymd",
    "delimiter": ",",
    "decimal": ".",
    "encoding": "utf-8",
}
PARAMETERS = {"prior": {"kappa": "lognormal(0, 1)"}, "fix": {"mu": 4}, "init": {"sigma": 1}}


def test_the_names_remain():
    names = (
        "Bridge BridgefitWarning Comparison Error Fit Forecast ImputedPath InputError ManyFits RunError Series "
        "SeriesForecast Simulation bridge compare fit fit_many forecast load simulate"
    )
    for name in names.split():
        assert name in bridgefit.__all__
        assert getattr(bridgefit, name).__module__ == "bridgefit"
    assert isinstance(bridgefit.__version__, str)


def test_a_stored_fit(tmp_path):
    fit = bridgefit.load(folder=STORED / "finished")
    assert fit.summary["kappa"]["mean"] == fit.report["parameters"]["kappa"]["mean"]
    assert fit.summary["kappa"]["mean"] == pytest.approx(fit.draws["kappa"].mean())
    statistics = {"lp", "acceptance_rate", "step_size", "tree_depth", "n_steps", "diverging", "energy"}
    assert statistics <= fit.sample_stats.keys()
    series, path = fit.data[0], fit.paths[0]
    assert isinstance(series, bridgefit.Series)
    assert (series.name, series.times.shape) == ("north", series.values["x"].shape)
    assert isinstance(path, bridgefit.ImputedPath)
    assert (path.chain, path.draw < 100, path.series[0].values["x"][0]) == (0, True, series.values["x"][0])
    assert fit.log_likelihood(thin=50, threads=1).shape == (2, 2, len(fit.residuals["x"]))
    assert fit.to_arviz(log_likelihood=False, thin=2).posterior["kappa"].shape == (2, 50)
    assert "<html" in fit.to_html()
    assert "kappa" in repr(fit) and "kappa" in fit._repr_html_()
    fit.save(out=tmp_path, force=True)
    assert bridgefit.load(tmp_path).report == pickle.loads(pickle.dumps(fit)).report == fit.report


def test_a_stored_pickle():
    fit = pickle.loads(gzip.decompress((STORED / "finished.pickle.gz").read_bytes()))
    np.testing.assert_array_equal(fit.draws["kappa"], bridgefit.load(STORED / "finished").draws["kappa"])


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_fit(tmp_path, sampler):
    shown = []
    options = {"model": "ou", "paths": 1, "out": tmp_path, **READING, **PARAMETERS, **SAMPLING, **sampler}
    fit = bridgefit.fit(
        data=STORED / "rates.csv", client=None, progress=lambda *state: shown.append(state), force=True, **options
    )
    assert shown[-1][0] == shown[-1][1]
    assert sampler.items() <= fit.report["settings"].items()
    assert bridgefit.fit(STORED / "rates.csv", resume=True, checkpoint_every=5, **options).summary == fit.summary


def test_fit_of_typed_models_in_memory():
    values = bridgefit.load(STORED / "finished").data[0].values["x"]
    for model in ({"drift": "-a*y"}, {"potential": "a*y^2/2"}):
        fit = bridgefit.fit(values, dt="1/4", diffusion="s", state="y", **model, **SAMPLING)
        assert set(fit.draws) == {"a", "s"}


def test_fit_many(tmp_path):
    shutil.copytree(STORED / "each", tmp_path, dirs_exist_ok=True)
    options = {"model": "ou", "out": tmp_path, "force": True, **READING, "group": None, **PARAMETERS, **SAMPLING}
    fits = bridgefit.fit_many(data=STORED / "rates.csv", each="site", client=None, progress=None, **options)
    assert isinstance(fits, bridgefit.ManyFits)
    assert [report["each"]["site"] for report in fits] == ["north", "south"]
    assert (len(fits), fits[:1], fits.failures, fits.seed) == (2, [fits[0]], [], 1)
    assert {"site", "parameter", "mean", "rhat", "warnings"} <= fits.summary[0].keys()


def test_forecast(tmp_path):
    options = {"cross": {"x": 5}, "quantiles": [0.1, 0.9], "steps": 3, "paths": 50, "keep": 4, "seed": 1, "threads": 1}
    made = bridgefit.forecast(fit=STORED / "finished", horizon="1y", progress=None, out=tmp_path, force=True, **options)
    series = made.series[0]
    assert isinstance(made, bridgefit.Forecast) and isinstance(series, bridgefit.SeriesForecast)
    assert list(made.probabilities) == made.report["probabilities"] == [0.1, 0.9]
    assert (series.name, len(series.times), len(series.dates)) == ("north", 4, 4)
    assert [part["rate"].shape for part in (series.mean, series.quantiles, series.paths)] == [(4,), (2, 4), (4, 4)]
    assert (tmp_path / "forecast.csv").is_file()


def test_compare():
    other = bridgefit.fit(STORED / "finished", model="brownian", **SAMPLING)
    made = bridgefit.compare(fits={"cir": STORED / "finished", "brownian": other}, threads=1)
    assert isinstance(made, bridgefit.Comparison)
    assert [run["name"] for run in made.report["runs"]] == list(made.pointwise_elpd) == list(made.pareto_k)


@pytest.mark.parametrize(("model", "sampler"), list(zip(MODELS, [*SAMPLERS, {}], strict=True)))
def test_bridge(tmp_path, model, sampler):
    options = {"paths": 3, "out": tmp_path, "force": True, **model, **SAMPLING, **sampler}
    made = bridgefit.bridge(from_=0, to=[1], duration="2", progress=None, **options)
    assert isinstance(made, bridgefit.Bridge)
    assert made.report["bridge"]["to"] == [1]
    assert (made.paths["x"].shape, made.coefficients["x"].shape) == ((3, len(made.times)), (3, 3))
    assert made.draws["x"].shape == (2, 20, len(made.marginal_times))


def test_bridge_by_the_clock():
    made = bridgefit.bridge(from_=0, to=1, duration=2, sampler="zigzag", clock=100, burn_in=20, draws=10, **MODELS[0])
    assert made.report["settings"]["clock_per_draw"] == 8


@pytest.mark.parametrize("model", MODELS)
def test_simulate(model):
    made = bridgefit.simulate(from_=0, progress=None, dt=0.5, steps=4, paths=2, seed=1, threads=1, **model)
    assert isinstance(made, bridgefit.Simulation)
    assert (made.times[-1], made.paths["x"].shape, made.seed) == (2, (2, 5), 1)
    assert list(made.columns) == ["path", "time", "x"]


def test_errors_and_warnings():
    with pytest.raises(bridgefit.InputError) as refusal:
        bridgefit.fit(STORED / "finished", model="cri")
    assert isinstance(refusal.value, ValueError) and isinstance(refusal.value, bridgefit.Error)
    assert "cri" in refusal.value.message and "cir" in refusal.value.hint
    failure = bridgefit.RunError(message="cause", hint="cure")
    assert isinstance(failure, RuntimeError) and isinstance(failure, bridgefit.Error) and failure.result is None
    warning = bridgefit.BridgefitWarning(code="rhat", message="text")
    assert isinstance(warning, UserWarning) and (warning.code, warning.message) == ("rhat", "text")
