"""Runs nutpie on a PyMC model, compiled by Numba, of the job in the file argv[1], and writes the outcome to argv[2]."""

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor.tensor as pt
from densities import Job, log_posterior


def sample(job: Job) -> dict[str, Any]:
    with pm.Model() as model:
        start = {"unit": np.array(job["initial_unit"])}
        if job["cells"] > 1:
            start["z"] = np.array(job["initial_z"])
        variables = {name: pm.Flat(name, shape=value.shape) for name, value in start.items()}
        pm.Potential("posterior", log_posterior(job, variables["unit"], variables.get("z"), pt))
    compiled = nutpie.compile_pymc_model(model, initial_points=start, jitter_rvs=set(), var_names=["unit"])
    ready = time.process_time()
    trace = nutpie.sample(compiled, draws=job["draws"], chains=1, cores=1, seed=job["seed"], progress_bar=False)
    both_phases = time.process_time() - ready
    # nutpie does not time its phases, so they share the time as they share the gradients.
    warming, sampling = (float(stats["n_steps"].sum()) for stats in (trace.warmup_sample_stats, trace.sample_stats))
    return {
        "startup_cpu": ready + sum(os.times()[2:4]),
        "sampling_cpu": both_phases * sampling / (warming + sampling),
        "unit": trace.posterior["unit"].values[0].tolist(),
        "divergences": int(trace.sample_stats["diverging"].sum()),
    }


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(sample(json.loads(Path(sys.argv[1]).read_text()))))
