"""Solve batches on a Dask cluster whose workers need not share a file system with this machine."""

import io
import json
import pickle
import shutil
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, cast
from uuid import uuid4

import cloudpickle
from distributed import Client, Future, KilledWorker, Worker, WorkerPlugin, get_worker

from gridcon.errors import GridconError, InputError
from gridcon.sweeps.identity import model_version
from gridcon.sweeps.job import Batch, Job, Outcome
from gridcon.sweeps.own_code import OwnCode
from gridcon.sweeps.progress import say

CONNECT_SECONDS = 10
_ONE_AT_A_TIME = threading.Lock()  # a user's code need not be safe in threads


class _PortablePickler(cloudpickle.Pickler):
    """A path becomes one of the receiver's kind: a Windows path cannot be made on Linux."""

    def reducer_override(self, obj: Any) -> Any:
        return (Path, (str(obj),)) if isinstance(obj, Path) else super().reducer_override(obj)


def _packed(message: Job | Batch) -> bytes:
    buffer = io.BytesIO()
    modules = (
        OwnCode(message.study).modules if isinstance(message, Job) and message.own_code else set()
    )
    with ExitStack() as cleanup:  # the workers do not have the user's modules, so they travel too
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                cleanup.callback(cloudpickle.unregister_pickle_by_value, module)
        _PortablePickler(buffer).dump(message)
    return buffer.getvalue()


class _Delivery(WorkerPlugin):
    """Brings the job and its input files to each worker, also to one that joins later."""

    def __init__(self, job: Job, files: Iterable[str]) -> None:
        self.packed_job = _packed(job)
        self.contents = {path: (Path(path).name, Path(path).read_bytes()) for path in files}
        self.version = model_version()

    def setup(self, worker: Worker) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="gridcon-", dir=worker.local_directory))
        moved = {}
        for number, (original, (name, content)) in enumerate(self.contents.items()):
            copy = moved[original] = self.folder / str(number) / name
            copy.parent.mkdir()
            copy.write_bytes(content)
        self.job = replace(pickle.loads(self.packed_job), moved=moved)
        self.contents = {}

    def teardown(self, worker: Worker) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def solve_on_cluster(job: Job, batches: list[Batch], scheduler: Any) -> Iterator[Outcome]:
    """Yield outcomes as they finish; most come twice. `scheduler` is an address or a client."""
    name = f"gridcon-{uuid4().hex}"
    files = {path: None for batch in batches for case in batch for path in case.files.values()}
    news: SimpleQueue[Future | str] = SimpleQueue()
    running: dict[Future, Batch] = {}
    numbers = count()

    def submit(batch: Batch) -> None:
        future = client.submit(_solve, name, _packed(batch), key=f"{name}-{next(numbers)}")
        running[future] = batch
        future.add_done_callback(news.put)

    with ExitStack() as cleanup:
        client = scheduler if isinstance(scheduler, Client) else _connect(scheduler, cleanup)
        if client.status != "running":
            raise InputError("The Dask client is closed. Pass one that is connected.")
        if not client.nthreads():
            say("The Dask cluster has no workers yet. Waiting for them.")
        cleanup.callback(_withdraw, client, name, running)
        _deliver(client, name, _Delivery(job, files))
        client.subscribe_topic(name, lambda event: news.put(event[1]))
        for batch in batches:
            submit(batch)
        while running:
            item = _next(news, client)
            if isinstance(item, str):
                yield Outcome(**json.loads(item))
                continue
            batch = running.pop(item)
            try:
                yield from item.result()
            except KilledWorker:
                if len(batch) == 1:
                    yield Outcome.crashed(batch[0], "as Dask reports")
                else:  # find the case that does it
                    for case in batch:
                        submit((case,))
            except GridconError:
                raise
            except Exception as error:
                raise _lost(repr(error)) from error
            item.release()


def _solve(name: str, packed_batch: bytes) -> list[Outcome]:
    """The task. Each outcome is also sent ahead as an event, so that it is stored at once."""
    worker = get_worker()
    delivery = cast(_Delivery, worker.plugins[name])
    if delivery.version != model_version():
        raise InputError(
            f"The Dask worker {worker.address} has model version {model_version()}, and this "
            f"machine {delivery.version}. Install the same gridcon, oemof.solph, oemof-demand, "
            "pvlib and holidays on both."
        )
    batch, outcomes = pickle.loads(packed_batch), []
    with _ONE_AT_A_TIME:
        for outcome in delivery.job.solve(batch):
            outcomes.append(outcome)
            if len(outcomes) < len(batch):
                worker.log_event(name, json.dumps(asdict(outcome)))
    return outcomes


def _connect(address: Any, cleanup: ExitStack) -> Client:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"The scheduler must be an address or a Dask client, not {address!r}.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
    cleanup.callback(client.close)
    return client


def _deliver(client: Client, name: str, delivery: _Delivery) -> None:
    try:
        client.register_plugin(delivery, name=name)
    except Exception as error:
        raise GridconError(
            f"The Dask workers cannot take the sweep: {error!r}. "
            "They need the same gridcon as this machine, and room for the input files."
        ) from error


def _next(news: SimpleQueue[Future | str], client: Client) -> Future | str:
    while True:
        with suppress(Empty):
            return news.get(timeout=1)
        if client.status == "closed":
            raise _lost("the connection is closed")


def _lost(cause: str) -> GridconError:
    return GridconError(
        f"The Dask cluster gave up the sweep ({cause}). "
        "With an output folder, the same sweep carries on from the cases stored so far."
    )


def _withdraw(client: Client, name: str, running: dict[Future, Batch]) -> None:
    """Leave no work and no files on a cluster that is still there."""
    if client.status == "running":
        with suppress(OSError, ValueError):
            client.cancel(list(running))
            client.unregister_worker_plugin(name)
            client.unsubscribe_topic(name)
