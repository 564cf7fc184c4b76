"""Names a translation unit for each source file, as a CMake list, so that a build can compile many files at once.

Files share a unit if their private names differ. A file that cannot share is "alone".
Small units keep to a folder, so that a change compiles few files again. Large ones are for instrumented builds.
Usage: unity.py small|large FILE...
"""

import functools
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MOST_FILES = {"small": 12, "large": 45}
# What a line that starts in the first column declares.
DECLARED = re.compile(
    r"^(?:(?:class|struct|enum class|using) (\w+)|[a-zA-Z\[][^(={\n]*?[ *&](\w+) ?[(={])", re.MULTILINE
)
# Their units are kept apart, since the fuzzers' build leaves them unoptimised.
RESULT_FOLDERS = {"analysis", "many", "report", "transition"}
PRIVATE = re.compile(r"^namespace \{$.*?^\}  // namespace$", re.MULTILINE | re.DOTALL)
UNSHARED = re.compile(r"foreach_target\.h|^#define |^int main\(", re.MULTILINE)


@functools.cache
def declared(text: str) -> frozenset[str]:
    return frozenset(kind or other for kind, other in DECLARED.findall(text)) - {"bridgefit", "namespace"}


def names_in_headers(file: Path, seen: set[Path]) -> set[str]:
    """What the project's headers declare, of those that the file includes, directly or not."""
    names: set[str] = set()
    for name in re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE):
        for folder in ("lib/include", "lib/src", "app", "tests"):
            header = ROOT / folder / name
            if header.is_file() and header not in seen:
                seen.add(header)
                names |= declared(header.read_text()) | names_in_headers(header, seen)
    return names


def units_of(size: str, files: list[Path]) -> list[str]:
    units: dict[str, tuple[set[str], set[str]]] = {}
    chosen = []
    for file in files:
        text = file.read_text()
        if UNSHARED.search(text):
            chosen.append("alone")
            continue
        own = declared("\n".join(PRIVATE.findall(text)))
        shared = names_in_headers(file, set()) - own
        kind = "results" if RESULT_FOLDERS & set(file.relative_to(ROOT).parts[2:]) else "core"
        if size == "small":
            kind = "_".join(file.parent.relative_to(ROOT).parts[:4])
        for unit in (f"{kind}_{number}" for number in range(len(files))):
            private, public = units.setdefault(unit, (set(), set()))
            if chosen.count(unit) < MOST_FILES[size] and not own & (private | public) and not shared & private:
                private |= own
                public |= shared
                chosen.append(unit)
                break
    return chosen


if __name__ == "__main__":
    print(";".join(units_of(sys.argv[1], [Path(name).resolve() for name in sys.argv[2:]])))
