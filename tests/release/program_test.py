"""The present program on what release 0.1.0 stored. Usage: program_test.py PROGRAM"""

import json
import math
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

STORED = Path(__file__).resolve().parent / "stored"
PROGRAM = Path(sys.argv[1]).resolve()
MOST_ERRORS = 5  # Monte Carlo errors between two estimates of one mean


def stored(name):
    return json.loads((STORED / name).read_text())


def flags_of(help_text):
    """By name, whether the flag takes a value."""
    return {name: bool(value) for name, value in re.findall(r"^  (--[a-z-]+)( \S)?", help_text, re.MULTILINE)}


def fields_of(value, path=""):
    """Such as "data.span: number". A null says nothing of its field's type."""
    if isinstance(value, dict):
        return {field for key, item in value.items() for field in fields_of(item, f"{path}.{key}".lstrip("."))}
    if isinstance(value, list):
        return {f"{path}: list"} | {field for item in value for field in fields_of(item, f"{path}[]")}
    kinds = {bool: "boolean", int: "number", float: "number", str: "text"}
    return {path} if value is None else {path, f"{path}: {kinds[type(value)]}"}


class Release(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = shutil.copytree(STORED, Path(scratch.name) / "stored")

    def output(self, *words, status=0):
        done = subprocess.run([PROGRAM, *words], cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout + (done.stderr if status else "")

    def report(self, *words):
        return json.loads(self.output(*words, "--json"))

    def assert_same_posterior(self, new, old):
        self.assertEqual(list(new["parameters"]), list(old["parameters"]))
        for name, one in new["parameters"].items():
            other = old["parameters"][name]
            error = math.hypot(one["mcse_mean"], other["mcse_mean"])
            self.assertLess(abs(one["mean"] - other["mean"]), MOST_ERRORS * error, name)

    def test_every_flag_remains(self):
        for command, flags in stored("flags.json").items():
            self.assertLessEqual(flags.items(), flags_of(self.output(command, "--help")).items(), command)

    def test_every_field_remains(self):
        for entry in stored("fields.json"):
            with self.subTest(entry["command"]):
                self.assertEqual(set(entry["fields"]) - fields_of(self.report(*entry["command"])), set())

    def test_the_commands_write_the_same_files_and_columns(self):
        def header(path):
            return next(line for line in path.read_text().splitlines() if not line.startswith("#"))

        for name in ("finished", "typed", "each", "forecast", "bridge"):
            self.output(*stored("commands.json")[name], "--force")
            for old in (STORED / name).iterdir():
                new = self.folder / name / old.name
                self.assertTrue(new.is_file(), new)
                if old.suffix == ".csv":
                    self.assertEqual(header(new), header(old))
                if old.name == "config.json":
                    self.assertLessEqual(json.loads(old.read_text()).items(), json.loads(new.read_text()).items())

    def test_a_run_repeats_from_its_configuration(self):
        for name in ("finished", "typed"):
            new, old = self.report("fit", "--config", f"{name}/config.json"), stored(f"{name}/report.json")
            self.assert_same_posterior(new, old)
            self.assertLessEqual(old["data"].items(), new["data"].items())
            # A repeat takes today's default priors, which for typed formulas no longer depend on a fitted value.
            if name == "typed":
                self.assertEqual(old["model"].pop("priors").keys(), new["model"]["priors"].keys())
            self.assertLessEqual(old["model"].items(), new["model"].items())
        bridge = self.report("bridge", "--config", "bridge/config.json")
        self.assertEqual(bridge["bridge"], stored("bridge/report.json")["bridge"])

    def test_a_configuration_file_means_the_same(self):
        self.assert_same_posterior(self.report("fit", "--config", "options.json"), stored("finished/report.json"))

    def test_a_run_stopped_in_warmup_resumes(self):
        self.assertTrue(stored("stopped/report.json")["partial"])
        command = stored("commands.json")["stopped"]
        self.assertIn("is of another run: --level", self.output(*command, "--resume", "--level", "1", status=2))
        resumed = self.report(*command, "--resume")
        self.assertFalse(resumed["partial"])
        self.assert_same_posterior(resumed, stored("finished/report.json"))

    def test_a_finished_run_goes_on_from_its_draws(self):
        def rows(folder):
            return [line for line in (folder / "draws-1.csv").read_text().splitlines() if not line.startswith("#")]

        command = stored("commands.json")["short"]
        command[command.index("--draws") + 1] = "100"
        self.assert_same_posterior(self.report(*command, "--resume"), stored("finished/report.json"))
        old, new = rows(STORED / "short"), rows(self.folder / "short")
        self.assertEqual((len(new), new[: len(old)]), (1 + 100, old))

    def test_a_run_goes_on_under_the_default_priors_that_it_had(self):
        command, priors = stored("commands.json")["defaults"], stored("defaults/report.json")["model"]["priors"]
        self.assertNotEqual(self.report(*command[:-2])["model"]["priors"], priors)
        for draws in ("10", "20"):
            command[command.index("--draws") + 1] = draws
            self.assertEqual(self.report(*command, "--resume")["model"]["priors"], priors)

    def test_a_run_forecasts(self):
        new = self.report(*stored("commands.json")["forecast"], "--force")["series"][0]
        old = stored("forecast/forecast.json")["series"][0]
        self.assertEqual(new["dates"], old["dates"])
        one, other = new["crossings"][0], old["crossings"][0]
        error = math.hypot(one["mcse"], other["mcse"])
        self.assertLess(abs(one["probability"] - other["probability"]), MOST_ERRORS * error)
        states = self.report("forecast", "typed", "--horizon", "1", "--paths", "100")["series"][0]["states"]
        self.assertEqual([state["name"] for state in states], ["x", "y"])

    def test_a_run_compares_with_a_new_fit_of_its_data(self):
        for name in ("finished", "typed"):
            self.output("fit", "--config", f"{name}/config.json", "--seed", "2", "--out", f"new-{name}")
            best, other = self.report("compare", name, f"new-{name}")["runs"]
            self.assertLess(abs(other["difference"]), best["elpd_se"])

    def test_each_series_keeps_its_seed_and_its_posterior(self):
        command = stored("commands.json")["each"]
        self.assertIn("already holds", self.output(*command, status=2))
        lines = self.output(*command, "--force", "--json").splitlines()
        for pair in zip(lines, (STORED / "each/series.jsonl").read_text().splitlines(), strict=True):
            new, old = map(json.loads, pair)
            self.assertEqual((new["each"], new["settings"]["seed"]), (old["each"], old["settings"]["seed"]))
            self.assert_same_posterior(new, old)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
