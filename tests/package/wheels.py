"""Builds a manylinux wheel for each Python that needs its own, and tries them."""

import os
import platform
import shutil
import sys

from consumer import ROOT, run
from toolchains import CONDA_LIBRARIES, conda_prefix, debian_tree, host_architecture

POLICY = f"manylinux_2_28_{platform.machine()}"
# The last is built for the stable ABI, and is tried with a later Python.
PYTHONS = {"3.10": "3.10", "3.11": "3.11", "3.12": "3.13"}
NEWER_TBB = """
import ctypes, sys
import bridgefit
bridgefit.fit(sys.argv[1], model="cir", seed=1, draws=50)
ctypes.CDLL(sys.argv[2])
print(ctypes.CDLL("libtbb.so.12").TBB_runtime_interface_version())
"""


def python_of(version):
    return conda_prefix(f"python{version}", f"python={version}", "pip") / "bin/python"


def build_wheels(source, scratch, dist, settings):
    """Gives each wheel with a Python that should take it."""
    # conda-forge's later builds of oneTBB, and all of Highway, need a newer C++ runtime than the policy allows.
    kind = "64" if platform.machine() == "x86_64" else platform.machine()
    prefix = conda_prefix(
        "wheel", *CONDA_LIBRARIES, f"gxx_linux-{kind}", f"sysroot_linux-{kind}=2.28", "tbb-devel=2021.7"
    )
    # The wheel takes iconv from glibc, and does not carry GNU libiconv.
    (prefix / "include/iconv.h").unlink(missing_ok=True)
    highway = debian_tree("highway", host_architecture(), ["libhwy1", "libhwy-dev"])
    hwy = next(highway.rglob("hwy-config.cmake")).parent
    variables = {
        "CXX": str(prefix / f"bin/{platform.machine()}-conda-linux-gnu-g++"),
        "LDFLAGS": f"-static-libstdc++ -Wl,-rpath-link,{prefix}/lib,-rpath,{prefix}/lib",
        "CMAKE_ARGS": f"-DCMAKE_PREFIX_PATH={prefix} -Dhwy_DIR={hwy} -DBRIDGEFIT_ICONV=OFF",
    }
    run(sys.executable, "-m", "venv", scratch / "tools")
    run(scratch / "tools/bin/pip", "install", "auditwheel", "patchelf")
    tools = f"{scratch}/tools/bin:{os.environ['PATH']}"
    for version, later in PYTHONS.items():
        python, made = python_of(version), scratch / version
        run(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", made, *settings, source, **variables)
        (plain,) = made.glob("*.whl")
        run(
            "auditwheel", "repair", "--plat", POLICY, "--only-plat", "--wheel-dir", made / "portable", plain, PATH=tools
        )
        (wheel,) = made.glob(f"portable/*{POLICY}.whl")
        assert ("-abi3-" in wheel.name) == (later != version), wheel
        yield shutil.copy(wheel, dist), python if later == version else python_of(later)


def check_newer_tbb(python):
    """After our import, a later one must still get its own oneTBB by the usual name."""
    newer = conda_prefix("tbb", "tbb") / "lib/libtbb.so.12"
    alone = run(python, "-c", f"import ctypes; print(ctypes.CDLL('{newer}').TBB_runtime_interface_version())")
    runtime = newer.with_name("libstdc++.so.6")
    words = [python, "-W", "ignore", "-c", NEWER_TBB, ROOT / "data/treasury_bill.csv", newer]
    assert run(*words, LD_PRELOAD=str(runtime)) == alone
