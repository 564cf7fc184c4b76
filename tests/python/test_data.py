import datetime
from decimal import Decimal

import bridgefit
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import BILLS, SHORT, assert_same_draws

FRAME = pd.read_csv(BILLS, parse_dates=["date"])
VALUES = [1.5, 0.1 + 0.2, 1.234, 1e-5, -2.0, 3.0]


def read(data, **options):
    return bridgefit.fit(data, **{"model": "brownian", "chains": 1, "warmup": 5, "draws": 4, "seed": 1, **options})


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME[::-1],
        FRAME.set_index("date"),
        FRAME.set_index("date", drop=False),
        pd.Series(FRAME["rate"].to_numpy(), FRAME["date"].to_numpy()),
        FRAME.set_index("date").to_period("Q"),
        FRAME.assign(date=FRAME["date"].dt.tz_localize("UTC").dt.tz_convert("America/New_York")),
        FRAME.assign(date=FRAME["date"].dt.date, rate=[Decimal(str(rate)) for rate in FRAME["rate"]]),
        FRAME.set_axis([0, 1], axis=1),
        FRAME.to_records(index=False),
        pd.read_csv(BILLS, dtype=str),
        pl.read_csv(BILLS, try_parse_dates=True),
        pl.scan_csv(BILLS, try_parse_dates=True).with_columns(
            pl.col("date").cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone("Europe/Paris")
        ),
        (FRAME["date"].to_numpy().astype("M8[M]"), FRAME["rate"].to_numpy()),
        (FRAME["date"], FRAME["rate"]),
        pa.table(FRAME),
        pa.table(FRAME.set_axis(FRAME.index.to_numpy() ** 2)).to_batches()[0],
        FRAME.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_every_form_of_a_series_gives_the_draws_of_its_file(data, ou):
    fit = bridgefit.fit(data, model="ou", **SHORT)
    assert fit.report["data"] == ou.report["data"]
    assert_same_draws(fit, ou)


@pytest.mark.parametrize(
    "gappy",
    [
        np.array([np.nan, 1, 2, np.nan, 4, 3]),
        [None, 1, 2, None, 4, 3],
        np.ma.masked_equal([9, 1, 2, 9, 4, 3], 9),
        pd.Series([None, 1, 2, None, 4, 3], dtype="Int64"),
        pl.Series([None, 1, 2, None, 4, 3]),
        pa.array([None, 1, 2, None, 4, 3]),
        pl.DataFrame({"x": [None, 1, 2, float("nan"), 4, 3]}, strict=False),
    ],
)
def test_a_missing_value_leaves_a_gap(gappy):
    fit = read(gappy, dt=0.5)
    assert fit.data[0].times.tolist() == [0, 0.5, 1.5, 2]
    assert fit.data[0].values["x"].tolist() == [1, 2, 4, 3]
    assert fit.report["data"]["skipped_rows"] == 2


def test_numbers_lose_no_bit_and_are_no_dates():
    times = np.array([202001, 202002, 202003, 202011, 202012, 202101])
    (series,) = read(VALUES, time=times).data
    assert (series.times.tolist(), series.values["x"].tolist()) == (times.tolist(), VALUES)
    single = np.array(VALUES, np.float32)
    assert read(single, dt=1).data[0].values["x"].tolist() == single.tolist()


def test_times_come_from_an_index_or_from_beside_any_table():
    times = [0.5, 0, 3, 4, 7, 9]
    expected = [VALUES[1], VALUES[0], *VALUES[2:]]
    assert read(pd.Series(VALUES, times)).data[0].values["x"].tolist() == expected
    frame = pd.DataFrame({"time": range(6), "a": 1.0, "b": VALUES})
    assert read(frame, time=times, value="b").data[0].values["x"].tolist() == expected


def test_elapsed_times_and_fine_timestamps():
    steps = np.array([-1500, 0, 250, 90_000_001, 1, 3000], "m8[ms]")
    expected = np.sort(steps.astype(float))
    for elapsed in (steps, pd.to_timedelta(steps), pl.Series(steps)):
        np.testing.assert_allclose(read((elapsed, VALUES), time_unit="ms").data[0].times, expected, atol=1e-6)
    stamps = np.datetime64("2024-02-29T23:59:59", "ns") + steps.astype(int)
    np.testing.assert_allclose(read((stamps, VALUES), time_unit="ns").data[0].times, expected + 1500, atol=1e-3)


def test_nanoseconds_keep_their_digits():
    counts = [0, 1, 3, 1001, 1002, 2005]
    durations = pa.array(counts, pa.duration("ns"))
    since_1970 = [1_700_000_000_000_000_001 + count for count in counts]
    for times in (
        durations,
        pd.Series(durations, dtype=pd.ArrowDtype(durations.type)),
        [pd.Timedelta(count) for count in counts],
        pd.array(since_1970, "Int64"),
        pa.array(since_1970),
    ):
        np.testing.assert_allclose(read(VALUES, time=times, time_unit="ns").data[0].times, counts, atol=1e-6)


