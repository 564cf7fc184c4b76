"""Runs the paper's experiments, draws docs/figures, and prints the tables of docs/paper.md. Use ./dev paper."""

import sys

import laws
import speeds

EXPERIMENTS = {
    run.__name__: run for run in (laws.bridges, laws.laws, laws.coefficients, speeds.samplers, speeds.scaling)
}


def main(names: list[str]) -> None:
    if not set(names) <= EXPERIMENTS.keys():
        raise SystemExit(f"the experiments are {', '.join(EXPERIMENTS)}; all run by default")
    for name in names or EXPERIMENTS:
        print(f"## {name}\n", flush=True)
        EXPERIMENTS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
