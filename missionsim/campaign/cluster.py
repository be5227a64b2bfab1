"""Flying runs on a Dask cluster, and noticing when it has lost its workers or its scheduler."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from missionsim.campaign.fingerprint import code_fingerprint
from missionsim.campaign.record import Flights, Record, fly_one
from missionsim.campaign.workers import JOBS_PER_WORKER, RESUMABLE, Job, Records, finished
from missionsim.inputs.problems import InputError, Problem
from missionsim.inputs.units import in_si
from missionsim.version import __version__

if TYPE_CHECKING:
    from distributed import Client

#: The environment variable that says how long to wait for a worker, or for a silent scheduler.
WAIT_VARIABLE = "MISSIONSIM_CLUSTER_WAIT"
#: Without it, these hold. A cluster that scales up from zero needs time to start its machines.
WORKER_WAIT_S = 300.0
SCHEDULER_WAIT_S = 60.0

CONNECT_TIMEOUT_S = 10.0
#: The scheduler is asked for its workers at this interval, and has this long to answer.
POLL_INTERVAL_S = 2.0
ANSWER_TIMEOUT_S = 5.0
CLOSE_TIMEOUT_S = 2.0


class Cluster:
    """The workers of a Dask scheduler, which gives the runs of a lost worker to another."""

    def __init__(
        self,
        client: "Client",
        address: str,
        design: Flights,
        wait_s: float | None,
        warn: Callable[[str], None],
    ) -> None:
        self._client = client
        self._address = address
        self._design = design
        self._warn = warn
        self._worker_wait_s = wait_s or WORKER_WAIT_S
        self._scheduler_wait_s = wait_s or SCHEDULER_WAIT_S
        self._threads = 0
        self._polled_at_s = -math.inf
        self._silent_since_s: float | None = None
        self._empty_since_s: float | None = None

    def fly(self, jobs: Iterator[Job], lost: list[Job], alone: bool = False) -> Records:
        """Fly jobs until they end or a worker dies, as `Workers.fly` says."""
        from distributed import KilledWorker

        executor = self._client.get_executor(pure=False)

        def submit(job: Job) -> "Future[Record]":
            with self._needing_scheduler():
                run, case = job
                return executor.submit(fly_one, self._design, run, case)

        def capacity() -> int:
            self._poll()
            # With no worker some runs are still sent, since they make an adaptive cluster grow.
            return 0 if lost else JOBS_PER_WORKER * max(1, self._threads)

        for job, future in finished(submit, jobs, capacity):
            if future.cancelled():
                raise self._connection_lost()
            error = future.exception()
            if isinstance(error, KilledWorker):
                lost.append(job)
            elif error:
                first_line = str(error).strip().partition("\n")[0] or type(error).__name__
                raise _wrong_installation(f"the cluster could not fly a run ({first_line:.200})")
            else:
                if self._empty_since_s is not None:  # A worker has joined since the last poll.
                    self._polled_at_s = -math.inf
                    self._poll()
                yield _from_this_code(future.result())

    def _poll(self) -> None:
        """Count the workers' threads. Warn of a loss, and raise InputError if it lasts."""
        asked_at_s = time.monotonic()
        if asked_at_s < self._polled_at_s + POLL_INTERVAL_S:
            return
        with self._needing_scheduler():
            try:
                threads = self._client.nthreads(callback_timeout=ANSWER_TIMEOUT_S)
            except OSError:  # TimeoutError is one.
                threads = None
        self._polled_at_s = time.monotonic()
        if self._client.status != "running":
            raise self._connection_lost()
        if threads is None:
            self._note_silence(asked_at_s)
            return
        if self._silent_since_s is not None:
            self._silent_since_s = None
            self._warn(f"the scheduler at {self._address} answers again.")
        self._threads = sum(threads.values())
        self._note_workers()

    def _note_silence(self, asked_at_s: float) -> None:
        silent = f"the scheduler at {self._address} does not answer"
        limit = f"{self._scheduler_wait_s:g} s"
        if self._silent_since_s is None:
            self._silent_since_s = asked_at_s
            self._warn(f"{silent}. Waiting up to {limit} for it.")
        if time.monotonic() > self._silent_since_s + self._scheduler_wait_s:
            advice = "Check it and the network, or start it again."
            raise _refusal(f"{silent}, after {limit}. {advice} {RESUMABLE}")

    def _note_workers(self) -> None:
        empty = f"the cluster at {self._address} has no workers"
        limit = f"{self._worker_wait_s:g} s"
        if self._threads:
            if self._empty_since_s is not None:
                self._warn("a worker has joined the cluster, and the campaign goes on.")
            self._empty_since_s = None
        elif self._empty_since_s is None:
            self._empty_since_s = time.monotonic()
            self._warn(f"{empty}. Waiting up to {limit} for one to join.")
        elif time.monotonic() > self._empty_since_s + self._worker_wait_s:
            advice = f"Start some, or wait longer with {WAIT_VARIABLE}='1 h'."
            raise _refusal(f"{empty}, after {limit}. {advice} {RESUMABLE}")

    @contextmanager
    def _needing_scheduler(self) -> Iterator[None]:
        """Dask raises errors of many kinds once its client has lost the scheduler."""
        try:
            yield
        except Exception:
            if self._client.status != "running":
                raise self._connection_lost() from None
            raise

    def _connection_lost(self) -> InputError:
        message = f"the scheduler at {self._address} has stopped, or has dropped this campaign."
        return _refusal(f"{message} Check it and the network, or start it again. {RESUMABLE}")


