import json
import os
import pickle
import shlex
import warnings

import bridgefit
import numpy as np
import pytest
from bridgefit import _core, _options, _types
from conftest import BILLS, SHORT, assert_same_draws, command, command_report, flags, untimed


def test_a_seed_gives_the_draws_of_the_command_line(tmp_path):
    options = {"drift": "kappa*(mu - x)", "diffusion": "sigma*x^gamma", "time_unit": "month", "level": 1, **SHORT}
    typed = ["--prior", "kappa ~ lognormal(-4, 1)", "--fix", "gamma=1/2", "--init", "mu=5"]
    command("fit", BILLS, *flags(**options), *typed, "--out", tmp_path)
    fit = bridgefit.fit(BILLS, prior={"kappa": "lognormal(-4, 1)"}, fix={"gamma": 0.5}, init={"mu": "10/2"}, **options)
    assert untimed(fit.report) == untimed(json.loads((tmp_path / "report.json").read_text()))
    assert_same_draws(fit, bridgefit.load(tmp_path))
    assert not np.array_equal(fit.draws["mu"][0], fit.draws["mu"][1])


def test_a_result_holds_what_its_report_describes(cir):
    assert cir.draws["kappa"].shape == (2, 40)
    assert cir.summary["sigma"]["mean"] == pytest.approx(cir.draws["sigma"].mean())
    assert cir.sample_stats["diverging"].dtype == bool
    (series,) = cir.data
    assert series.values["x"][0] == 2.82
    assert cir.residuals["x"].shape == (len(series.times) - 1,)
    assert len(cir.paths) == 3
    (path,) = cir.paths[0].series
    np.testing.assert_allclose(np.interp(series.times, path.times, path.values["x"]), series.values["x"])


def test_a_pickle_loses_nothing(cir):
    copy = pickle.loads(pickle.dumps(cir))
    assert_same_draws(cir, copy)
    assert (copy.report, copy.to_html()) == (cir.report, cir.to_html())
    np.testing.assert_array_equal(copy.paths[2].series[0].values["x"], cir.paths[2].series[0].values["x"])


def test_a_saved_fit_of_arrays_is_a_run_that_the_program_repeats(cir, tmp_path):
    fit = bridgefit.fit((cir.data[0].times, cir.data[0].values["x"]), model="ou", fix={"mu": 5}, **SHORT)
    fit.save(tmp_path)
    assert_same_draws(fit, bridgefit.load(tmp_path))
    assert command_report("fit", "--config", tmp_path / "config.json") == untimed(fit.report)
    assert_same_draws(fit, bridgefit.fit(tmp_path, model="ou", fix={"mu": 5}, **SHORT))
    with pytest.raises(bridgefit.InputError, match="already holds"):
        cir.save(tmp_path)
    cir.save(tmp_path, force=True)
    assert bridgefit.load(tmp_path).report == cir.report


def test_out_is_checked_before_the_fit_and_written_after_it(ou, tmp_path):
    bridgefit.fit(BILLS, model="ou", out=tmp_path, **SHORT)
    assert_same_draws(ou, bridgefit.load(tmp_path))
    assert shlex.quote(str(BILLS)) in (tmp_path / "report.html").read_text()
    with pytest.raises(bridgefit.InputError, match="already holds"):
        bridgefit.fit(BILLS, model="ou", out=tmp_path, draws=10**6)


def test_users_text_stays_text_in_a_notebook(cir):
    name = "b<script>alert(1)</script>"
    fit = bridgefit.fit({"time": cir.data[0].times, name: cir.data[0].values["x"]}, model="ou", **SHORT)
    assert name in repr(fit)
    assert "[low_ess]" in repr(fit)
    assert "<script" not in fit._repr_html_()
    assert "&lt;svg" in fit._repr_html_()


def test_warnings_point_at_the_caller_and_are_filtered_by_code():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", "poor_fit")
        fit = bridgefit.fit(BILLS, model="ou", **SHORT)
    codes = [warning["code"] for warning in fit.report["warnings"]]
    codes.remove("poor_fit")
    assert [warning.message.code for warning in caught] == codes
    assert {warning.filename for warning in caught} == {__file__}


def test_errors_are_ordinary_exceptions():
    with pytest.raises(ValueError, match="did you mean cir") as caught:
        bridgefit.fit(BILLS, model="cirr")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), copy.hint) == (bridgefit.InputError, caught.value.hint)
    with pytest.raises(bridgefit.RunError):
        bridgefit.simulate(drift="x^3", diffusion=1, from_=10, steps=10, seed=1)
    with pytest.raises(bridgefit.InputError, match="cannot read") as caught:
        bridgefit.fit(os.fsdecode(b"no\xff.csv"), model="ou")
    assert os.fsdecode(b"no\xff.csv") in caught.value.message


@pytest.mark.parametrize(
    ("options", "kind", "phrase"),
    [
        ({"draw": 5}, TypeError, "did you mean 'draws'"),
        ({"each": "date"}, TypeError, "fit_many"),
        ({"draws": [5, 6]}, TypeError, "not list"),
        ({"draws": True}, TypeError, "not bool"),
        ({"force": "no"}, TypeError, "True or False"),
        ({"dt": np.timedelta64(1, "D")}, TypeError, "not timedelta64"),
        ({"draws": 2.5}, bridgefit.InputError, "whole number"),
        ({"fix": {"mu": float("nan")}}, bridgefit.InputError, "mu=nan"),
        ({"out": "a\0b"}, bridgefit.InputError, "zero byte"),
    ],
)
def test_bad_options_are_refused(options, kind, phrase):
    with pytest.raises(kind, match=phrase):
        bridgefit.fit(BILLS, model="ou", **options)


@pytest.mark.parametrize(
    ("name", "typed", "named"),
    [
        ("fit", _types.FitOptions, set()),
        ("bridge", _types.BridgeOptions, {"from_", "to", "duration"}),
        ("simulate", _types.SimulateOptions, {"from_"}),
        ("forecast", _types.ForecastOptions, {"horizon", "future"}),
    ],
)
def test_the_types_list_every_option_of_the_command_line(name, typed, named):
    options = {_options.keyword_of(option) for option in _core.option_forms(name) if option not in _options.REPLACED}
    assert typed.__optional_keys__ | named == options
