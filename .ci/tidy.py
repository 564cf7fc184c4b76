"""Runs clang-tidy on source files, a dozen to a translation unit.

Most of its time goes to the system headers, so this is about four times as fast as one file at a time.
Usage: tidy.py BUILD_FOLDER JOBS FILE...
"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "lib" / "cmake"))
from unity import declared

MOST_FILES = 12


@dataclass
class Group:
    flags: list[str]
    files: list[Path] = field(default_factory=list)
    names: set[str] = field(default_factory=set)


def read_flags(build: Path) -> dict[Path, list[str]]:
    entries = json.loads((build / "compile_commands.json").read_text())
    kept = ("-D", "-I", "-std=", "-isystem")
    flags = {}
    for entry in entries:
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        flags[Path(entry["file"]).resolve()] = [word for word in words if word.startswith(kept)]
    return flags


def group_files(files: list[Path], flags: dict[Path, list[str]]) -> list[Group]:
    """Joins files that have the same flags and declare different names."""
    groups: list[Group] = []
    alone: list[Group] = []
    for file in files:
        if file not in flags:
            sys.exit(f"{file} is no part of the build, so it cannot be checked")
        text = file.read_text()
        if "foreach_target.h" in text or re.search(r"^#define ", text, re.MULTILINE):
            alone.append(Group(flags[file], [file]))
            continue
        names = declared(text)
        fitting = (g for g in groups if g.flags == flags[file] and len(g.files) < MOST_FILES and not g.names & names)
        group = next(fitting, None)
        if group is None:
            group = Group(flags[file])
            groups.append(group)
        group.files.append(file)
        group.names |= names
    return groups + alone


def findings(group: Group, build: Path) -> str:
    """Empty if the files pass. Files that do not compile together are checked in two halves."""
    with tempfile.NamedTemporaryFile("w", suffix=".cpp", dir=build) as unit:
        unit.writelines(f'#include "{file}"\n' for file in group.files)
        unit.flush()
        # The compiler's own warnings are the build's business, and one Highway target has all the source.
        command = ["clang-tidy", "--quiet", unit.name, "--", "-w", "-DHWY_COMPILE_ONLY_SCALAR", *group.flags]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode == 0:
        return ""
    half = len(group.files) // 2
    if half > 0 and "clang-diagnostic-error" in done.stdout:
        return "".join(findings(Group(group.flags, part), build) for part in (group.files[:half], group.files[half:]))
    return done.stdout + done.stderr or f"clang-tidy failed on {group.files}\n"


def main(build: Path, jobs: int, files: list[Path]) -> int:
    failed = False
    with ThreadPoolExecutor(jobs) as pool:
        for text in pool.map(lambda group: findings(group, build), group_files(files, read_flags(build))):
            print(text, end="", flush=True)
            failed = failed or bool(text)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2]), [Path(name).resolve() for name in sys.argv[3:]]))
