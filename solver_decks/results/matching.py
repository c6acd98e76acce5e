"""Holding the rows of a result file against the model's nodes."""

import numpy as np

from ..errors import ResultError
from ..model import Floats, Integers

OTHER_MESH = "the results belong to another mesh; solve the deck that was written with this one"


def check_numbers(numbers: Integers, nodes: Floats) -> None:
    outside = (numbers < 1) | (numbers > len(nodes))
    if outside.any():
        raise ResultError(
            f"there is a node {numbers[outside][0]}, but the model's are 1 to {len(nodes)}: {OTHER_MESH}"
        )


def check_points(numbers: Integers, points: Floats, nodes: Floats) -> None:
    """Result files keep six significant digits, and spreadsheets often three decimals."""
    expected = nodes[numbers - 1]
    tolerance = 1e-5 * np.abs(expected) + 1e-6 * np.ptp(nodes, axis=0).max()
    moved = ~(np.abs(points - expected) <= tolerance).all(axis=1)
    if moved.any():
        row = moved.argmax()
        found, wanted = (", ".join(f"{value:.6g}" for value in point[row]) for point in (points, expected))
        raise ResultError(
            f"node {numbers[row]} is at ({found}), but at ({wanted}) in the model: {OTHER_MESH}"
        )


def at_nodes(numbers: Integers, values: Floats, count: int) -> Floats:
    """(count, columns): the mean of each node's rows, and NaN for a node without any."""
    rows = np.bincount(numbers - 1, minlength=count)
    sums = np.column_stack([np.bincount(numbers - 1, column, count) for column in values.T])
    return sums / np.where(rows, rows, np.nan)[:, None]
