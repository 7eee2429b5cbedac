"""What a command may do to its own process, and a library may not."""

import atexit
import contextlib
import gc
import signal
import sys
import threading
from collections.abc import Iterator

from wcsframe.engine.blas import start_no_pools

_USUAL_THRESHOLD = gc.get_threshold()[0]
_STARTING_THRESHOLD = 100_000


def tune_for_start() -> None:
    """Starting and stopping Python takes longer than converting a large photo."""
    start_no_pools()
    # Imports make many objects and no garbage. Do not search them, while running or at exit.
    gc.set_threshold(_STARTING_THRESHOLD)
    atexit.register(gc.freeze)


def tune_for_long_run() -> None:
    """Collect garbage as usual from now on, since a plug-in's may hold large arrays."""
    if gc.get_threshold()[0] == _STARTING_THRESHOLD:
        gc.freeze()
        gc.set_threshold(_USUAL_THRESHOLD)


@contextlib.contextmanager
def tidy_on_termination() -> Iterator[None]:
    """Make `kill` and a closed terminal unwind as Ctrl-C does, and so leave no draft behind."""
    with contextlib.ExitStack() as stack:
        is_main = threading.current_thread() is threading.main_thread()
        for name in ("SIGTERM", "SIGHUP") if is_main else ():
            number = getattr(signal, name, None)
            # Under `nohup` the signal is ignored, and must stay so.
            if number is not None and signal.getsignal(number) is not signal.SIG_IGN:
                previous = signal.signal(number, lambda caught, _: sys.exit(128 + caught))
                stack.callback(signal.signal, number, previous)
        yield
