"""Runs one contestant once, on one core, and keeps what was measured."""

import hashlib
import json
import os
import resource
import shutil
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from contestants import Contestant, peer_job
from ess import ess_of_mean, least_ess
from workloads import HIDDEN, ROOT, Array, Workload

HERE = Path(__file__).resolve().parent
STOCHVOL_R = ROOT / "build/peers/stochvol/bin/Rscript"
CLOCK_TOLERANCE = 0.03
SAMPLING_LIMIT = 15  # CPU seconds after which NumPyro, which samples in chunks, draws no more
ONE_THREAD = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS"), "1"),
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1",
    "JAX_PLATFORMS": "cpu",
}


class RunError(Exception):
    """A run broke, which is not the same as reaching its time limit."""


@dataclass
class Run:
    """Times are in seconds. Those of the phases are CPU times."""

    wall: float
    cpu: float
    peak_kb: float
    finished: bool
    startup: float = 0  # from the command until the model is compiled or loaded
    cold_startup: float = 0  # the same in the run that compiled it
    sampling: float = 0
    draws: int = 0
    divergences: int = 0
    least_ess: float = 0
    means: list[float] = field(default_factory=list)
    mcses: list[float] = field(default_factory=list)

    @property
    def disturbed(self) -> bool:
        return abs(self.wall - self.cpu) > CLOCK_TOLERANCE * self.cpu

    def reported(self, cpu_seconds: float) -> float:
        """Wall time, unless the run had to share its core."""
        return cpu_seconds if self.disturbed else cpu_seconds * self.wall / self.cpu

    @property
    def ess_per_second(self) -> float:
        return self.least_ess / self.reported(self.sampling)

    @property
    def seconds_to_400(self) -> float:
        overhead = self.cpu - self.startup + self.cold_startup - self.sampling
        return self.reported(overhead + self.sampling * 400 / self.least_ess)

    def summarise(self, draws: Array) -> None:
        """One draw is a point estimate."""
        if len(draws) == 1:
            self.draws, self.means, self.mcses = 1, draws[0].tolist(), [0.0] * draws.size
            return
        if not np.all(draws.std(axis=0) > 0):
            raise RunError("the chain did not move, or has draws that are not finite")
        self.draws = len(draws)
        self.least_ess = min(least_ess(column) for column in draws.T)
        self.means = draws.mean(axis=0).tolist()
        self.mcses = [float(column.std(ddof=1) / np.sqrt(ess_of_mean(column))) for column in draws.T]


def digest(*parts: object) -> str:
    """Files count by their contents."""
    contents = [hashlib.sha256(part.read_bytes()).hexdigest() if isinstance(part, Path) else part for part in parts]
    return hashlib.sha256(repr(contents).encode()).hexdigest()[:12]


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    facts = {name.strip(): value.strip() for name, _, value in (line.partition(":") for line in lines)}
    vectors = [name for name in ("avx512f", "avx2", "sse4_2") if name in facts.get("flags", "").split()]
    return ", ".join([facts.get("model name", os.uname().machine), *(name.upper() for name in vectors[:1])])


def versions(program: Path) -> dict[str, str]:
    stan = output_of("Rscript", "-e", 'cat("RStan", format(packageVersion("rstan")), "on R", format(getRversion()))')
    described = 'cat("{0}", format(packageVersion("{0}")))'
    return {
        "bridgefit": output_of(str(program), "--version"),
        "Stan": f"{stan} with g++ {output_of('g++', '-dumpfullversion')}",
        "NumPyro": f"NumPyro {version('numpyro')} on JAX {version('jax')}",
        "nutpie": f"nutpie {version('nutpie')} on PyMC {version('pymc')} and Numba {version('numba')}",
        "stochvol": output_of(str(STOCHVOL_R), "-e", described.format("stochvol")),
        "TMB": output_of("Rscript", "-e", described.format("TMB")),
    }


