"""Who flies the runs: local processes, or a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any, TypeAlias

from missionsim import __version__
from missionsim.campaign.design import Design
from missionsim.campaign.fingerprint import code_fingerprint
from missionsim.campaign.record import Record, fly_one
from missionsim.mission.problems import InputError, Problem

Job: TypeAlias = tuple[int, str]

# A run is one thread's work, and idle threads of a maths library would spin on the other cores.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def _finished(
    submit: Callable[[Job], "Future[Record]"], jobs: Iterator[Job], room: Callable[[], int]
) -> Iterator[tuple[Job, "Future[Record]"]]:
    """Yield jobs as they end. Only a few are out at once, so memory does not grow with the runs."""
    flying: dict[Future[Record], Job] = {}
    while True:
        flying |= {submit(job): job for job in islice(jobs, max(0, room() - len(flying)))}
        if not flying:
            return
        for future in wait(flying, timeout=2, return_when=FIRST_COMPLETED).done:
            yield flying.pop(future), future


def _crashed(design: Design, job: Job) -> Record:
    return Record(*job, "crashed", design.draw(*job)[1], "the process that flew it died")


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end if that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def locally(design: Design, jobs: Iterator[Job], workers: int) -> Generator[Record, None, None]:
    from loky import BrokenProcessPool, ProcessPoolExecutor

    def pooled(jobs: Iterator[Job], count: int, lost: list[Job]) -> Generator[Record, None, None]:
        """Fly jobs until they end or a process dies. Those that it took down are `lost`."""
        pool = ProcessPoolExecutor(
            count, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
        )

        def submit(job: Job) -> Any:
            try:
                return pool.submit(fly_one, design, *job)
            except BrokenProcessPool as error:
                (failed := Future[Record]()).set_exception(error)
                return failed

        try:
            for job, future in _finished(submit, jobs, lambda: 0 if lost else 3 * count):
                if isinstance(future.exception(), BrokenProcessPool):
                    lost.append(job)
                else:
                    yield future.result()
        finally:
            pool.shutdown(kill_workers=True)

    while True:
        suspects: list[Job] = []
        yield from pooled(jobs, workers, suspects)
        if not suspects:
            return
        for job in suspects:  # Alone, so that only one that kills its process counts as crashed.
            guilty: list[Job] = []
            yield from pooled(iter([job]), 1, guilty)
            yield from (_crashed(design, job) for job in guilty)


def on_cluster(design: Design, jobs: Iterator[Job], address: str) -> Generator[Record, None, None]:
    """The scheduler gives a lost worker's runs to another."""

    def refuse(message: str) -> InputError:
        return InputError(Problem(message, "--scheduler"))

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise refuse("this needs Dask: install missionsim with its extra, '.[cluster]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise refuse(f"cannot reach {address}: {error}") from None
    with client:
        executor, counted = client.get_executor(pure=False), [0.0, 1]

        def room() -> int:
            if time.monotonic() > counted[0]:
                counted[:] = time.monotonic() + 2, sum(client.nthreads().values())
            return 3 * max(1, int(counted[1]))

        try:
            for job, future in _finished(
                lambda job: executor.submit(fly_one, design, *job), jobs, room
            ):
                record = (
                    _crashed(design, job)
                    if isinstance(future.exception(), KilledWorker)
                    else future.result()
                )
                if record.code != code_fingerprint():
                    raise ImportError(f"a worker has {record.version}, code {record.code}")
                yield record
        except Exception as error:
            advice = f"Each worker needs missionsim {__version__}, code {code_fingerprint()}."
            raise refuse(
                f"the cluster failed: {error!r:.300}. {advice} The runs so far are saved."
            ) from None
