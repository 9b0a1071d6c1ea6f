"""Cluster-robust, jackknife and bootstrap errors.

Whatever is random follows from a row's place in the logbook or from its cluster, so that neither
the chunks nor the executor change a result.
"""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from fishwidgets.core.checks import Floats
from fishwidgets.core.errors import DataError
from fishwidgets.core.power.elimination import System
from fishwidgets.core.power.labels import Codes
from fishwidgets.core.power.logbook import Logbook, Rows, StagedProgress
from fishwidgets.core.power.sums import Response, Sums, cross_sum, predict, spans
from fishwidgets.core.power.uncertainty import RobustErrors, from_replicates, sandwich
from fishwidgets.core.tasks import run_tasks

ERRORS = {
    "model": "Independent rows",
    "components": "Good and bad years",
    "cluster": "Cluster-robust",
    "jackknife": "Jackknife",
    "bootstrap": "Wild bootstrap",
}
# What is left of a deleted group's weight, so that no level or link vanishes with it.
_TRACE = 1e-7
_REFITS_IN_TASK = 10
_ROWS_IN_BLOCK = 50_000


@dataclass(frozen=True)
class Solved:
    """A weighted least-squares fit of `response`."""

    response: Response
    sums: Sums
    system: System
    effects: Floats


@dataclass(frozen=True)
class Resampling:
    method: str
    replicates: int
    # Two random 64-bit words.
    keys: Any
    stages: StagedProgress
    executor: Executor | None

    def errors(self, logbook: Logbook, fit: Solved) -> RobustErrors | None:
        """None if there are too few independent units."""
        if self.method == "jackknife":
            return self._jackknife(logbook, fit)
        rows, sizes = fit.sums.rows, logbook.sizes
        df = rows - fit.system.rank
        if logbook.clusters is None:
            units, count = fit.sums.counts, rows
        else:
            score = partial(
                _cluster_scores, sizes, fit.response, fit.effects, len(logbook.clusters)
            )
            scores, counts = logbook.total(score, self.stages.next())
            units = np.bincount(counts.indices, minlength=len(fit.effects)).astype(float)
            count = int(np.count_nonzero(np.diff(counts.indptr)))
        if count < 2 or df < 1:
            return None
        scale = np.sqrt(count / (count - 1) * (rows - 1) / df)
        df = df if logbook.clusters is None else count - 1
        if self.method == "cluster":
            return sandwich(fit.system, scale * scores, df, units)
        flip = partial(
            _flipped_scores, sizes, fit.response, fit.effects, self.keys, self.replicates
        )
        moves = fit.system.solve(logbook.spread(flip, self.stages.next(), self.executor))
        return from_replicates(moves.T * (scale / np.sqrt(self.replicates)), df, units)

    def _jackknife(self, logbook: Logbook, fit: Solved) -> RobustErrors | None:
        count = logbook.counts["rows"] if logbook.clusters is None else len(logbook.clusters)
        assign: Any = partial(_hashed_group, self.keys, self.replicates)
        if logbook.clusters is not None or count <= 100 * self.replicates:
            assign = (np.random.default_rng(self.keys).permutation(count) % self.replicates).take
        split = partial(_group_sums, logbook.sizes, fit.response, assign)
        groups: dict[int, Sums] = logbook.total(split, self.stages.next())
        numbers = sorted(groups)
        if len(numbers) < 2:
            return None
        tasks = [
            [groups[number] for number in numbers[start : start + _REFITS_IN_TASK]]
            for start in range(0, len(numbers), _REFITS_IN_TASK)
        ]
        refit = partial(_without_each, fit.sums, fit.system.fixed)
        refits = np.concatenate(
            run_tasks(refit, tasks, progress=self.stages.next(), executor=self.executor)
        )
        # Rows keep their group's number, so that the two parts of a delta model line up.
        deviations = np.zeros((self.replicates, len(fit.effects)))
        deviations[numbers] = (refits - refits.mean(axis=0)) * np.sqrt(1 - 1 / len(numbers))
        units = np.sum([group.counts > 0 for group in groups.values()], axis=0, dtype=float)
        df = min(len(numbers) - 1, fit.sums.rows - fit.system.rank)
        return from_replicates(deviations, df, units) if df else None