@dataclass
class Runner:
    program: Path
    work: Path
    core: int
    limit: int  # CPU seconds
    versions: dict[str, str]

    def run(self, contestant: Contestant, workload: Workload, seed: int) -> Run:
        """Measures the run, unless one with the same code, data and settings is in the cache."""
        tool = contestant.tool
        key = digest(
            *self.sources(contestant, workload),
            HERE / "ess.py",
            workload.file,
            workload.parameters,
            contestant,
            self.versions[tool],
            processor(),
            self.limit,
            workload.options if tool == "bridgefit" else (peer_job(contestant, workload, seed), SAMPLING_LIMIT),
        )
        file = self.work / "results" / f"{tool}-{contestant.method}-{workload.name}-{seed}-{key}.json"
        if file.exists():
            return Run(**json.loads(file.read_text()))
        scratch = self.work / "scratch"
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        run = (self.run_bridgefit if tool == "bridgefit" else self.run_peer)(contestant, workload, seed, scratch)
        file.parent.mkdir(exist_ok=True)
        (scratch / "run.json").write_text(json.dumps(asdict(run)))
        (scratch / "run.json").replace(file)
        return run

    def sources(self, contestant: Contestant, workload: Workload) -> list[Path]:
        if contestant.tool == "bridgefit":
            return [self.program]
        if contestant.tool == "Stan":
            return [HERE / "stan_peer.R", HERE / ("imputed.stan" if contestant.cells > 1 else "direct.stan")]
        if contestant.tool == "TMB":
            return [HERE / "tmb_peer.R", HERE / "laplace.tmb"]
        if contestant.tool == "stochvol":
            return [HERE / "stochvol_peer.R"] * 2
        densities = "hidden_densities.py" if workload.name in HIDDEN else "densities.py"
        return [HERE / f"{contestant.tool.lower()}_peer.py", HERE / densities]

    def measure(self, command: list[str], scratch: Path, environment: dict[str, str]) -> Run:
        # GNU time reads the peak memory, because a child of this process would count this process's as its own.
        wrappers = ["time", "--quiet", "--format=%M", f"--output={scratch / 'peak'}"]
        wrappers += ["prlimit", f"--cpu={self.limit}", "taskset", "--cpu-list", str(self.core)]
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        with (scratch / "log").open("w") as log:
            status = subprocess.call(
                wrappers + command, stdout=log, stderr=log, env=os.environ | ONE_THREAD | environment
            )
        wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        if status != 0 and cpu < 0.9 * self.limit:
            raise RunError(f"{command[0]} ended with status {status}:\n{(scratch / 'log').read_text()[-3000:]}")
        return Run(wall, cpu, float((scratch / "peak").read_text()), finished=status == 0)

    def run_bridgefit(self, contestant: Contestant, workload: Workload, seed: int, scratch: Path) -> Run:
        out = scratch / "fit"
        command = [str(self.program), "fit", str(workload.file), *workload.options, "--out", str(out), "--quiet"]
        command += ["--chains=1", "--threads=1", f"--draws={contestant.draws}", f"--seed={seed}"]
        if contestant.method != "auto":
            command.append(f"--sampler={contestant.method}")
        run = self.measure(command, scratch, {})
        if run.finished:
            # bridgefit times its phases by the wall clock.
            timing = json.loads((out / "report.json").read_text())["timing"]
            run.sampling = timing["sampling_seconds"] * run.cpu / run.wall
            rows = [line for line in (out / "draws-1.csv").read_text().splitlines() if not line.startswith("#")]
            table = np.genfromtxt(rows, delimiter=",", names=True)
            run.divergences = int(table["divergent__"].sum())
            run.summarise(np.column_stack([table[parameter.name] for parameter in workload.parameters]))
        return run

    def run_peer(self, contestant: Contestant, workload: Workload, seed: int, scratch: Path) -> Run:
        script, model = self.sources(contestant, workload)
        in_r = script.suffix == ".R"  # where compiled programs do not depend on the data
        key = digest(script, model, self.versions[contestant.tool], in_r or (contestant, workload.name))
        compiled = self.work / "compiled" / f"{contestant.tool}-{key}"
        cold = compiled / "cold-startup"
        if not cold.exists():
            shutil.rmtree(compiled, ignore_errors=True)
            compiled.mkdir(parents=True)
        job = peer_job(contestant, workload, seed)
        job |= {"program": str(model), "compiled": str(compiled), "sampling_limit": SAMPLING_LIMIT}
        files = scratch / "job.json", scratch / "outcome.json"
        files[0].write_text(json.dumps(job))
        caches = {"PYTENSOR_FLAGS": f"base_compiledir={compiled}", "NUMBA_CACHE_DIR": str(compiled)}
        runner = str(STOCHVOL_R) if contestant.tool == "stochvol" else "Rscript" if in_r else sys.executable
        command = [runner, str(script), *map(str, files)]
        run = self.measure(command, scratch, caches | {"CCACHE_DISABLE": "1"})
        if run.finished:
            outcome: dict[str, Any] = json.loads(files[1].read_text())
            run.startup, run.sampling = outcome["startup_cpu"], outcome["sampling_cpu"]
            if not cold.exists():
                cold.write_text(str(run.startup))
            run.cold_startup = float(cold.read_text())
            run.divergences, run.peak_kb = outcome["divergences"], outcome.get("peak_kb", run.peak_kb)
            free = np.array(job["centre"]) + np.array(job["spread"]) * np.array(outcome["unit"])
            run.summarise(np.where(job["positive"], np.exp(free), free))
        return run
