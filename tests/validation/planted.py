"""Plants bugs in copies of the library's files, and sees that the statistical tests fail. Use ./dev validate planted.

Run by itself, it only checks that each bug can still be planted.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"


@dataclass
class Bug:
    file: str  # under lib/src
    right: str
    wrong: str
    tests: dict[str, list[str]]  # by program, the cases that must each fail

    def text(self):
        text = (ROOT / "lib" / "src" / self.file).read_text()
        if text.count(self.right) != 1:
            raise SystemExit(f"{self.file} no longer holds this exactly once, so mend {__file__}: {self.right}")
        return text.replace(self.right, self.wrong)


GEWEKE = "Geweke: every*fourth-order*"
BUGS = {
    "jacobian": Bug(
        "engines/bridge/likelihood_plan.cpp",
        "1.5 * log_at(term.fixed[kSecondValue])",
        "0.5 * log_at(term.fixed[kSecondValue])",
        {"validation": [GEWEKE, "Geweke: every*truncated*"]},
    ),
    "inexact-test": Bug(
        "engines/bridge/parameter_step.cpp",
        "if (random.uniform() < info.accept_stat) {",
        "if (random.uniform() < info.accept_stat || (how.by_surrogate && std::isfinite(rise))) {",
        {"validation": ["Geweke: steering*"], "bridge": ["a wrong surrogate*"]},
    ),
    "untested-warm-up": Bug(
        "engines/bridge/parameter_step.cpp",
        "std::log(random.uniform()) < after - info.log_density - error_before",
        "std::isfinite(after - error_before)",
        {"bridge": ["a wrong surrogate*"]},
    ),
    "scale-jacobian": Bug(
        "engines/bridge/likelihood_plan.cpp",
        "static_cast<double>(action.states()) * log(diffusion.scale)",
        "1.7 * log(diffusion.scale)",
        {
            "validation": ["calibration: *"],
            "services": ["the posterior matches*", "typed models converge*", "ten observations*"],
        },
    ),
    "fourth-order-term": Bug(
        "engines/bridge/segments/batch.cpp",
        "+ lane] = inputs[input];",
        "+ lane] = input == kCorrection ? 0 : inputs[input];",
        {"validation": ["Geweke: steering*", "bias: two cells*"]},
    ),
    "halved-bound": Bug(
        "sampler/flows-inl.hpp",
        "return rate(now, hn::IfThenElse(now.velocity > all(0), slopes.upper, slopes.lower));",
        "return all(0.5) * rate(now, hn::IfThenElse(now.velocity > all(0), slopes.upper, slopes.lower));",
        {"validation": [GEWEKE], "sampler": ["the Zig-Zag sampler finds*"]},
    ),
    "joint-bound": Bug(
        "engines/bridge/joint/zigzag.cpp",
        "const double rate = rates(variable).upper;",
        "const double rate = rates(variable).upper * 0.5;",
        {"validation": ["Geweke: the joint*"]},
    ),
    "event-time": Bug(
        "sampler/lane_random-inl.hpp",
        "const Real twice = exponential + exponential;",
        "const Real twice = exponential;",
        {"sampler": ["integrating the rate*"]},
    ),
    "one-way-split": Bug(
        "sampler/nuts.cpp",
        "fewer < halvings;",
        "fewer < 0;",
        {"sampler": ["split steps keep*"]},
    ),
    "no-split": Bug(
        "sampler/nuts.cpp",
        "kMostHalvings = 5;",
        "kMostHalvings = 0;",
        {"sampler": ["split steps enter*"]},
    ),
    "one-sided-normals": Bug(
        "sampler/lane_random-inl.hpp",
        "hn::ShiftLeft<63>(bits)",
        "hn::ShiftRight<1>(bits)",
        {"sampler": ["rows of normals*"]},
    ),
    "unmixed-streams": Bug(
        "sampler/lane_random-inl.hpp",
        "const Word stream = hn::LoadU(Words(), streams + lane);",
        "const Word stream = all_words(streams[0]);",
        {"sampler": ["the first draws*"]},
    ),
    "sds-from-own-step": Bug(
        "sampler/lane_hmc.cpp",
        "if (rate > 0 && steps > 1) probe(rate);\n    first_step();",
        "first_step();\n    target_.gradient(proposal_, next_gradient_, nullptr);\n    if (rate > 0) learn_sds(rate);",
        {"validation": ["bias: adapting*"]},
    ),
    "small-estimate": Bug(
        "engine/bias.cpp",
        "std::min(shift.size, kHugeShift)",
        "shift.size / 4",
        {"validation": ["bias: at two cells*"]},
    ),
    "prior-ignores-units": Bug(
        "model/builtin.cpp",
        '"exponential(1/(3*rate))"',
        '"exponential(1)"',
        {"services": ["other units*"]},
    ),
    "uncorrected-pieces": Bug(
        "engines/hidden/path_step.cpp",
        "walker.weights()[1] - walker.weights()[0] - outcome.change;",
        "0;",
        {"validation": ["hidden Geweke: the pieces*"]},
    ),
    "warp-jacobian": Bug(
        "sampler/warp.cpp",
        "blend.centre(i, 1) : blend.root(i, i));",
        "blend.centre(i, 1) : 1);",
        {"services": ["a funnel over*"]},
    ),
    "unweighted-proposals": Bug(
        "engines/hidden/shared_step.cpp",
        "proposed_priors_[lane] - log_proposal(",
        "proposed_priors_[lane] - 0 * log_proposal(",
        {"validation": ["hidden Geweke: whole*"]},
    ),
    "unweighted-wide-series": Bug(
        "engines/hidden/population.cpp",
        "return wide + std::log(wide_share + (1 - wide_share) * std::exp(-wide));",
        "return 0;",
        {"validation": ["hidden Geweke: whole*", "hidden Geweke: the joint step"]},
    ),
    "unweighed-joint-path": Bug(
        "engines/hidden/joint_step.cpp",
        "accepted = key_of(next_);",
        "accepted = key_of(0);",
        {"validation": ["hidden Geweke: the joint step"]},
    ),
    "one-sided-pairs": Bug(
        "sampler/farthest_pairs.cpp",
        "std::min(left_[pair.first], left_[pair.second]);",
        "left_[pair.first];",
        {"sampler": ["the farthest pairs*"]},
    ),
    "narrow-population": Bug(
        "engines/hidden/population.cpp",
        "std::sqrt(1 - fresh * fresh);",
        "1 - fresh;",
        {"validation": ["hidden Geweke: whole*"]},
    ),
    "small-grid-error": Bug(
        "engines/hidden/grid_error.cpp",
        "const double whole = 1 / (",
        "const double whole = 0.25 / (",
        {"validation": ["hidden bias*"]},
    ),
    "unweighted-particles": Bug(
        "engines/hidden/particle_filter.cpp",
        "  exponentiate(prediction.weights);",
        "  std::ranges::fill(prediction.weights, 1);",
        {"hidden": ["given the past: scores*"]},
    ),
    "one-last-state": Bug(
        "analysis/simulator.cpp",
        "state.last_draws[kept]",
        "state.last_draws[0]",
        {"hidden": ["given the past: forecasts*"], "validation": ["study: 90%*"]},
    ),
    "no-trials": Bug(
        "analysis/checks.cpp",
        "    try_extensions();",
        "",
        {"validation": ["study: noise*", "study: a pooled*"]},
    ),
}


def unit_of(bug, program):
    """The file to compile again: the bug's own, or for a header the one through which the test reaches it."""
    if bug.file.endswith(".cpp"):
        return ROOT / "lib" / "src" / bug.file
    if bug.file.endswith("lane_random-inl.hpp"):
        return ROOT / "tests" / program / "event_time_test.cpp"
    return ROOT / "lib" / "src" / "sampler" / "thinned_flips.cpp"


