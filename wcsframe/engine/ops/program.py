"""A conversion as one list of operations, which running, tracing and describing all walk."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wcsframe.arrays import Floats, Pixels
from wcsframe.engine.blas import blas_on_one_thread
from wcsframe.engine.blocks import STAGE_BLOCK, evaluate
from wcsframe.engine.ops.failure import first_failure
from wcsframe.engine.ops.operation import (
    Operation,
    Role,
    StageError,
    StageObserver,
    StageValues,
    run,
)
from wcsframe.engine.ops.spaces import End
from wcsframe.interfaces.plugin import Plugin, one_thread_inside
from wcsframe.notes import Note
from wcsframe.profiles.spaces import Encoding
from wcsframe.registry.resolution import Resolution

#: An inner table stops at each block to compute the nodes that it lacks, so the blocks are few.
_BLOCK_WITH_TABLES = 8 * STAGE_BLOCK


@dataclass(frozen=True, eq=False)
class Step:
    """The operations from one device to the next, as a linker gives them."""

    title: str
    source: End
    destination: End
    operations: tuple[Operation, ...]
    #: ICC's number for the intent, or for the one that it is most like.
    icc_intent: int
    #: Gives the operations from the source's values to how far the destination misses each.
    gamut_check: Callable[[], tuple[Operation, ...]]
    plugins: frozenset[type[Plugin]] = frozenset()
    notes: tuple[Note, ...] = ()
    #: The options that the step acts on, of `preserve_black`, `preserve_inks` and `grays`.
    honors: frozenset[str] = frozenset()
    #: False where the step bends too sharply between the nodes of any grid.
    suits_grid: bool = True
    #: Whether `plugins` and their options still cover all that decides the colours.
    is_cacheable: Callable[[], bool] = lambda: True


@dataclass(frozen=True, eq=False)
class Program:
    steps: tuple[Step, ...]
    resolutions: tuple[Resolution, ...] = ()
    notes: tuple[Note, ...] = ()
    #: Tells the host's hooks of each stage, if any of them listens.
    observer: StageObserver = None
    #: Whether the input, and the output, are held to their ranges.
    clips: tuple[bool, bool] = (True, True)

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        return tuple(operation for step in self.steps for operation in step.operations)

    @property
    def source(self) -> End:
        return self.steps[0].source

    @property
    def destination(self) -> End:
        return self.steps[-1].destination

    @cached_property
    def input(self) -> Encoding:
        return replace(self.source.encoding, clips=self.clips[0])

    @cached_property
    def output(self) -> Encoding:
        return replace(self.destination.encoding, clips=self.clips[1])

    @property
    def radius(self) -> int:
        return sum(operation.radius or 0 for operation in self.operations)

    @property
    def is_single(self) -> bool:
        """Whether every operation takes float32, as tables do and a map may."""
        return all(operation.single for operation in self.operations)

    @property
    def spatial_plugins(self) -> str:
        """The spatial maps, as messages name them; empty if there is none."""
        spatial = (each for each in self.operations if each.radius is not None and each.plugin)
        return " and ".join(str(each.plugin) for each in spatial)

    @cached_property
    def plugins(self) -> frozenset[type[Plugin]]:
        return frozenset().union(*(step.plugins for step in self.steps))

    @property
    def thread_safe(self) -> bool:
        return all(plugin.thread_safe for plugin in self.plugins)

    @property
    def sample_late(self) -> bool:
        """Whether a table's nodes can wait. A fault, or a host that watches, must not."""
        return self.observer is None and all(plugin.sample_late for plugin in self.plugins)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Inside this block the plug-ins may be called: each has the guards that it needs."""
        with blas_on_one_thread(), one_thread_inside(self.plugins):
            yield

    def with_role(self, *roles: Role) -> list[Operation]:
        return [operation for operation in self.operations if operation.role in roles]

    def prepare(self) -> None:
        """Work out the boundaries now, so that a faulty profile is found before any pixel."""
        with self.running():
            for step in self.steps:
                step.source.prepare()
                step.destination.prepare()

    def run(self, values: Pixels) -> Floats:
        """Values through the operations on this thread, inside `running`."""
        return run(self.operations, values, self.observer)

    def evaluate(self, rows: Floats, threads: int | None = 1) -> Floats:
        """Any number of rows through the operations, on as many threads as the plug-ins allow."""

        def run_nodes(nodes: Floats) -> Floats:
            try:
                return self.run(nodes)
            except StageError as error:
                found = first_failure(self.operations, nodes, self.input) or error
                found.index = None
                raise found from found.__cause__

        block = _BLOCK_WITH_TABLES if self.with_role(Role.TABLE) else STAGE_BLOCK
        with self.running():
            return evaluate(run_nodes, rows, threads if self.thread_safe else 1, block)

    def trace(self, values: Floats) -> list[StageValues]:
        stages = [StageValues("input", "", str(self.input), values, 0.0)]
        if values.size:
            with self.running():
                run(self.operations, values, stages.append)
        return stages

    def describe(self) -> Iterator[str]:
        """A line for each step, a line under it for each stage, and under that its details."""
        for step in self.steps:
            yield step.title
            if step is self.steps[0]:
                yield f"  input: {self.input}"
            for operation in step.operations:
                yield from _described(operation)

    def rewritten(self, rewrite: Callable[[Step], Sequence[Operation] | None]) -> "Program":
        """The program with each step's operations as `rewrite` gives them; None keeps a step's."""
        steps = (
            step if (new := rewrite(step)) is None else replace(step, operations=tuple(new))
            for step in self.steps
        )
        return replace(self, steps=tuple(steps))

    def replacing(self, replacements: Mapping[Operation, Operation]) -> "Program":
        return self.rewritten(lambda step: [replacements.get(op, op) for op in step.operations])

    def fits(self, image: Floats) -> dict[Operation, Operation]:
        """Each operation that depends on the image, and that operation as fitted to this one."""
        fitted: dict[Operation, Operation] = {}
        with self.running():
            for place, operation in enumerate(self.operations):
                if operation.for_image is not None:
                    before = [fitted.get(each, each) for each in self.operations[:place]]
                    fitted[operation] = operation.for_image(run(before, image))
        return fitted

    def checking_gamut(self) -> "Program":
        """The program that ends in how far the last device misses each colour."""
        return self.rewritten(lambda step: step.gamut_check() if step is self.steps[-1] else None)


def _described(operation: Operation) -> Iterator[str]:
    plugin = operation.plugin
    if plugin is None:
        yield f"  {operation.name}: {operation.input.name} to {operation.output.name}"
    else:
        options = "".join(f", {key}={value!r}" for key, value in plugin.options.items())
        yield f"  {operation.name}: {plugin.name}{options}; {plugin.reason}"
        yield f"    {plugin.guid}, {plugin.source}"
    yield from (f"    {detail}" for detail in operation.details)