@pytest.mark.parametrize("form", [dict, pd.DataFrame, lambda columns: pa.table(pd.DataFrame(columns))])
@pytest.mark.parametrize("label", ["a", 1.0])
def test_a_missing_group_is_no_series(form, label):
    table = form({"id": [label] * 6 + [np.nan] * 6, "time": [*range(6)] * 2, "x": VALUES * 2})
    with pytest.raises(bridgefit.InputError, match=r"line 8.*group in id is empty"):
        read(table, group="id")
    assert len(read(table, group="id", missing=" ").data) == 1


def test_tables_are_prepared_as_files_are():
    frame = FRAME.assign(**{"2x": 2.0})
    steps = {"derive": {"y": "log(rate*`2x`)"}, "since": datetime.date(1960, 1, 1), "until": 1969, "every": 4}
    fit = read(frame, **steps)
    kept = frame[frame["date"].dt.year.between(1960, 1969)][::4]
    np.testing.assert_allclose(fit.data[0].values["x"], np.log(2 * kept["rate"]))
    assert fit.report["data"]["preparation"]["since"] == "1960-01-01"
    wide = pd.DataFrame([VALUES, VALUES[::-1]], pd.Index(["a", "b"], name="id"), range(2000, 2006))
    second = read(wide, wide=True).data[1]
    assert (second.name, second.times[0], second.values["x"].tolist()) == ("b", 2000, VALUES[::-1])


def test_clocks_that_change_keep_the_true_intervals():
    stamps = pd.date_range("2024-03-31", periods=6, freq="h", tz="Europe/Paris")
    for times in (stamps, list(stamps.to_pydatetime())):
        assert read((times, VALUES), time_unit="hour").data[0].times.tolist() == [0, 1, 2, 3, 4, 5]


def test_labels_groups_and_filters():
    names = ["#1", 'a,"b"', "total", "NA", "é"]
    rows = [(name, plate, time, x + plate) for name in names for plate in (1, 2) for time, x in enumerate(VALUES)]
    frame = pd.DataFrame(rows, columns=["well, row", 7, 2020, "1.5"]).assign(notes="two\nlines", other=1.0)
    fit = read(frame, time=2020, value="1.5", group="well, row", where={7: 2})
    assert [series.name for series in fit.data] == names
    assert fit.data[-1].values["x"].tolist() == [value + 2 for value in VALUES]
    assert len(read(frame.set_index([7, 2020]), time=2020, value="1.5", group=["well, row", 7]).data) == 10


def test_several_states_and_simulations():
    model = {"model": None, "potential": "a*(x^2 + y^2)", "state": ["x", "y"], "diffusion": 1}
    made = bridgefit.simulate(**model, fix={"a": 0.5}, from_=[0, 1], dt=0.1, steps=20, paths=2, seed=1)
    assert read(made, **model).data[1].values["y"].tolist() == made.paths["y"][1].tolist()
    pairs = np.column_stack([made.paths["x"][0], made.paths["y"][0]])
    assert read(pairs, dt=0.1, **model).data[0].values["y"].tolist() == pairs[:, 1].tolist()
    with pytest.raises(bridgefit.InputError, match="one row for each observation"):
        read(pairs.T, dt=0.1, **model)


DAYS = [datetime.date(2020, 1, day) for day in range(1, 7)]


@pytest.mark.parametrize(
    ("data", "phrase"),
    [
        (VALUES, "--dt"),
        (pd.Series(VALUES, [0, 2, 3, 7, 8, 9]), "--dt"),
        (pd.Series(VALUES, pd.Index([0, 2, 3, 7, 8, 9], dtype="Int64")), "--dt"),
        (pd.Series(VALUES, pd.Index([0, 2, 3, 7, 8, 9], dtype="int64[pyarrow]")), "--dt"),
        ((DAYS[1:], VALUES), "one length"),
        ((DAYS, [1, 2, np.inf, 3, 4, 5]), r"line 4.*first row is line 2"),
        ((DAYS, [np.inf, 2, 1, 3, 4, 5]), "line 2"),
        ((DAYS, ["oops", 2, 1, 3, 4, 5]), "line 2"),
        (([None, *DAYS[1:]], VALUES), "missing"),
        (([*DAYS[1:], None], VALUES), "missing"),
        (([np.nan, 1, 2, 3, 4, 5], VALUES), "missing"),
        (([DAYS[1], *DAYS[1:]], VALUES), "second value"),
        ((DAYS, np.array(VALUES) * 1j), "."),
        ({"date": DAYS, "a": VALUES, "b": VALUES}, "several columns"),
        (pd.DataFrame({"time": [], "x": []}), "no observations"),
        ({}, "there are none"),
    ],
)
def test_what_cannot_be_read_is_refused(data, phrase):
    with pytest.raises(bridgefit.InputError, match=phrase):
        read(data)


def test_other_types_are_refused():
    with pytest.raises(TypeError, match="not NoneType"):
        read(None)
    with pytest.raises(TypeError, match="for files"):
        read(VALUES, dt=1, decimal=",")
