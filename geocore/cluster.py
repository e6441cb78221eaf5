"""Running chunks on a Dask cluster. Its workers need Orelens, but none of the project's files."""

import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

from geocore.errors import InputError, listing
from geocore.release import version

Remote = Callable[[Any], Any]


@contextmanager
def connected(
    address: str, function: Callable[..., Any], prepare: Callable[[], None]
) -> Iterator[tuple[Executor, int, Remote]]:
    """Yield an executor, its number of threads, and what to submit in place of the function, which is sent once."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs Dask. Install Orelens with its cluster extra, or clear the scheduler's address."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or correct the address."
        ) from None
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        threads = sum(client.nthreads().values())
        try:
            versions = set(client.run(version).values())
        except ImportError:
            versions = {"none"}
        if not threads or versions != {version()}:
            raise InputError(
                f"The cluster at {address} needs workers, all with Orelens {version()}. It has: "
                f"{listing(versions) or 'none'}."
            )
        # As a task and not as scattered data, the scheduler can make it again if a worker dies.
        held = client.submit(pickle.loads, pickle.dumps((function, prepare)), pure=False)
        yield _Binding(client.get_executor(pure=False), held), threads, _apply


class _Binding(Executor):
    def __init__(self, executor: Executor, held: Any) -> None:
        self._executor = executor
        self._held = held

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        """Return the future of a chunk, whose task is also given the held function."""
        # Pickled, since Dask would search plain arguments for the keys of tasks.
        return self._executor.submit(function, pickle.dumps(arguments), self._held)


def _apply(arguments: bytes, held: Any = None) -> Any:
    function, prepare = held
    prepare()
    return function(*pickle.loads(arguments), check=lambda: None)
