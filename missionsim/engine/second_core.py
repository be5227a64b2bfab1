"""Work that follows the plant and cannot affect it, done meanwhile on a second core."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from threading import Lock
from typing import Any

#: The plant may be this many blocks ahead of their observers.
MAX_BEHIND = 2


def has_second_core() -> bool:
    """`OMP_NUM_THREADS=1` is the usual way to tell numerical programs to keep to one."""
    if os.environ.get("OMP_NUM_THREADS") == "1":
        return False
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) > 1


class _BlasLimit:
    """The limit is the whole process's, so it lasts until the last of overlapping runs ends."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._runs = 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._runs:
                self._limit = _thread_pools().limit(limits=1, user_api="blas")
            self._runs += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._runs -= 1
            if not self._runs:
                self._limit.restore_original_limits()


#: Our matrices are small. More threads would only spin, and could change a sum's last bit.
ONE_BLAS_THREAD = _BlasLimit()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class Follower:
    """Does jobs one at a time, in order, on a thread that starts with the first of them."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "missionsim")
        self._jobs: deque[Future[None]] = deque()

    def add(self, job: Callable[[], None]) -> None:
        """Return with at most MAX_BEHIND jobs undone. An earlier job's error is raised here."""
        try:
            self._jobs.append(self._thread.submit(copy_context().run, job))
        except RuntimeError:  # Python starts no thread once the program's main one has ended.
            self.catch_up()
            self._thread.shutdown(cancel_futures=True)
            job()
        while len(self._jobs) > MAX_BEHIND:
            self._jobs.popleft().result()

    def catch_up(self) -> None:
        """Wait for every job, and raise the first error."""
        while self._jobs:
            self._jobs.popleft().result()

    def close(self) -> None:
        """End the thread, and drop any job that it has not begun."""
        self._thread.shutdown(cancel_futures=True)
