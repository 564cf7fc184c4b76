"""The module among others in one process."""

import multiprocessing
from pathlib import Path

import bridgefit
import pytest

DATA = Path(__file__).resolve().parents[2] / "data/treasury_bill.csv"


def summary(seed):
    return bridgefit.fit(DATA, model="cir", seed=seed, draws=50).summary


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_worker_that_is_forked_after_a_fit_gives_the_same_draws():
    expected = [summary(seed) for seed in range(4)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(summary, range(4)).get(timeout=300) == expected


def test_bundled_libraries_do_not_take_the_names_of_the_systems():
    package = str(Path(bridgefit.__file__).parent)
    loaded = {
        Path(line.split()[-1]).name for line in Path("/proc/self/maps").read_text().splitlines() if package in line
    }
    assert "libtbb-bridgefit.so.12" in loaded
    assert all("-bridgefit.so" in name for name in loaded if name.startswith("lib"))
