import numpy as np
import pytest

from settlement.rules.matrices.building import strays
from settlement.rules.matrices.fitting import rounded
from settlement.rules.matrices.flow import Bounds, Margins, balance, usable_cells
from settlement.rules.matrices.positions import Market
from settlement.rules.matrices.requirements import Matrix
from tests.rules.matrices.test_building import build, buys, sells


@pytest.mark.parametrize(
    ("fit", "cells"),
    [
        ([[5.3, 1.7]], [[5, 2]]),
        ([[0.6, 0.3, 0.7, 0.4]], [[1, 0, 1, 0]]),
        # The smaller row goes first, and the other makes up for it.
        ([[2.6, 0.4], [0.6, 0.4]], [[2, 1], [1, 0]]),
        ([[0.6, 0.4], [0.8, 1.2], [2.6, 0.4]], [[1, 0], [0, 2], [3, 0]]),
        ([[0.6, 0.4], [1.95, 0.05]], [[1, 0], [2, 0]]),
        # A cell that is whole already is not raised, whatever its column lacks.
        ([[0.45, 0.55, 0, 0], [2, 0, 0.4, 0.6], [9, 0, 0, 0]], [[0, 1, 0, 0], [2, 0, 0, 1], [9, 0, 0, 0]]),
        ([[0.48, 0.52, 0, 0, 0], [2, 0, 0.3, 0.3, 0.4]], [[0, 1, 0, 0, 0], [2, 0, 0, 0, 1]]),
    ],
)
def test_rounding_raises_the_cells_whose_columns_lack_most(fit, cells):
    fit = np.array(fit)
    assert rounded(fit, fit.sum(1).round().astype(np.int64)).tolist() == cells


def test_balancing_stays_within_the_bounds():
    cells, totals = np.array([[1, 0], [0, 0]]), np.array([2, 0])
    blockage = balance(cells, Margins(totals, totals), Bounds(np.zeros_like(cells), np.array([[1, 0], [0, 0]])))
    assert (blockage.units, cells.tolist()) == (1, [[1, 0], [0, 0]])


def test_a_cell_is_usable_only_if_some_balanced_matrix_has_it():
    allowed = np.array([[1, 1, 1], [1, 1, 1], [0, 0, 1]], bool)
    assert usable_cells(np.eye(3, dtype=np.int64), allowed).astype(int).tolist() == [[1, 1, 0], [1, 1, 0], [0, 0, 1]]


def test_how_far_a_matrix_strays_is_rounded_up():
    market = Market.of([sells("A", 3, 30), sells("B", 3, 30), buys("X", 3, 30), buys("Y", 3, 30)])
    assert strays(Matrix(market, np.array([[2, 1], [1, 2]]), np.array([[23, 7], [7, 23]]))) == (1, 3)


def test_a_market_with_no_positions_has_an_empty_matrix():
    matrix = build()
    assert (matrix.volumes_kwh.shape, matrix.costs_kop.shape, strays(matrix)) == ((0, 0), (0, 0), (0, 0))


def test_blocks_are_found_whatever_their_order():
    allowed = np.array([[1, 0, 0, 0], [1, 1, 1, 0], [0, 1, 1, 1], [0, 0, 0, 1]], bool)
    usable = usable_cells(np.eye(4, dtype=np.int64), allowed).astype(int).tolist()
    assert usable == [[1, 0, 0, 0], [0, 1, 1, 0], [0, 1, 1, 0], [0, 0, 0, 1]]
