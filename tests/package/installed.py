"""Installs a build and uses it from outside. It compiles no part of the library; from_source.py does that.

Usage: installed.py BUILD_FOLDER
"""

import re
import sys
import tempfile
from pathlib import Path

from consumer import HEADER_PACKAGES, ROOT, build_and_run, configure, hidden, run, write_project


def check_installed(build, scratch):
    run("cmake", "--install", build, "--prefix", scratch / "first")
    prefix = (scratch / "first").rename(scratch / "moved prefix")
    assert "cir" in run(prefix / "bin/bridgefit", "models")
    exported = "".join(file.read_text() for file in prefix.glob("lib*/**/cmake/bridgefit/*"))
    assert "bridgefit::bridgefit" in exported
    assert str(ROOT) not in exported

    project = scratch / "project"
    names = write_project(project)
    headers = sorted(header.name for header in (prefix / "include/bridgefit").iterdir())
    with (project / f"{names[0]}.cpp").open("a") as source:
        source.writelines(f"#include <bridgefit/{header}>\n" for header in headers)
    configure(project, f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_CXX_FLAGS=-Wall -Werror", *hidden(*HEADER_PACKAGES))
    printed = build_and_run(project, names)

    # The manual's own update of mu samples the posterior that fit does. The difference has an error of about 0.03 sd.
    driven, fitted, sd = map(float, re.search(r"mu: (\S+) here, (\S+) \+- (\S+) by fit", printed["drive"]).groups())
    assert abs(driven - fitted) < 4 * 0.03 * sd, printed["drive"]


def check_subproject(scratch):
    """A host gets the library alone: no program, tests or rules to install, and none of our warning flags."""
    project = scratch / "host"
    write_project(project, f'add_subdirectory("{ROOT}" bridgefit)')
    configure(project, *hidden("doctest", "Python"))
    commands = run("ninja", "-C", project / "build", "-t", "commands", "all").splitlines()
    assert not any(f"{ROOT}/app/" in line or f"{ROOT}/tests/" in line for line in commands)
    compiled = [line for line in commands if " -c " in line and "/bridgefit.dir/" in line]
    assert compiled
    assert all("-O2" in line for line in compiled)
    (own,) = (line for line in commands if line.endswith("/drive.cpp"))
    assert "-Wshadow" not in own
    run("cmake", "--install", project / "build", "--prefix", scratch / "nothing")
    assert not (scratch / "nothing").exists()


def check_missing_packages(scratch):
    said = run("cmake", "-S", ROOT, "-B", scratch / "lacking", "-G", "Ninja", *hidden("hwy", "TBB"), succeeds=False)
    assert "apt-get install libhwy-dev libtbb-dev\n" in said, said


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        check_installed(Path(sys.argv[1]), Path(name))
        check_subproject(Path(name))
        check_missing_packages(Path(name))
