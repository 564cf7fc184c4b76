"""Prints each run's estimate of its memory, over the peak that it reaches. Usage: memory.py PROGRAM

The estimate is read from the refusal under a low `ulimit -d`. The peak is the resident size, less that of the
same command when it is refused.
"""

import os
import re
import resource
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

CIR = "--model cir --fix kappa=1 --fix mu=4 --fix sigma=0.3 --from 4"
BRIEF = "--warmup 1 --draws 2"
RUNS = [
    f"fit short.csv --model ou --level 9 {BRIEF}",
    f"fit short.csv --model ckls --level 8 {BRIEF} --out out",
    f"fit short.csv --model cir --level 7 --action truncated --sampler mala {BRIEF}",
    f"fit tiny.csv --model ou --level 14 {BRIEF}",
    f"fit long.csv --model ou --level 0 {BRIEF}",
    "fit tiny.csv --model brownian --level 0 --sweeps 1 --draws 100000",
    "fit tiny.csv --model brownian --level 0 --sweeps 1 --draws 50000 --out out",
    "fit short.csv --model ou --level 1 --warmup 20 --paths 600 --out out",
    f"bridge {CIR} --to 4 --duration 1 --level 11 --chains 500 {BRIEF}",
    f"bridge {CIR} --to 4 --duration 1 --level 2 --sweeps 1 --draws 200000",
    f"bridge {CIR} --to 4 --duration 1 --level 8 --sweeps 1 --warmup 10 --out out",
    f"simulate {CIR} --dt 0.01 --steps 1000 --paths 4000",
    "forecast run --horizon 1 --steps 100 --paths 50000 --cross 4.5",
    "forecast run --horizon 1 --steps 100 --paths 10000 --keep 10000 --out out",
]
UNITS = {"MB": 1e6, "GB": 1e9}


def run(program, command, output=os.devnull, cap=resource.RLIM_INFINITY):
    """Gives the peak in bytes, and the standard error."""
    words = [program, *shlex.split(command), "--seed", "1", "--threads", "1"]
    with Path(output).open("w") as results, tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(
            [*words, "--force"] if "--out" in words else words,
            stdout=results,
            stderr=errors,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (cap, cap)),
        )
        _, status, usage = os.wait4(child.pid, 0)
        errors.seek(0)
        if status != 0 and cap == resource.RLIM_INFINITY:
            sys.exit(errors.read())
        return 1024 * usage.ru_maxrss, errors.read()


def main(program):
    for name, steps in {"tiny": 8, "short": 1000, "long": 200_000}.items():
        run(program, f"simulate {CIR} --dt 0.1 --steps {steps}", f"{name}.csv")
    run(program, "fit short.csv --model cir --draws 100 --out run")
    print("estimate MB  peak MB  ratio  command")
    for command in RUNS:
        base, refusal = run(program, command, cap=40_000_000)
        found = re.search(r"needs about ([\d.]+) (\w+)", refusal)
        if found is None:
            sys.exit(f"{command} was not refused: {refusal}")
        estimate = float(found[1]) * UNITS[found[2]]
        peak = run(program, command)[0] - base
        print(f"{estimate / 1e6:11.0f} {peak / 1e6:8.0f} {estimate / peak:6.2f}  {command}", flush=True)


if __name__ == "__main__":
    built = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(built)
