"""Runs NumPyro's NUTS on the job in the file argv[1], and writes the outcome to argv[2]."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import densities
import hidden_densities
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from densities import Job
from numpyro.infer import NUTS
from workloads import Array

WARMUP = 400  # NumPyro has no default; this is nutpie's
CHUNK = 50


def sample(job: Job) -> dict[str, Any]:
    numpyro.enable_x64()
    jax.config.update("jax_compilation_cache_dir", job["compiled"])
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    start = {"unit": np.array(job["initial_unit"])}
    log_posterior = hidden_densities.log_posterior if "columns" in job else densities.log_posterior
    if job["initial_z"]:
        start["z"] = np.array(job["initial_z"])
    kernel = NUTS(potential_fn=lambda at: -log_posterior(job, at["unit"], at.get("z"), jnp), dense_mass=[("unit",)])

    def step(state: Any, _: None) -> tuple[Any, tuple[Array, Array]]:
        state = kernel.sample(state, (), {})
        return state, (state.z["unit"], state.diverging)

    # One compiled loop serves warm-up and sampling, and keeps no paths: that is leaner than numpyro.infer.MCMC.
    state = jax.jit(lambda key, at: kernel.init(key, WARMUP, at, (), {}))(jax.random.PRNGKey(job["seed"]), start)
    advance = jax.jit(lambda state: jax.lax.scan(step, state, length=CHUNK)).lower(state).compile()
    ready = time.process_time()
    for _ in range(WARMUP // CHUNK):
        state, _ = jax.block_until_ready(advance(state))
    warm = time.process_time()
    chunks: list[tuple[Array, Array]] = []
    while len(chunks) * CHUNK < job["draws"] and time.process_time() - warm < job["sampling_limit"]:
        state, chunk = jax.block_until_ready(advance(state))
        chunks.append(chunk)
    return {
        "startup_cpu": ready,
        "sampling_cpu": time.process_time() - warm,
        "unit": np.concatenate([draws for draws, _ in chunks]).tolist(),
        "divergences": int(np.sum([diverging for _, diverging in chunks])),
    }


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(sample(json.loads(Path(sys.argv[1]).read_text()))))
