"""Runs the command at the head of each file in data/models. Use: models_test.py PROGRAM"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAM = str(Path(sys.argv[1]).resolve())
SHORT = ["--chains", "2", "--warmup", "200", "--draws", "200", "--sweeps", "1", "--seed", "1"]


def report_of(*words):
    done = subprocess.run([PROGRAM, *words, "--json"], capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)


class ModelsTest(unittest.TestCase):
    def test_each_example_finds_its_truth_passes_its_checks_and_forecasts(self):
        files = sorted(Path("data/models").glob("*.sde"))
        self.assertGreaterEqual(len(files), 11)
        for file in files:
            with self.subTest(file.stem), tempfile.TemporaryDirectory() as folder:
                text = file.read_text()
                command = shlex.split(re.search(r"#\s+bridgefit (.*)", text)[1])
                report = report_of(*command, *SHORT, "--out", folder + "/run")
                self.assertNotIn("poor_fit", [warning["code"] for warning in report["warnings"]])
                # Of 50 true values, one lies over 4 posterior sd away in 0.3% of data sets.
                for name, value in re.findall(r"(\w+)=(\S+)", "".join(re.findall("# Simulated with:.*", text))):
                    found = report["parameters"][name]
                    self.assertLess(abs(found["mean"] - float(value)), 4 * found["sd"], name)
                ahead = report_of("forecast", folder + "/run", "--horizon", "1", "--paths", "100", "--seed", "1")
                self.assertTrue(all(series["observations"] for series in ahead["series"]))


if __name__ == "__main__":
    unittest.main(argv=sys.argv[1:])
