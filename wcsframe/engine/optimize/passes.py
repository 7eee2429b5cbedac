"""The optimizer: passes in a fixed order, each of which rewrites the program or declines."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

from wcsframe.arrays import Floats
from wcsframe.engine.cache import store
from wcsframe.engine.cache.key import CacheKey
from wcsframe.engine.link.intent import IntentChoice
from wcsframe.engine.link.recipe import Recipe
from wcsframe.engine.ops.program import Program
from wcsframe.engine.optimize import grid, matrix
from wcsframe.engine.optimize.goal import Goal
from wcsframe.engine.optimize.lazy_table import GridPlan, LazyTable
from wcsframe.engine.optimize.over_jab import tabulate_over_jab
from wcsframe.engine.optimize.spatial import tabulate_round_spatial_maps
from wcsframe.engine.optimize.unclipped_light import sample_light
from wcsframe.profiles.wcs.data import GamutMapProfile
from wcsframe.registry.context import Context
from wcsframe.tables.base import PixelTable

WholeTable: TypeAlias = PixelTable | LazyTable

#: Each puts one table in place of all the operations. The first that does not decline is taken,
#: so those that cost less than reading the disk come before it.
WHOLE_PASSES: tuple[Callable[[Program, Goal], PixelTable | GridPlan | None], ...] = (
    matrix.keep_matrix,
    grid.read_from_disk,
    grid.sample_sparse,
    matrix.correct_matrix,
    sample_light,
    grid.sample_grid,
)
#: Where no one table can serve, each of these puts tables in place of some operations.
PARTIAL_PASSES: tuple[Callable[[Program, Goal], Program], ...] = (
    tabulate_round_spatial_maps,
    tabulate_over_jab,
)


class Optimized(NamedTuple):
    """What runs: the table if there is one, and else the program."""

    program: Program
    table: WholeTable | None = None


def optimize(
    program: Program, recipe: Recipe, context: Context, samples: Floats | None, threads: int | None
) -> Optimized:
    """The program as the passes rewrite it. Equal programs get the same table."""
    if not all(program.clips):
        return Optimized(program)  # Every table has a range.
    if not recipe.options.sequential and (copy := grid.keep_pixels(program)):
        return Optimized(program, copy)
    if recipe.options.sequential or not grid.can_tabulate(program):
        return Optimized(with_inner_tables(program, recipe))

    def is_cacheable() -> bool:
        # A map may delegate while its table is sampled, so this is asked afterwards too.
        return recipe.image is None and all(step.is_cacheable() for step in program.steps)

    key = _key(program, recipe, context, samples)
    goal = Goal(
        recipe.options.quality, threads, samples, lambda: key.text() if is_cacheable() else None
    )
    if not is_cacheable():
        return Optimized(program, _whole_table(program, goal))
    table = store.remembered(
        key, lambda: _whole_table(program, goal), keep=lambda: key.is_sure() and is_cacheable()
    )
    return Optimized(program, table)


def with_inner_tables(program: Program, recipe: Recipe) -> Program:
    """The program after the passes that leave it a list of operations."""
    with program.running():
        for rewrite in (
            () if recipe.options.sequential or not all(program.clips) else PARTIAL_PASSES
        ):
            program = rewrite(program, Goal(recipe.options.quality))
    return program


def _whole_table(program: Program, goal: Goal) -> WholeTable:
    with program.running():
        plan = next(filter(None, (each(program, goal) for each in WHOLE_PASSES)))
    if not isinstance(plan, GridPlan):
        return plan
    keep = partial(grid.built, program, goal)
    if program.sample_late and plan.can_wait and not store.is_stored(goal.key):
        return LazyTable(plan, goal.key, keep)
    return keep(lambda: plan.table(plan.nodes(goal.threads)))


def _key(program: Program, recipe: Recipe, context: Context, samples: Floats | None) -> CacheKey:
    return CacheKey.of(
        program.plugins,
        program.resolutions,
        [profile.digest for profile in recipe.profiles],
        [_intent_facts(intent) for intent in recipe.intents],
        recipe.options,
        recipe.as_wcs,
        [(place, _digest(data)) for place, data in (recipe.exported or {}).items()],
        context.policy,
        None if samples is None else _digest(samples.tobytes()),
        watcher=program.observer and context.registry.hooks,
    )


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _intent_facts(intent: IntentChoice) -> object:
    """What an intent decides beyond the plug-in that it resolves to and its options."""
    choice = intent.gamut_map
    if isinstance(choice, GamutMapProfile):
        return choice.origin, choice.baseline, choice.plugin
    return choice
