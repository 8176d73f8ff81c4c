"""What a run records about the computer: hardware, versions and memory, but no name or path."""

import math
import os
import platform
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

_PACKAGES = ("dhconvex", "numpy", "scipy", "cvxpy", "clarabel", "scs")


@cache
def describe() -> dict[str, Any]:
    blas = [library for library in threadpool_info() if library["user_api"] == "blas"]
    memory = _proc("meminfo", "MemTotal")
    return {
        "cpu": _proc("cpuinfo", "model name") or platform.processor() or platform.machine(),
        "cores": os.cpu_count(),
        "memory_gb": round(_megabytes(memory) / 1000) if memory else None,
        "system": f"{platform.system()} {platform.machine()}",
        "blas": sorted({f"{library['internal_api']} {library['version']}" for library in blas}),
        "blas_threads": max((library["num_threads"] for library in blas), default=None),
        "versions": {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
    }


def peak_mb() -> float:
    """The most memory that this process has held so far. NaN where the system does not say."""
    # On Linux getrusage would also count the process that started this one.
    if peak := _proc("self/status", "VmHWM"):
        return _megabytes(peak)
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return math.nan


def _proc(file: str, key: str) -> str | None:
    try:
        lines = Path("/proc", file).read_text().splitlines()
    except OSError:
        return None
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(key)), None)


def _megabytes(kibibytes: str) -> float:
    return int(kibibytes.split()[0]) * 1024 / 1e6
