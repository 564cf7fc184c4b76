"""Builds the packages in build/dist, and tries each way to install from the last commit. See `./dev package`.

The copies of the source have one layout, so that ccache spares most of the compiling.
"""

import json
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from consumer import HEADER_PACKAGES, ROOT, build_and_run, configure, hidden, run, write_project
from other_builds import arm, check_fits, current
from wheels import build_wheels, check_newer_tbb

DIST = ROOT / "build/dist"
FIT = ["fit", ROOT / "data/treasury_bill.csv", "--model", "cir", "--seed", "1", "--draws", "50", "--json"]
WERROR = f"BRIDGEFIT_WERROR={os.environ.get('BRIDGEFIT_WERROR', 'OFF')}"
SETTINGS = ["--config-settings=build-dir=build", f"--config-settings=cmake.define.{WERROR}"]


def clone(scratch):
    run("git", "clone", "--quiet", ROOT, scratch / "source")
    return scratch / "source"


def new_python(scratch, interpreter=None):
    run(interpreter or os.environ.get("PYTHON", sys.executable), "-m", "venv", "--clear", scratch / "venv")
    return scratch / "venv/bin/python"


def estimates_of(program):
    return json.JSONDecoder().raw_decode(run(program, *FIT))[0]["parameters"]


def check_program(program):
    assert estimates_of(program) == estimates_of(ROOT / "build/bridgefit"), "is every change committed?"


def check_python(python, is_same_build=True):
    program = python.with_name("bridgefit")
    (check_program if is_same_build else check_fits)(program)
    call = f"bridgefit.fit({str(FIT[1])!r}, model='cir', seed=1, draws=50)"
    printed = run(python, "-W", "ignore", "-c", f"import bridgefit, json; print(json.dumps({call}.summary))")
    assert json.loads(printed) == estimates_of(program)
    (package,) = python.parents[1].glob("lib/python*/site-packages/bridgefit")
    for line in run("ldd", package / "bridgefit", *package.glob("_core*.so")).splitlines():
        assert str(package) in line or not any(f"lib{name}" in line for name in ("tbb", "hwy", "fmt")), line


def wheel(scratch):
    for made, interpreter in build_wheels(clone(scratch), scratch, DIST, SETTINGS):
        python = new_python(scratch, interpreter)
        run(python, "-m", "pip", "install", made)
        check_python(python, is_same_build=False)
        print(Path(made).name, flush=True)
    check_newer_tbb(python)
    run(python, "-m", "pip", "install", "--no-compile", "--requirement", ROOT / "tests/python/requirements.txt")
    print(run(python, "-m", "pytest", "-q", cwd=ROOT).splitlines()[-1])


def r(scratch):
    source = clone(scratch)
    module = str(ROOT / "build/lib/r/src/bridgefit.so")
    run("Rscript", "bootstrap.R", cwd=source / "lib/r")
    run("R", "CMD", "build", source / "lib/r", cwd=scratch, BRIDGEFIT_R_MODULE=module)
    (made,) = scratch.glob("*.tar.gz")
    variables = {"BRIDGEFIT_PROGRAM": str(ROOT / "build/bridgefit"), "CMAKE_CXX_COMPILER_LAUNCHER": "ccache"}
    run("R", "CMD", "check", "--no-manual", shutil.copy(made, DIST), cwd=scratch, **variables)
    log = (scratch / "bridgefit.Rcheck/00check.log").read_text()
    assert "WARNING" not in log, log
    print(*(line for line in log.splitlines() if "NOTE" in line or line.startswith("Status")), sep="\n")
    (scratch / "library").mkdir()
    install = f"remotes::install_git('{source.as_uri()}', 'lib/r', upgrade = FALSE, dependencies = FALSE)"
    call = f"bridgefit::fit('{FIT[1]}', model = 'cir', seed = 1, draws = 50)"
    fit = f"cat(sprintf('%.17g', coef(suppressWarnings({call}))))"
    run("Rscript", "-e", install, R_LIBS=str(scratch / "library"), **variables)
    means = run("Rscript", "-e", fit, R_LIBS=str(scratch / "library")).split()
    assert list(map(float, means)) == [one["mean"] for one in estimates_of(ROOT / "build/bridgefit").values()]