def run(words, **options):
    return subprocess.run(words, cwd=BUILD, check=True, **options)


def program_with(bug, program, folder):
    """The copy is found before the original, and its object is linked ahead of the library."""
    copy = folder / bug.file
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(bug.text())
    unit = unit_of(bug, program)
    # The file may be compiled together with others, from a list of includes.
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    lists = {one["file"]: Path(one["file"]).read_text() for one in entries if "/Unity/" in one["file"]}
    entry = next(one for one in entries if one["file"] == str(unit) or f'"{unit}"' in lists.get(one["file"], ""))
    compiler, *flags = shlex.split(entry["command"])
    original, planted = flags[flags.index("-o") + 1], folder / "planted.o"
    if not planted.exists():
        source = folder / "unit.cpp"
        text = lists.get(entry["file"], f'#include "{unit}"')
        source.write_text(text.replace(str(unit), str(copy)) if copy.suffix == ".cpp" else text)
        run([compiler, f"-I{folder}", *flags[: flags.index("-o")], "-w", "-o", planted, "-c", source])
    commands = run(["ninja", "-t", "commands", f"test_{program}"], capture_output=True, text=True).stdout
    linker, *words = (word for word in shlex.split(commands.splitlines()[-1]) if word not in (":", "&&", original))
    words[words.index("-o") + 1] = str(folder / "planted")
    run([linker, planted, *words])
    return folder / "planted"


def fails(program, case):
    """A case that is not found counts as passed."""
    words = [program, f"--test-case={case}", "--abort-after=1"]
    return subprocess.run(words, cwd=ROOT, stdout=subprocess.DEVNULL, check=False).returncode != 0


def main(names):
    if not set(names) <= BUGS.keys():
        return f"the bugs are {', '.join(BUGS)}; all are planted by default"
    missed = []
    for name in names or BUGS:
        with tempfile.TemporaryDirectory() as folder:
            for program, cases in BUGS[name].tests.items():
                run(["ninja", f"test_{program}"], stdout=sys.stderr)
                planted = program_with(BUGS[name], program, Path(folder))
                for case in cases:
                    caught = fails(planted, case)
                    print(f"{name}: test_{program} '{case}' {'fails' if caught else 'PASSES'}", flush=True)
                    missed += [] if caught else [name]
    return f"these went unnoticed: {', '.join(missed)}" if missed else None


if __name__ == "__main__":
    for one in BUGS.values():
        one.text()
