import json
import subprocess
import sys
from pathlib import Path

import bridgefit
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
BILLS = ROOT / "data" / "treasury_bill.csv"
SHORT = {"chains": 2, "warmup": 60, "draws": 40, "seed": 7}


def flags(**options):
    return [word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", str(value))]


def command(*words, status=0):
    """The standard output of the package's own program."""
    program = Path(bridgefit.__file__).with_name("bridgefit")
    done = subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done.stdout


def command_report(*words):
    return untimed(json.loads(command(*words, "--json")))


def untimed(report):
    """Without the timing, and without the advice's commands, which repeat the options as they were spelled."""
    rest = {name: value for name, value in report.items() if name != "timing"}
    return rest | ({"advice": [advice["cause"] for advice in report["advice"]]} if "advice" in report else {})


def script(text, **options):
    return subprocess.Popen([sys.executable, "-c", text], stdout=subprocess.PIPE, text=True, **options)


def assert_same_draws(fit, other):
    assert list(fit.draws) == list(other.draws)
    for name, draws in (fit.draws | fit.sample_stats).items():
        np.testing.assert_array_equal(draws, (other.draws | other.sample_stats)[name], strict=True)


def panel(count, length=40):
    """Columns of `count` series of an autoregression, called s0, s1 and so on."""
    fixed = {"kappa": 0.4, "mu": 1, "sigma": 1}
    columns = bridgefit.simulate(model="ou", fix=fixed, from_=0, steps=length - 1, paths=count, seed=1).columns
    return {"id": [f"s{path - 1}" for path in columns["path"]], "time": columns["time"], "x": columns["x"]}


@pytest.fixture(scope="session")
def cir():
    return bridgefit.fit(BILLS, model="cir", paths=3, **SHORT)


@pytest.fixture(scope="session")
def ou():
    return bridgefit.fit(BILLS, model="ou", **SHORT)
