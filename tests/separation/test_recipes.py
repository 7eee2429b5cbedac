"""The nearest recipe of a few inks, against brute force."""

import itertools

import numpy as np
import pytest

from ink_models import printer
from wcsframe.arrays import lattice
from wcsframe.colorimetry import delta_e2000
from wcsframe.separation import Press
from wcsframe.separation.recipes import nearest_recipes


@pytest.mark.parametrize(
    ("channels", "most", "steps"), [(4, 1, 201), (4, 3, 13), (6, 2, 26), (7, 3, 7), (8, 4, 4)]
)
def test_no_recipe_on_a_lattice_is_nearer(rng, channels, most, steps):
    press = Press.of(printer(channels, 2.2, black_limit=0.85))
    lab = np.column_stack([rng.uniform(10, 95, 20), rng.normal(0, 35, (20, 2))])
    found = nearest_recipes(press, lab, np.full((20, channels), 0.2), most)
    assert np.count_nonzero(found, axis=1).max() <= most
    assert found.min() >= 0
    assert found.sum(axis=1).max() <= 2.2 + 1e-9
    assert found[:, 3].max() <= 0.85

    placing = np.eye(channels)[list(itertools.combinations(range(channels), most))]
    every = (lattice(*[np.linspace(0, 1, steps)] * most) @ placing).reshape(-1, channels)
    colors = press.lab(every[(every.sum(axis=1) <= 2.2) & (every[:, 3] <= 0.85)])
    least = delta_e2000(lab[:, None], colors[None]).min(axis=1)
    assert (delta_e2000(lab, press.lab(found)) - least).max() < 0.04


def test_a_colour_of_two_inks_gets_no_third(rng):
    press = Press.of(printer(7))
    inks = np.zeros((20, 7))
    inks[:, [2, 5]] = rng.uniform(0.2, 1, (20, 2))
    found = nearest_recipes(press, press.lab(inks), np.ones((20, 7)), 4)
    assert np.count_nonzero(found, axis=1).max() == 2
    assert delta_e2000(press.lab(inks), press.lab(found)).max() < 0.03


def test_a_given_recipe_loses_its_specks():
    press, given = Press.of(printer(6)), np.array([[0.5, 0.4, 0.4, 0.2, 0.004, 0.001]])
    found = nearest_recipes(press, press.lab(given), given, 6)
    assert found[0] == pytest.approx([0.5, 0.4, 0.4, 0.2, 0, 0], abs=0.01)
    assert not found[0, 4:].any()


def test_a_given_recipe_stays_if_it_matches_within_the_limits():
    press = Press.of(printer(4, 2.5))
    given = np.array([[0.5, 0.4, 0.4, 0.2], [0.8, 0.8, 0.8, 0.6]])
    found = nearest_recipes(press, press.lab(given), given, 4)
    assert np.array_equal(found[0], given[0])
    assert found[1].sum() <= 2.5 + 1e-9