def sdist(scratch):
    python = new_python(scratch)
    run(python, "-m", "pip", "install", "build")
    run(python, "-m", "build", "--sdist", "--outdir", scratch, clone(scratch))
    (made,) = scratch.glob("*.tar.gz")
    install = [python, "-m", "pip", "install", "--no-cache-dir", *SETTINGS, shutil.copy(made, DIST)]
    assert "apt-get install libhwy-dev" in run(*install, succeeds=False, CMAKE_ARGS=hidden("hwy")[0])
    run(*install)
    check_python(python)


def git(scratch):
    python = new_python(scratch)
    run(python, "-m", "pip", "install", *SETTINGS, f"git+{clone(scratch).as_uri()}")
    check_python(python)


def deb(scratch):
    run("cpack", "--config", ROOT / "build/CPackConfig.cmake", "-B", scratch)
    (made,) = scratch.glob("*.deb")
    assert run("dpkg-deb", "--field", made, "Package") == "bridgefit\n"
    assert "libtbb12" in run("dpkg-deb", "--field", made, "Depends")
    assert "Inst bridgefit" in run("apt-get", "install", "--simulate", "--reinstall", shutil.copy(made, DIST))
    run("dpkg-deb", "--extract", made, scratch / "root")
    check_program(scratch / "root/usr/bin/bridgefit")
    assert not (scratch / "root/usr/include").exists()


def shared(scratch):
    """With a shared library, a user needs none of our dependencies' development files."""
    source = clone(scratch)
    configure(source, "-DBUILD_SHARED_LIBS=ON", "-DBRIDGEFIT_TESTS=OFF", f"-D{WERROR}")
    run("cmake", "--build", source / "build")
    run("cmake", "--install", source / "build", "--prefix", scratch / "prefix")
    shutil.rmtree(source)
    check_program(scratch / "prefix/bin/bridgefit")
    names = write_project(scratch / "project")
    absent = hidden(*HEADER_PACKAGES, "fmt", "hwy", "TBB")
    configure(scratch / "project", f"-DCMAKE_PREFIX_PATH={scratch / 'prefix'}", *absent)
    build_and_run(scratch / "project", names)


def host(scratch, finding):
    names = write_project(scratch, finding)
    launcher = ["-DCMAKE_CXX_COMPILER_LAUNCHER=ccache"] if shutil.which("ccache") else []
    configure(scratch, "-DCMAKE_BUILD_TYPE=Release", f"-D{WERROR}", *launcher)
    build_and_run(scratch, names)


def fetch(scratch):
    commit = run("git", "-C", ROOT, "rev-parse", "HEAD").strip()
    declared = f'FetchContent_Declare(bridgefit GIT_REPOSITORY "{clone(scratch).as_uri()}" GIT_TAG {commit})'
    host(scratch, f"include(FetchContent)\n{declared}\nFetchContent_MakeAvailable(bridgefit)")


def subdirectory(scratch):
    run("git", "clone", "--quiet", ROOT, scratch / "build/_deps/bridgefit-src")
    host(scratch, "add_subdirectory(build/_deps/bridgefit-src _deps/bridgefit-build)")


WAYS = {way.__name__: way for way in (deb, wheel, sdist, git, r, shared, fetch, subdirectory, arm, current)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - WAYS.keys():
        sys.exit(f"there is no way {min(unknown)}; choose from {', '.join(WAYS)}")
    DIST.mkdir(exist_ok=True)
    os.environ.setdefault("CXX", "c++")
    os.environ.setdefault("CCACHE_SLOPPINESS", "pch_defines,time_macros,include_file_mtime,include_file_ctime")
    os.environ.setdefault("CMAKE_BUILD_PARALLEL_LEVEL", os.environ.get("BRIDGEFIT_JOBS", str(os.cpu_count())))
    for name in sys.argv[1:] or WAYS:
        start = time.monotonic()
        with tempfile.TemporaryDirectory() as folder:
            os.environ.update(TMPDIR=folder, CCACHE_BASEDIR=folder, CCACHE_NOHASHDIR="1")
            WAYS[name](Path(folder))
        print(f"{name}: works, {time.monotonic() - start:.0f} s", flush=True)
