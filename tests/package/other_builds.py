"""Builds for ARM, and with Clang against current libraries. Each runs the quick tests, and fits with each engine."""

import json
import math

from consumer import ROOT, run
from toolchains import CONDA_LIBRARIES, conda_prefix, conda_versions, debian_tree

ARM_PACKAGES = [
    "libbz2-1.0",
    "libbz2-dev",
    "libexpat1",
    "libexpat1-dev",
    "libfmt9",
    "libfmt-dev",
    "libhwy1",
    "libhwy-dev",
]
ARM_PACKAGES += ["liblzma5", "liblzma-dev", "libssl3", "libtbb12", "libtbb-dev", "libtbbmalloc2", "libtbbbind-2-5"]
ARM_PACKAGES += ["libzip4", "libzip-dev", "zlib1g", "zlib1g-dev", "libhowardhinnant-date-dev", "libdate-tz3"]
ARM_PACKAGES += ["doctest-dev", "libeigen3-dev", "libfast-float-dev", "nlohmann-json3-dev", "libboost1.74-dev"]
FITS = [
    ["data/treasury_bill.csv", "--model", "cir"],
    ["data/treasury_bill.csv", "--model", "cir", "--sampler", "zigzag"],
    ["data/unemployment.csv", "--model", "ou", "--noise", "normal"],
    ["data/models/counts.csv", "--model-file", "data/models/counts.sde"],
]


def check_fits(*program):
    """Another compiler or processor gives other draws, so the means must agree within 4 Monte Carlo errors."""
    for words in FITS:
        here, there = (
            json.JSONDecoder().raw_decode(text[text.index("{\n") :])[0]["parameters"]
            for command in ([ROOT / "build/bridgefit"], program)
            for text in [run(*command, "fit", *words, "--seed", "1", "--draws", "300", "--json", cwd=ROOT)]
        )
        for name, summary in here.items():
            error = math.hypot(summary["mcse_mean"], there[name]["mcse_mean"])
            assert abs(summary["mean"] - there[name]["mean"]) < 4 * error, (words, name, summary, there[name])


def build(name, *options):
    folder = ROOT / "build" / name
    run("cmake", "-S", ROOT, "-B", folder, "-G", "Ninja", *options)
    run("cmake", "--build", folder, "--target", "test_quick", "--", "-k", "0")
    return folder


def arm(_scratch):
    tree = debian_tree("arm", "arm64", ARM_PACKAGES)
    libraries = f"{tree}/usr/lib/aarch64-linux-gnu:{tree}/lib/aarch64-linux-gnu"
    folder = build(
        "arm",
        "-DCMAKE_SYSTEM_NAME=Linux",
        "-DCMAKE_SYSTEM_PROCESSOR=aarch64",
        "-DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++",
        f"-DCMAKE_FIND_ROOT_PATH={tree}",
        *(f"-DCMAKE_FIND_ROOT_PATH_MODE_{kind}=ONLY" for kind in ("INCLUDE", "LIBRARY", "PACKAGE")),
        f"-DCMAKE_EXE_LINKER_FLAGS=-Wl,-rpath-link,{libraries}",
    )
    qemu = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", "/usr/aarch64-linux-gnu", "-E", f"LD_LIBRARY_PATH={libraries}"]
    # The cross compiler's glibc comes without iconv's tables of encodings.
    qemu += ["-E", f"GCONV_PATH={debian_tree('arm-glibc', 'arm64', ['libc6'])}/usr/lib/aarch64-linux-gnu/gconv"]
    # The program's own tests start it, which an emulated process cannot do.
    print(run(*qemu, folder / "tests/sanitize/test_quick", "--source-file-exclude=*/app/*", cwd=ROOT).splitlines()[-3])
    check_fits(*qemu, folder / "bridgefit")


def current(_scratch):
    prefix = conda_prefix("current", *CONDA_LIBRARIES, "clangxx", "doctest", "libhwy", "tbb-devel")
    print(conda_versions(prefix, *CONDA_LIBRARIES, "clangxx", "libhwy", "tbb"))
    folder = build("current", f"-DCMAKE_CXX_COMPILER={prefix}/bin/clang++", f"-DCMAKE_PREFIX_PATH={prefix}")
    print(run(folder / "tests/sanitize/test_quick", cwd=ROOT).splitlines()[-3])
    check_fits(folder / "bridgefit")
