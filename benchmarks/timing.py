"""Timing and printing, shared by the benchmarks."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any


def race(jobs: Mapping[str, Callable[[], Any]], repeats: int = 5) -> dict[str, float]:
    """Each job's best time in seconds. The jobs take turns, so a busy spell slows them all alike."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(repeats):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def show(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Print a Markdown table, with three digits to a float."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
    print()
