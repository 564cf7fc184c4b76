"""Runs .ci/layers.py on made-up trees."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[1] / ".ci/layers.py"


def check(file: str, include: str) -> tuple[int, str]:
    with tempfile.TemporaryDirectory() as root:
        path = Path(root, file)
        path.parent.mkdir(parents=True)
        path.write_text(f'#include "{include}"\n')
        done = subprocess.run([sys.executable, "-B", SCRIPT, root], capture_output=True, text=True, check=False)
    return done.returncode, done.stderr


class Layers(unittest.TestCase):
    def test_an_include_along_the_arrows_passes(self) -> None:
        self.assertEqual(check("lib/src/report/a.cpp", "model/b.hpp"), (0, ""))

    def test_an_include_against_the_arrows_fails(self) -> None:
        for file, include in [
            ("lib/src/model/a.cpp", "report/b.hpp"),
            ("lib/src/formula/a.cpp", "series/b.hpp"),
            ("lib/include/bridgefit/a.hpp", "model/b.hpp"),
            ("lib/python/bindings/a.cpp", "../../../app/b.hpp"),
        ]:
            with self.subTest(file):
                status, message = check(file, include)
                self.assertEqual(status, 1)
                self.assertIn(file, message)
                self.assertIn(include, message)


if __name__ == "__main__":
    unittest.main()
