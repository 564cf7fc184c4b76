"""Compilers and libraries other than the system's. They are kept in build/toolchains."""

import json
import shutil
import subprocess
import sys

from consumer import ROOT, run

FOLDER = ROOT / "build/toolchains"
CONDA_LIBRARIES = ["bzip2", "eigen", "expat", "fast_float", "fmt", "howardhinnant_date", "libboost-headers"]
CONDA_LIBRARIES += ["liblzma-devel", "libzip", "nlohmann_json", "zlib"]


def conda_prefix(name, *packages):
    """A new environment with the current versions of conda-forge's packages, where no other is asked for."""
    if not shutil.which("micromamba"):
        sys.exit(
            "this needs micromamba: https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html"
        )
    shutil.rmtree(FOLDER / name, ignore_errors=True)
    run(
        "micromamba",
        "create",
        "--yes",
        "--prefix",
        FOLDER / name,
        "--override-channels",
        "-c",
        "conda-forge",
        *packages,
    )
    return FOLDER / name


def conda_versions(prefix, *names):
    records = (json.loads(path.read_text()) for path in sorted((prefix / "conda-meta").glob("*.json")))
    return ", ".join(f"{record['name']} {record['version']}" for record in records if record["name"] in names)


def debian_tree(name, architecture, packages):
    """Unpacks Debian's packages, without those that they depend on. The system's own stay as they are."""
    state = FOLDER / f"apt-{architecture}"
    for folder in ("lists/partial", "archives/partial"):
        (state / folder).mkdir(parents=True, exist_ok=True)
    (state / "status").touch()
    settings = {"APT::Architecture": architecture, "APT::Architectures": architecture, "Dir::Cache": state}
    settings |= {"Dir::State::Lists": state / "lists", "Dir::State::Status": state / "status"}
    apt = ["apt-get", *(f"-o{key}={value}" for key, value in settings.items())]
    shutil.rmtree(FOLDER / name, ignore_errors=True)
    (FOLDER / name).mkdir()
    run(*apt, "update")
    run(*apt, "download", *packages, cwd=FOLDER / name)
    for package in (FOLDER / name).glob("*.deb"):
        run("dpkg-deb", "--extract", package, FOLDER / name)
    for link in (FOLDER / name).rglob("*.so"):
        if link.is_symlink() and (target := link.readlink()).is_absolute():
            link.unlink()
            link.symlink_to(FOLDER / name / target.relative_to("/"))
    return FOLDER / name


def host_architecture():
    return subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
