"""Doing jobs on a Dask cluster. Each Dask worker runs them in sandboxes, as a local pool does."""

import logging
import multiprocessing
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import islice
from typing import Any

from dtp_bench import __version__
from dtp_bench.model import InputError
from dtp_bench.study.define.solver_code import Bundle, Code
from dtp_bench.study.execute.isolation.contract import Outcome
from dtp_bench.study.execute.isolation.sandbox import Sandboxes
from dtp_bench.study.execute.jobs.job import Job
from dtp_bench.study.execute.local_pool import Finished, execute
from dtp_bench.study.progress import notify
from dtp_bench.study.records import Record

try:
    import distributed
except ImportError:
    raise InputError("a scheduler needs Dask: pip install 'dtp-bench[dask]'") from None

_CONNECT_SECONDS = 10
_BACKLOG = 64


class DaskPool:
    def __init__(self, address: str) -> None:
        self.address = address

    def complete(self, jobs: Iterable[Job]) -> Finished:
        with _without_dask_tracebacks(), self._connect() as client:
            tenant = f"dtp-bench-{uuid.uuid4().hex}"
            self._move_in(client, tenant)
            try:
                yield from _stream(client, tenant, jobs)
            except (distributed.client.FutureCancelledError, distributed.comm.CommClosedError):
                message = "lost the connection; the same command resumes the study"
                raise InputError(f"scheduler {self.address}: {message}") from None
            finally:
                if client.status == "running":
                    with suppress(OSError):
                        client.unregister_worker_plugin(tenant)

    def _move_in(self, client: Any, tenant: str) -> None:
        try:
            client.register_plugin(_Tenancy(), name=tenant)
            client.register_plugin(_Eviction(client.id, tenant), name=tenant)
        except Exception as error:
            hint = "the scheduler and its workers need the same dtp-bench and Dask installed"
            raise InputError(f"scheduler {self.address}: {hint} ({error})") from None

    def _connect(self) -> Any:
        if not self.address.strip():
            raise InputError("scheduler: should be an address such as tcp://127.0.0.1:8786")
        try:
            return distributed.Client(self.address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"scheduler {self.address}: cannot connect: {error}") from None


@contextmanager
def _without_dask_tracebacks() -> Iterator[None]:
    """The client logs pages about a lost connection, which we report in one line."""
    logger = logging.getLogger("distributed.client")
    disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = disabled


def _stream(client: Any, tenant: str, jobs: Iterable[Job]) -> Finished:
    @cache
    def shipped(code: Code | None) -> Any:
        # A task, because scattered data would be lost with the worker that held it.
        return code and client.submit(_Parcel(code.bundle()).open, pure=False)

    if not client.nthreads():
        notify("the scheduler has no workers yet; waiting for them")
    waiting, started = enumerate(jobs), dict[str, Job]()
    finished = distributed.as_completed(loop=client.loop)
    while True:
        room = _BACKLOG + 2 * sum(client.nthreads().values()) - len(started)
        for position, job in islice(waiting, max(0, room)):
            arguments = (tenant, __version__, job, shipped(job.needs.code))
            future = client.submit(_on_worker, *arguments, key=f"{tenant}-{job.id}", priority=-position)
            started[future.key] = job
            finished.add(future)
        if not started:
            return
        for future in finished.next_batch():
            job = started.pop(future.key)
            yield job, _record(job, future)


def _record(job: Job, future: Any) -> Record:
    try:
        record: Record = future.result()
    except distributed.KilledWorker:
        return job.record(Outcome(failure="error", reason="several Dask workers died while running this"))
    return record


class _Parcel:
    """Keeps Dask from searching a bundle for tasks."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle

    def open(self) -> Bundle:
        return self.bundle


def _on_worker(tenant: str, version: str, job: Job, bundle: Bundle | None) -> Record:
    if version != __version__:
        raise InputError(
            f"a Dask worker has dtp-bench {__version__}, but the study was started with {version}"
        )
    tenancy: Any = distributed.get_worker().plugins[tenant]
    return execute(job, tenancy.sandboxes, bundle)


class _Tenancy(distributed.WorkerPlugin):
    """One study's sandboxes on one worker, closed when the study ends."""

    def setup(self, worker: Any) -> None:
        # A nanny starts its worker as a daemon, and Python lets a daemon have no children.
        multiprocessing.current_process().daemon = False
        self.sandboxes = Sandboxes()

    def teardown(self, worker: Any) -> None:
        self.sandboxes.close()


class _Eviction(distributed.SchedulerPlugin):
    """Ends a study's tenancies when its client goes, since a client that is killed cannot."""

    def __init__(self, client_id: str, tenant: str) -> None:
        self.client_id, self.tenant = client_id, tenant

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client_id:
            scheduler.remove_plugin(self.tenant)
            if self.tenant in scheduler.worker_plugins:
                scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self.tenant)
