"""Runs the built programs, and saves figures."""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

ROOT = Path(__file__).resolve().parents[3]
Array = NDArray[np.float64]


@dataclass
class Bridges:
    report: dict[str, Any]
    times: Array
    paths: Array  # [path, time]
    coefficients: Array  # [path, index]

    def at(self, time: float) -> Array:
        return self.paths[:, int(np.argmin(abs(self.times - time)))]


def json_of(program: str, *words: object) -> dict[str, Any]:
    command = [str(ROOT / "build" / program), *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def bridge(options: str) -> Bridges:
    with tempfile.TemporaryDirectory() as folder:
        report = json_of("bridgefit", "bridge", *options.split(), "--seed", 1, "--json", "--out", folder)
        rows = np.loadtxt(Path(folder, "paths.csv"), delimiter=",", skiprows=2)
        coefficients = np.loadtxt(Path(folder, "coefficients.csv"), delimiter=",", skiprows=2)[:, 3:]
    table = rows.reshape(len(coefficients), -1, rows.shape[1])
    return Bridges(report, table[0, :, 3], table[:, :, 4], coefficients)


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=90, layout="constrained")


def save(figure: Figure, name: str) -> None:
    """With a palette, which keeps the file small."""
    path = ROOT / "docs" / "figures" / f"{name}.png"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path)
    Image.open(path).convert("RGB").quantize(96, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")
    print(flush=True)
