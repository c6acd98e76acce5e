"""Invert a sector's flexibility plus I without forming it, by clusters of neighbouring contact rows.

One cluster acts on the others through few patterns of force, mostly along its edge. So the matrix is its diagonal
blocks R^T R, and a small matrix between those patterns, which random forces find (Halko, Martinsson and Tropp, 2011).
The result is approximate, and only steers the iteration (docs/solver.md).
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from ..model import Floats, Integers
from . import dense
from .lapack import substitute, substitute_rows
from .terms import Term, add_terms
from .workers import Workers

_NEGLECTED = 8e-4  # the largest scaled flexibility between clusters that is left out, against the 1 of I
_SAMPLES, _SPARE_SAMPLES = 576, 24

# By cluster, its rows and C there. Between two clusters it adds the first's C^T times the second's C.
Link = dict[int, tuple[Integers, Floats]]


def _links(term: Term, clusters: Sequence[slice]) -> Iterator[Link]:
    parts = {number: term.within(cluster) for number, cluster in enumerate(clusters)}
    parts = {number: part for number, part in parts.items() if part.stop > part.start}
    rows = {number: term.rows[part] - clusters[number].start for number, part in parts.items()}
    if term.is_factor:
        if len(parts) > 1:
            yield {number: (rows[number], term.matrix[:, part]) for number, part in parts.items()}
        return
    for first, second in combinations(parts, 2):
        block = term.matrix[parts[first], parts[second]]
        if len(rows[first]) > len(rows[second]):
            first, second, block = second, first, block.T
        yield {first: (rows[first], np.eye(len(block), dtype=block.dtype)), second: (rows[second], block)}


def _orthonormal(columns: Floats, least: float) -> Floats:
    """The left singular vectors whose singular values are above the `least`."""
    exact = columns.astype(float)
    squares, directions = np.linalg.eigh(exact.T @ exact)
    kept = squares > max(least**2, 1e-14 * squares.max(initial=0))
    return (exact @ (directions[:, kept] / np.sqrt(squares[kept]))).astype(columns.dtype)


class ClusteredInverse:
    """(I + scale (sum of the terms + diagonal) scale)^-1. The clusters lie between the `bounds`."""

    def __init__(
        self,
        terms: Sequence[Term],
        diagonal: Floats,
        scale: Floats,
        bounds: Integers,
        precision: type[np.floating],
        workers: Workers,
    ) -> None:
        self._clusters = [slice(*pair) for pair in pairwise(bounds.tolist())]
        self._precision, self._workers = precision, workers
        self._scales = [scale[cluster, None].astype(precision) for cluster in self._clusters]

        def factor(cluster: slice) -> Floats:
            own = dense.triangle(cluster.stop - cluster.start, precision)
            dense.scale(add_terms(own, terms, workers, cluster.start), scale[cluster], workers)
            own[np.diag_indices_from(own)] += 1 + diagonal[cluster] * scale[cluster] ** 2
            return dense.cholesky(own, workers)

        self._factors = workers.map(factor, self._clusters)
        self._patterns: list[Floats] = []  # for each cluster (its rows, patterns), orthonormal after R^-T
        if links := [link for term in terms for link in _links(term, self._clusters)]:
            self._patterns = self._find_patterns(links, _SAMPLES)
            starts = np.cumsum([0, *(own.shape[1] for own in self._patterns)])
            self._spans = [slice(*pair) for pair in pairwise(starts)]
            self._between = dense.cholesky(self._between_patterns(links), workers)

    def _through(self, links: Sequence[Link], forces: Sequence[Floats]) -> list[dict[int, Floats]]:
        """Each link's C times each cluster's scaled `forces`."""
        scaled = [scale * own for scale, own in zip(self._scales, forces, strict=True)]
        return self._workers.map(
            lambda link: {number: own @ scaled[number][rows] for number, (rows, own) in link.items()}, links
        )

    def _find_patterns(self, links: Sequence[Link], samples: int) -> list[Floats]:
        """From so many random forces, or from twice as many if a cluster's patterns leave too few to spare."""
        random = np.random.default_rng(0)
        forces = [random.standard_normal((len(own), samples), np.float32) for own in self._factors]
        passed = self._through(links, forces)

        def patterns(number: int) -> Floats:
            gaps = np.zeros(forces[number].shape, self._precision)  # from the other clusters' forces
            for link, by_cluster in zip(links, passed, strict=True):
                if number in link:
                    rows, own = link[number]
                    gaps[rows] += own.T @ sum(each for other, each in by_cluster.items() if other != number)
            found = _orthonormal(self._scales[number] * gaps, _NEGLECTED * np.sqrt(samples))
            return _orthonormal(substitute(self._factors[number], found), 0)

        found = self._workers.map(patterns, range(len(forces)))
        if any(len(own) > own.shape[1] > samples - _SPARE_SAMPLES for own in found):
            return self._find_patterns(links, 2 * samples)
        return found

    def _between_patterns(self, links: Sequence[Link]) -> Floats:
        """The upper triangle of the whole matrix on the patterns, where each cluster's own block is I."""
        forces = self._workers.map(
            lambda number: substitute(self._factors[number], self._patterns[number].copy(), back=True),
            range(len(self._clusters)),
        )
        passed = self._through(links, forces)
        between = np.eye(self._spans[-1].stop, dtype=self._precision)

        def add(pair: tuple[int, int]) -> None:
            first, second = pair
            block = between[self._spans[first], self._spans[second]]
            for by_cluster in passed:
                if first in by_cluster and second in by_cluster:
                    block += by_cluster[first].T @ by_cluster[second]

        self._workers.map(add, combinations(range(len(forces)), 2))
        return between

    def times(self, gaps: Floats) -> Floats:
        """(s, rows) from (s, rows)."""
        values = gaps.astype(self._precision, order="C")
        parts = [values[:, cluster] for cluster in self._clusters]
        for factor, part in zip(self._factors, parts, strict=True):
            substitute_rows(factor, part)
        if self._patterns:
            amounts = np.hstack([part @ own for part, own in zip(parts, self._patterns, strict=True)])
            solved = substitute_rows(self._between, substitute_rows(self._between, amounts.copy()), back=True)
            for part, own, span in zip(parts, self._patterns, self._spans, strict=True):
                part += (solved - amounts)[:, span] @ own.T
        for factor, part in zip(self._factors, parts, strict=True):
            substitute_rows(factor, part, back=True)
        return values