def _scores(
    sizes: tuple[int, ...], response: Response, effects: Floats, rows: Rows
) -> tuple[Rows, Floats]:
    rows, values, weight = response(rows)
    residuals = values - predict(rows, sizes, effects)
    return rows, residuals if weight is None else weight * residuals


def _cluster_scores(
    sizes: tuple[int, ...], response: Response, effects: Floats, clusters: int, rows: Rows
) -> list[Any]:
    rows, scores = _scores(sizes, response, effects, rows)
    units, tables = _units(rows), []
    for values in (scores, None):
        blocks = [
            cross_sum(units, codes, (clusters, size), values)
            for codes, size in zip(rows.codes, sizes, strict=True)
        ]
        for column in () if rows.basis is None else rows.basis.T:
            sums = np.bincount(units, None if values is None else values * column, clusters)
            blocks.append(sparse.csr_array(sums[:, None].astype(float)))
        tables.append(sparse.hstack(blocks, format="csr"))
    return tables


def _flipped_scores(
    sizes: tuple[int, ...],
    response: Response,
    effects: Floats,
    keys: Any,
    replicates: int,
    rows: Rows,
) -> Floats:
    """The right-hand side of each replicate, in which every unit's residuals take a random sign."""
    rows, scores = _scores(sizes, response, effects, rows)
    totals = np.zeros((len(effects), replicates))
    for start in range(0, len(rows), _ROWS_IN_BLOCK):
        block = slice(start, start + _ROWS_IN_BLOCK)
        levels = np.column_stack(
            [
                codes[block] + span.start
                for codes, span in zip(rows.codes, spans(sizes), strict=True)
            ]
        )
        starts = np.arange(len(levels) + 1) * len(sizes)
        design = sparse.csc_array(
            (np.repeat(scores[block], len(sizes)), levels.ravel(), starts),
            shape=(sum(sizes), len(levels)),
        )
        if rows.basis is not None:
            design = sparse.vstack([design, sparse.csc_array(scores[block] * rows.basis[block].T)])
        for first in range(0, replicates, 64):
            words = _hashed(keys, _units(rows)[block], first).astype("<u8")
            bits = np.unpackbits(words.view(np.uint8)).reshape(-1, 64)[:, : replicates - first]
            totals[:, first : first + 64] += design @ (2.0 * bits - 1)
    return totals


def _group_sums(
    sizes: tuple[int, ...], response: Response, assign: Any, rows: Rows
) -> dict[int, Sums]:
    rows, values, weight = response(rows)
    groups = assign(_units(rows))
    order = np.argsort(groups, kind="stable")
    numbers, starts = np.unique(groups[order], return_index=True)
    return {
        number: Sums.of(sizes, rows.only(at), values[at], None if weight is None else weight[at])
        for number, at in zip(numbers.tolist(), np.split(order, starts[1:]), strict=False)
    }


def _without_each(sums: Sums, fixed: Any, groups: list[Sums]) -> Floats:
    rests = (sums.plus(group, _TRACE - 1) for group in groups)
    try:
        return np.array([System.of(rest, fixed).solve(rest.values) for rest in rests])
    except np.linalg.LinAlgError:
        raise DataError(
            "The jackknife cannot refit this model without some of its rows. Fit fewer terms, or "
            "choose other errors."
        ) from None


def _units(rows: Rows) -> Codes:
    return rows.position if rows.cluster is None else rows.cluster


def uniforms(keys: Any, positions: Codes, draw: int) -> Floats:
    """A number strictly between 0 and 1 for each row, whatever chunk it comes in."""
    return ((_hashed(keys, positions, draw) >> np.uint64(12)) + 0.5) / 2.0**52


def random_keys(seed: int | None) -> Any:
    return np.random.SeedSequence(seed).generate_state(2, np.uint64)


def sampled(share: float, rows: Rows) -> Rows:
    """About this share of the rows, and always the same ones."""
    return rows if share >= 1 else rows.only(uniforms(random_keys(0), rows.position, 0) < share)


def _hashed_group(keys: Any, groups: int, units: Codes) -> Codes:
    return (_hashed(keys, units, 0) % np.uint64(groups)).astype(np.intp)


def _hashed(keys: Any, units: Codes, draw: int) -> Any:
    """64 random bits for each unit, by the SplitMix64 mixing function."""
    salt = np.uint64((int(keys[0]) + draw * int(keys[1])) % 2**64)
    words = units.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + salt
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))
