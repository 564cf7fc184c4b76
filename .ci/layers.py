"""Fails if an include runs against the direction of docs/architecture.md.

Usage: layers.py [ROOT]
"""

import re
import sys
from pathlib import Path

# A folder of lib/src includes itself and the rows above its own. Folders in one row do not include each other.
LAYERS = [
    ["support"],
    ["formula", "sampler"],
    ["series"],
    ["model"],
    ["paths"],
    ["engine"],
    ["engines/bridge", "engines/hidden", "engines/transitions"],
    ["analysis"],
    ["options"],
    ["run"],
    ["report"],
    ["services"],
]
RANKS = {folder: rank for rank, row in enumerate(LAYERS) for folder in row}
FRONT_ENDS = ["app", "lib/python", "lib/r"]


def folder_of(path: str) -> str | None:
    return next((folder for folder in RANKS if path.startswith(folder + "/")), None)


def includes(file: Path) -> list[str]:
    return re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE)


def faults(root: Path) -> list[str]:
    found = []
    for file in sorted((root / "lib/src").rglob("*.?pp")):
        own = folder_of(file.relative_to(root / "lib/src").as_posix())
        if own is None:
            found.append(f"{file}: its folder has no row in .ci/layers.py")
            continue
        for name in includes(file):
            other = folder_of(name)
            if (
                not name.startswith(("bridgefit/", "hwy/"))
                and other != own
                and RANKS.get(other or "", 99) >= RANKS[own]
            ):
                found.append(f"{file}: {own} may not include {name}")
    for file in sorted((root / "lib/include").rglob("*.hpp")):
        found += [f"{file}: a public header includes {name}" for name in includes(file) if folder_of(name)]
    for front in FRONT_ENDS:
        for file in sorted((root / front).rglob("*.?pp")):
            for name in includes(file):
                is_own = ".." not in name and (file.parent / name).is_file()
                if not (is_own or name.startswith("bridgefit/") or folder_of(name)):
                    found.append(f"{file}: {front} may not include {name}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1] if len(sys.argv) > 1 else "."))) or None)
