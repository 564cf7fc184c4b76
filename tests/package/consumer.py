"""A project outside the source tree, made of the examples in docs/library.md."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MANUAL = (ROOT / "docs/library.md").read_text()
# What only building the library takes.
HEADER_PACKAGES = ["Boost", "date", "Eigen3", "FastFloat", "nlohmann_json"]


def run(*words, succeeds=True, cwd=None, **variables):
    environment = {name: text for name, text in os.environ.items() if name != "PYTHONPATH"} | variables
    done = subprocess.run(
        list(map(str, words)),
        cwd=cwd,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if (done.returncode == 0) != succeeds:
        sys.exit(f"{' '.join(map(str, words))} exited with {done.returncode}:\n{done.stdout}")
    return done.stdout


def hidden(*packages):
    return [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in packages]


def write_project(folder, finding=None):
    """The manual's CMakeLists.txt, with `finding` in place of its find_package. Gives the examples' names."""
    lists = re.search(r"```cmake\n(.*?)```", MANUAL, re.DOTALL)[1]
    if finding:
        lists = re.sub(r"find_package\(bridgefit.*", lambda _: finding, lists)
    folder.mkdir(parents=True, exist_ok=True)
    names = []
    for source in re.findall(r"```cpp\n(.*?)```", MANUAL, re.DOTALL):
        name = re.match(r"// (\w+)\.cpp", source)[1]
        (folder / f"{name}.cpp").write_text(source)
        if f"add_executable({name} " not in lists:
            lists += f"add_executable({name} {name}.cpp)\ntarget_link_libraries({name} PRIVATE bridgefit::bridgefit)\n"
        names.append(name)
    assert names
    (folder / "CMakeLists.txt").write_text(lists)
    return names


def configure(folder, *options):
    run("cmake", "-S", folder, "-B", folder / "build", "-G", "Ninja", *options)


def build_and_run(folder, names):
    run("cmake", "--build", folder / "build", "--parallel", os.environ.get("BRIDGEFIT_JOBS", os.cpu_count()))
    (folder / "data").symlink_to(ROOT / "data")
    printed = {name: run(folder / "build" / name, cwd=folder) for name in names}
    for name, text in printed.items():
        assert "kappa" in text, f"{name} printed: {text}"
    return printed
