"""What the benchmarks share."""

import platform
from pathlib import Path

import psutil

CASES = Path(__file__).parents[1] / "cases"
RESULTS = Path(__file__).parents[1] / "out" / "benchmarks"
PAPERS = ("zheng-t", "zheng-k", "chen-k", "kang-x", "diao-x")


def machine() -> str:
    processor = platform.processor() or platform.machine()
    return f"{processor}, {psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB"
