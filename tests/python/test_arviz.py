import arviz
import bridgefit
import cmdstanpy
import numpy as np
import pytest
from conftest import SHORT, panel


def test_arviz_finds_our_diagnostics_and_our_elpd(cir, ou):
    tree = cir.to_arviz()
    assert float(arviz.rhat(tree)["kappa"]) == pytest.approx(cir.summary["kappa"]["rhat"])
    assert float(arviz.ess(tree)["kappa"]) == pytest.approx(cir.summary["kappa"]["ess_bulk"], rel=0.05)
    assert list(arviz.summary(tree).index) == ["kappa", "mu", "sigma"]
    assert arviz.bfmi(tree) is not None
    assert tree.sample_stats["diverging"].dtype == bool
    loo = arviz.loo(tree)
    elpd = loo.elpd_loo if arviz.__version__.startswith("0.") else loo.elpd
    # The two differ in how they smooth the weights' tails. The models differ by about 70.
    assert elpd == pytest.approx(bridgefit.compare([cir, ou]).report["runs"][0]["elpd"], abs=1)


def test_the_pointwise_likelihood_is_the_exact_one_of_each_draw():
    fit = bridgefit.fit(panel(2), model="ou", group="id", **SHORT)
    tree = fit.to_arviz(thin=3)
    kappa, mu, sigma = (tree.posterior[name].values[..., None] for name in ("kappa", "mu", "sigma"))
    before = np.concatenate([series.values["x"][:-1] for series in fit.data])
    variance = sigma**2 * -np.expm1(-2 * kappa) / (2 * kappa)
    deviation = tree.observed_data["y"].values - mu - (before - mu) * np.exp(-kappa)
    exact = -0.5 * (np.log(2 * np.pi * variance) + deviation**2 / variance)
    np.testing.assert_allclose(tree.log_likelihood["y"], exact, atol=0.01)
    assert tree.log_likelihood["series"].values[[0, -1]].tolist() == ["s0", "s1"]
    assert not hasattr(fit.to_arviz(log_likelihood=False), "log_likelihood")


def test_readers_of_stan_files_open_our_draws(cir, tmp_path):
    cir.save(tmp_path)
    files = [str(tmp_path / f"draws-{chain}.csv") for chain in (1, 2)]
    opened = cmdstanpy.from_csv(files)
    np.testing.assert_array_equal(opened.stan_variable("kappa"), cir.draws["kappa"].ravel())
    np.testing.assert_array_equal(opened.step_size, cir.sample_stats["step_size"][:, -1])
    stan_names = ["lp__", "accept_stat__", "stepsize__", "treedepth__", "n_leapfrog__", "divergent__", "energy__"]
    our_names = ["lp", "acceptance_rate", "step_size", "tree_depth", "n_steps", "diverging", "energy"]
    for stan_name, name in zip(stan_names, our_names, strict=True):
        np.testing.assert_array_equal(opened.method_variables()[stan_name].T, cir.sample_stats[name])
    if arviz.__version__.startswith("0."):  # ArviZ 1 has no such reader
        opened = arviz.from_cmdstan(files)
        np.testing.assert_allclose(opened.posterior["kappa"], cir.draws["kappa"], rtol=1e-14)
        np.testing.assert_array_equal(opened.sample_stats["n_steps"], cir.sample_stats["n_steps"])
