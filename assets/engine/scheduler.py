"""Running steps side by side, each as soon as what it reads is ready."""

import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.checks import Offenders
from fleet_readiness.assets.engine.steps import Chart, Step, Table

# DuckDB uses every core and its whole share of memory, so it runs one query at a time. NumPy and Polars release
# Python's lock for large arrays, so two functions gain by running together. A chart mostly waits for the painter.
_THREADS = {"sql": 1, "python": 2, "chart": 2}


@dataclass(frozen=True)
class Outcome:
    step: Step
    is_reused: bool = False
    seconds: float = 0
    offenders: Offenders = field(default_factory=dict)  # of the checks that failed


def run_steps(builder: Builder, steps: Sequence[Step], *, reuse: bool = True) -> Generator[Outcome, None, None]:
    """Give each step's outcome, after those of the steps that it reads.

    With `reuse`, a step whose stored result follows from its inputs and settings is not computed again. What follows
    a failed check is left out. An exception ends the run, once the steps that are under way have stopped.
    """
    by_name = {step.name: step for step in steps}
    graph = TopologicalSorter({step.name: [name for name in step.inputs if name in by_name] for step in steps})
    graph.prepare()
    pools = {sort: ThreadPoolExecutor(threads, f"readiness-{sort}") for sort, threads in _THREADS.items()}
    running: set[Future[Outcome]] = set()
    finished: list[Outcome] = []
    try:
        while True:
            while ready := [by_name[name] for name in graph.get_ready()]:
                for step in ready:
                    if reuse and builder.results.is_current(step, builder.settings):
                        graph.done(step.name)
                        finished.append(Outcome(step, is_reused=True))
                    else:
                        running.add(pools[_sort_of(step)].submit(_timed, builder, step))
            if not (running or finished):
                return
            # The caller takes its time over an outcome, so look for new work after each.
            if finished:
                yield finished.pop(0)
            done, running = wait(running, 0 if finished else None, FIRST_COMPLETED)
            for outcome in (future.result() for future in done):
                finished.append(outcome)
                if not outcome.offenders:
                    graph.done(outcome.step.name)
    finally:
        for pool in pools.values():
            pool.shutdown(wait=False, cancel_futures=True)
        while wait([future for future in running if not future.cancelled()], 0.05).not_done:
            builder.interrupt()


def _sort_of(step: Step) -> str:
    return "chart" if isinstance(step, Chart) else "sql" if isinstance(step, Table) and step.sql else "python"


def _timed(builder: Builder, step: Step) -> Outcome:
    start = time.perf_counter()
    offenders = builder.build(step)
    return Outcome(step, seconds=time.perf_counter() - start, offenders=offenders)