@contextmanager
def cluster_at(address: str, design: Flights, warn: Callable[[str], None]) -> Iterator[Cluster]:
    """Connect to a scheduler. Raises InputError."""
    wait_s = _wait_asked_for()
    with _without_dasks_tracebacks():
        client = _connect(address)
        try:
            yield Cluster(client=client, address=address, design=design, wait_s=wait_s, warn=warn)
        finally:
            with suppress(OSError):  # A frozen scheduler never acknowledges it.
                client.close(timeout=CLOSE_TIMEOUT_S)


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise _refusal("this needs Dask: install missionsim with its extra, '.[cluster]'") from None
    connected: Future[Client] = Future()

    def connect() -> None:
        try:
            connected.set_result(Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False))
        except Exception as error:
            connected.set_exception(error)

    # Dask's timeout does not cover a scheduler that accepts the connection and then says nothing.
    threading.Thread(target=connect, daemon=True).start()
    try:
        return connected.result(timeout=2 * CONNECT_TIMEOUT_S)
    except (ValueError, TypeError):
        message = f"cannot reach {address}: that is no address. Write it like tcp://HOST:8786."
        raise _refusal(message) from None
    except OSError:
        message = f"cannot reach {address}: no Dask scheduler answers there."
        raise _refusal(f"{message} Check the address, and that it is running.") from None


def _wait_asked_for() -> float | None:
    text = os.environ.get(WAIT_VARIABLE)
    if not text:
        return None
    try:
        wait_s = in_si(text, "min")
    except ValueError as error:
        raise InputError(Problem(str(error), WAIT_VARIABLE)) from None
    if wait_s <= 0:
        raise InputError(Problem(f"expected a time above zero, found {text!r}", WAIT_VARIABLE))
    return wait_s


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """Dask's client logs one for each thing that it was doing as the connection broke."""
    names = ("distributed.client", "distributed.batched", "tornado.application")
    loggers = [logging.getLogger(name) for name in names]

    def keep(record: logging.LogRecord) -> bool:
        return not record.exc_info

    for logger in loggers:
        logger.addFilter(keep)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(keep)


def _from_this_code(record: Record) -> Record:
    if record.code != code_fingerprint():
        raise _wrong_installation(f"a worker has missionsim {record.version}, code {record.code}")
    return record


def _wrong_installation(symptom: str) -> InputError:
    needed = f"missionsim {__version__}, code {code_fingerprint()}"
    return _refusal(f"{symptom}. The scheduler and each worker need {needed}. {RESUMABLE}")


def _refusal(message: str) -> InputError:
    return InputError(Problem(message, "--scheduler"))
