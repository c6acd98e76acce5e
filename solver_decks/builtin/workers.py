"""Run independent tasks on several cores, and time the solver's stages."""

import operator
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from ..machine import cores

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_QUIET_SECONDS = 3


class Workers:
    """Each task gets one core. BLAS is kept to that one, as its own threads would spin while they wait."""

    def __init__(self, threads: int | None, progress: Callable[[str], None] | None) -> None:
        self.threads = max(1, threads or cores())
        self._timings: dict[str, float] = defaultdict(float)
        self._progress, self._libraries = progress, ThreadpoolController()
        self._own = threading.local()  # a worker's pool
        self._message, self._told = "", 0.0

    def map(self, function: Callable[[Task], Outcome], tasks: Iterable[Task]) -> list[Outcome]:
        """Tasks start in their order. A task's own tasks are shared with the threads that have run out of work."""
        calls = [partial(function, task) for task in tasks]
        if self.threads == 1 or len(calls) < 2:
            return [call() for call in calls]
        if pool := getattr(self._own, "pool", None):
            return self._with_help(pool, calls)
        pool = ThreadPoolExecutor(self.threads, initializer=lambda: setattr(self._own, "pool", pool))
        try:
            return list(pool.map(operator.call, calls))
        except Exception:  # the caller may go on, so the running tasks must first let go of their arrays
            pool.shutdown(cancel_futures=True)
            raise
        finally:  # after Ctrl-C no further task starts, and none is waited for
            pool.shutdown(wait=False, cancel_futures=True)

    def _with_help(self, pool: ThreadPoolExecutor, calls: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
        """This thread works through the calls, and others join in if the pool reaches them in time."""
        waiting = deque(enumerate(calls))
        outcomes: dict[int, Outcome] = {}

        def work() -> None:
            while True:
                try:
                    number, call = waiting.popleft()
                except IndexError:
                    return
                outcomes[number] = call()

        helpers = [pool.submit(work) for _ in range(self.threads - 1)]
        try:
            work()
        finally:
            waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return [outcomes.pop(number) for number in range(len(calls))]  # the pool's queue must keep no arrays

    def advance(self, done: float) -> None:
        """Tells what share of the stage is done, once it has lasted long enough to wonder."""
        if self._progress and time.perf_counter() - self._told > _QUIET_SECONDS:
            self._told = time.perf_counter()
            self._progress(f"{self._message}: {100 * done:.0f} %")

    @contextmanager
    def stage(self, name: str, message: str | None = None) -> Iterator[None]:
        if self._progress and message:
            self._progress(message)
        start = time.perf_counter()
        self._message, self._told = message or name, start
        with self._libraries.limit(limits=1):
            yield
        self._timings[name] += time.perf_counter() - start

    def take_timings(self) -> dict[str, float]:
        """Seconds by stage since the last call."""
        timings, self._timings = dict(self._timings), defaultdict(float)
        return timings
