"""Holding BLAS to the calling thread while the models run.

The work is already split over threads of our own. OpenBLAS's would fight them for the cores, and
a fork that finds its pool at work hangs in the parent.
"""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any

from wcsframe.forks import ProcessLock


class _Pools:
    """The process-wide pools of BLAS threads, and the threads of ours that need them idle."""

    def __init__(self) -> None:
        self._lock = ProcessLock()
        self._holders: list[int] = []
        self._libraries: list[Any] = []
        self._modules_at_search = 0
        self.may_exist = True
        #: By path, each library that is held, and the threads that it had.
        self._held: dict[str, tuple[Any, int]] = {}

    def hold(self) -> None:
        with self._lock.here():
            self._holders.append(threading.get_ident())
            for library in self._loaded():
                if library.filepath not in self._held and library.num_threads > 1:
                    self._held[library.filepath] = library, library.num_threads
                    _set_threads(library, 1)

    def release(self) -> None:
        with self._lock.here():
            self._holders.remove(threading.get_ident())
            self._restore_if_free()

    def before_fork(self) -> None:
        """Resizing a pool takes a lock inside OpenBLAS, which a child must not find held."""
        self._lock.here().acquire()

    def after_fork_in_parent(self) -> None:
        # This module may have been imported while the fork waited, after `before_fork`'s turn.
        with contextlib.suppress(RuntimeError):
            self._lock.here().release()

    def after_fork_in_child(self) -> None:
        """The other threads are gone, and will never release."""
        self._holders = [each for each in self._holders if each == threading.get_ident()]
        self._restore_if_free()

    def _restore_if_free(self) -> None:
        if not self._holders:
            for library, threads in self._held.values():
                if library.num_threads == 1:  # Else the host has set another limit meanwhile.
                    _set_threads(library, threads)
            self._held.clear()

    def _loaded(self) -> list[Any]:
        """Only an import brings another library, such as the one in SciPy."""
        if self.may_exist and self._modules_at_search != len(sys.modules):
            import threadpoolctl

            found = threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers
            # OpenMP's limits are for each thread, so one thread could not undo another's.
            self._libraries = [
                each for each in found if getattr(each, "threading_layer", None) == "pthreads"
            ]
            self._modules_at_search = len(sys.modules)
        return self._libraries


def _set_threads(library: Any, threads: int) -> None:
    """Set a limit, whichever thread set the last one, and leave any thread free to set the next.

    From version 3.8, threadpoolctl ignores all but the thread that controls OpenBLAS.
    """
    give_up_control = getattr(library, "clear_controlling_thread", lambda force: None)
    give_up_control(force=True)
    library.set_num_threads(threads)
    give_up_control(force=True)


_pools = _Pools()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_pools.before_fork,
        after_in_parent=_pools.after_fork_in_parent,
        after_in_child=_pools.after_fork_in_child,
    )


def start_no_pools() -> None:
    """In a process of our own, tell OpenBLAS to start no threads, and spare the search for them."""
    is_told = os.environ.setdefault("OPENBLAS_NUM_THREADS", "1") == "1"
    _pools.may_exist = not is_told or "numpy" in sys.modules


@contextlib.contextmanager
def blas_on_one_thread() -> Iterator[None]:
    """BLAS gets its threads back when the last of these blocks ends, in whichever thread."""
    try:
        _pools.hold()
        yield
    finally:
        _pools.release()
