"""Running jobs in this process."""

import collections
import contextlib
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from wcsframe.batch.conversion import Conversion, write_result
from wcsframe.batch.jobs import Job, Outcome, summary_of
from wcsframe.batch.kinds import format_for, open_input
from wcsframe.engine.blocks import thread_count
from wcsframe.errors import OptionError
from wcsframe.files import atomic_write, naming_output_in_errors
from wcsframe.images.convert.settings import FileSettings

if TYPE_CHECKING:
    from concurrent.futures import Future

#: Small files are converted several at once. A larger one is converted alone, which keeps the
#: memory that of one file.
_MOST_AT_ONCE = 4


def run_jobs(jobs: Sequence[Job], conversion: Conversion) -> Generator[Outcome, None, None]:
    """Yield each job's outcome as it ends. A bad file does not stop the others."""
    settings = conversion.settings
    for job in jobs:
        format_for(job.target, settings)
    if settings.scheduler is not None and jobs:
        from wcsframe.batch.cluster import run_on_cluster

        yield from run_on_cluster(jobs, conversion, settings.scheduler)
        return
    at_once = min(thread_count(settings.threads), len(jobs), _MOST_AT_ONCE)
    failure = summary_of if len(jobs) > 1 else lambda error: error
    open_jobs = (_OpenJob(job, conversion, failure) for job in jobs)
    if at_once > 1:
        yield from _small_ones_together(open_jobs, settings, at_once)
    else:
        yield from (each.finish(settings) for each in open_jobs)


class _OpenJob:
    """A job whose input is open and whose conversion is planned. Any thread may finish it."""

    def __init__(
        self, job: Job, conversion: Conversion, failure: Callable[[Exception], Exception]
    ) -> None:
        self._outcome, self._failure = Outcome(job), failure
        self._identity = conversion.identity
        self.is_small = True
        with self._recording_failure(), contextlib.ExitStack() as stack:
            self._given = stack.enter_context(
                open_input(job.source, conversion.settings.max_pixels)
            )
            self._plan = self._given.plan(
                conversion, self._outcome.note, read_ahead=conversion.has_spare_thread
            )
            self.is_small = self._given.is_small(self._plan)
            self._input = stack.pop_all()

    def finish(self, settings: FileSettings) -> Outcome:
        outcome, target = self._outcome, self._outcome.job.target
        if outcome.error is None:
            # The input is closed before it may be replaced, as Windows demands.
            with (
                self._recording_failure(),
                self._input,
                naming_output_in_errors(target),
                atomic_write(target) as stream,
                self._input,
            ):
                given, plan = self._given, self._plan
                write_result(stream, given, plan, target, settings, self._identity, outcome.note)
                outcome.check_may_replace()
            del self._given, self._plan  # The next file is opened before this object goes.
        return outcome

    @contextlib.contextmanager
    def _recording_failure(self) -> Iterator[None]:
        try:
            yield
        except OptionError:  # It is no file's fault, and would recur for each.
            raise
        except Exception as error:
            self._outcome.error = self._failure(error)


def _small_ones_together(
    open_jobs: Iterator[_OpenJob], settings: FileSettings, at_once: int
) -> Iterator[Outcome]:
    """The outcomes, in the order of the jobs."""
    from concurrent.futures import ThreadPoolExecutor

    on_one_thread = replace(settings, threads=1)
    pending: collections.deque[Future[Outcome]] = collections.deque()
    with ThreadPoolExecutor(at_once, "wcsframe") as pool:
        for each in open_jobs:
            if each.is_small:
                pending.append(pool.submit(each.finish, on_one_thread))
            while len(pending) > (at_once if each.is_small else 0):
                yield pending.popleft().result()
            if not each.is_small:
                yield each.finish(settings)
        yield from (future.result() for future in pending)
