"""Makes data with a known fault, and pastes the command that the fit advises. Use: advice_test.py PROGRAM"""

import datetime
import json
import math
import random
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAM = Path(sys.argv[1]).resolve()
SHORT = "--chains 1 --warmup 150 --draws 150 --sweeps 1 --seed 1"


def walk(count, start, step, inner=1):
    """Values from step(value, time, a standard normal number), with `inner` steps for each unit of time."""
    generator, values = random.Random(1), [start]
    for index in range(count * inner - 1):
        values.append(step(values[-1], index / inner, generator.gauss(0, 1)))
    return values


def ou(count):
    return walk(count, 0, lambda x, _, z: 0.8 * x + z)


def with_noise(values, sd):
    generator = random.Random(2)
    return [value + generator.gauss(0, sd) for value in values]


class AdviceTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def shell(self, command):
        places = {"PATH": f"{PROGRAM.parent}:/usr/bin:/bin"}
        done = subprocess.run(command + " --json", shell=True, cwd=self.folder, env=places, capture_output=True)
        self.assertEqual(done.returncode, 0, (command, done.stderr))
        return json.loads(done.stdout)

    def fit(self, rows, options="--model ou", header="time,it's a $level\n"):
        (self.folder / "my data.csv").write_text(header + "".join(",".join(map(str, row)) + "\n" for row in rows))
        return self.shell(f"bridgefit fit 'my data.csv' {options} {SHORT}")

    def follow(self, report, cause, phrase):
        """The advice must hold the phrase, run, and cure the poor fit."""
        commands = [advice["command"] for advice in report["advice"] if cause in advice["cause"]]
        self.assertEqual(len(commands), 1, report["advice"])
        self.assertIn(phrase, commands[0])
        better = self.shell(commands[0])
        self.assertEqual([warning for warning in better["warnings"] if warning["code"] == "poor_fit"], [], commands)
        return better

    def assert_near(self, parameter, truth):
        self.assertLess(abs(parameter["mean"] - truth), 4 * parameter["sd"])

    def test_noise(self):
        report = self.fit(enumerate(with_noise(ou(1000), 1.5)))
        self.assert_near(self.follow(report, "measurement noise", "--noise")["parameters"]["tau"], 1.5)

    def test_noise_in_a_file_without_a_header(self):
        report = self.fit(enumerate(with_noise(ou(1000), 1.5)), "--drift -tau*x --diffusion s", header="")
        self.follow(report, "measurement noise", "observe")

    def test_outliers_in_the_noise(self):
        values = [value + 7 * (row % 60 == 30) for row, value in enumerate(with_noise(ou(300), 1))]
        report = self.fit(enumerate(values), "--model ou --noise normal")
        self.follow(report, "outliers", "student_t")

    def test_moves_that_grow_with_the_value(self):
        def step(x, _, z):
            return x + (5 - x) / 200 + 0.02 * x * z

        values = walk(500, 5, step, 20)[::20]
        self.follow(self.fit(enumerate(values)), "depends on the value", "ckls")
        self.follow(self.fit(enumerate(value - 20 for value in values)), "depends on the value", "exp(gamma")

    def test_seasons(self):
        values = walk(300, 0, lambda x, time, z: 0.7 * x + math.sin(2 * math.pi * time / 12) + z)
        self.follow(self.fit(enumerate(values)), "cycle", "sin(2*pi*t/12)")

    def test_averages(self):
        fine = walk(600, 0, lambda x, _, z: 0.995 * x + z / math.sqrt(20), 20)
        report = self.fit(enumerate(sum(fine[at : at + 20]) / 20 for at in range(0, len(fine), 20)))
        self.assert_near(self.follow(report, "averages", "reset")["parameters"]["sigma"], 1)

    def test_clusters_of_large_moves(self):
        volatility = [math.exp(value) for value in walk(401, 0, lambda h, _, z: 0.97 * h + 0.17 * z)][::-1]
        values = walk(400, 0, lambda x, time, z: 0.8 * x + volatility[int(time)] * z)
        self.follow(self.fit(enumerate(values)), "changing volatility", "exp(h)")

    def test_series_that_differ(self):
        levels = with_noise([0] * 15, 3)
        rows = [(row // 60, row % 60, value + levels[row // 60]) for row, value in enumerate(ou(900))]
        self.follow(self.fit(rows, "--model ou --group site", "site,time,y\n"), "differ", "--vary")

    def test_weekdays_and_falling_paths(self):
        days = [datetime.date(2020, 1, 6) + datetime.timedelta(day) for day in range(700) if day % 7 < 5]
        prices = walk(500, 100, lambda x, _, z: x * math.exp(0.1 * z))
        drift = (math.log(prices[-1] / prices[0]) + 0.5) / 499
        rows = [
            (day, price * math.exp(-drift * row)) for row, (day, price) in enumerate(zip(days, prices, strict=True))
        ]
        report = self.fit(rows, "--model gbm")
        self.assertLessEqual({"weekdays", "falling_paths"}, {note["code"] for note in report["notes"]})
        better = self.follow(report, "weekends", "--dt")
        self.assert_near(better["parameters"]["sigma"], 0.1 * math.sqrt(252))
        self.assertNotIn("weekdays", [note["code"] for note in better["notes"]])


if __name__ == "__main__":
    unittest.main(argv=sys.argv[1:])
