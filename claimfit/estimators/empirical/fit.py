"""Fitting the empirical body and its Pareto tails to claim records."""

from collections.abc import Mapping

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.display import format_number
from claimfit.errors import FitError
from claimfit.estimators.empirical.checks import capped_amounts, rare_groups, tail_checks
from claimfit.estimators.empirical.compression import compress
from claimfit.estimators.empirical.model import EmpiricalModel
from claimfit.estimators.empirical.outcomes import Outcomes
from claimfit.estimators.empirical.pools import large_losses, pool_types
from claimfit.estimators.options import FitOptions
from claimfit.estimators.patterns.fit import PatternFit
from claimfit.estimators.patterns.grouping import paid_claims
from claimfit.estimators.tail.threshold import stable_threshold
from claimfit.loaders.claims.records import Claims
from claimfit.numerics.blocks import fill_blocks, gather

_ROUND_OFF = 1e-12  # by which, relatively, a sum of claims may exceed the largest loss


def fit_empirical(
    claims: Claims, group: Array, factors: Array, patterns: PatternFit, options: FitOptions, weight: Array | None = None
) -> tuple[EmpiricalModel, list[Check]]:
    """Fit to the claims, given each accident's pattern ``group`` and its on-level factor, and any ``weight``."""
    accident, claim_type, amount = paid_claims(claims)
    restated = bool((factors != 1).any())
    if restated:
        amount = amount * gather(factors, accident)
    n_groups = len(patterns.groups)
    cell = fill_blocks(lambda rows: claims.accident_type[rows] * np.int64(n_groups) + group[rows], group.size, np.int64)
    weight = np.broadcast_to(1.0, cell.size) if weight is None else weight
    observed = Outcomes(cell, weight, accident, claim_type, amount)
    _require_consistent_options(claims, observed.total, options)

    # Pool the accident types. A threshold that was given holds for all.
    n_types = len(claims.accident_types)
    if options.threshold is None:
        pool = pool_types(observed.total, claims.accident_type, n_types)
    else:
        pool = np.zeros(n_types, dtype=np.int32)
    accident_pool = gather(pool, claims.accident_type)
    large = large_losses(observed.total, accident_pool)

    # Compress the body. Once sorted, the outcomes say nothing of the order of the records.
    keep_above = gather(large.lowest_thresholds, accident_pool) if pool.any() else large.lowest_thresholds
    own_groups = isinstance(options.patterns, Mapping)
    outcomes, compression_checks = compress(observed, keep_above, options.threshold, mixed_cells=own_groups)
    outcomes = outcomes.take(np.lexsort((outcomes.total, outcomes.cell)))

    thresholds = np.array([options.threshold or 0.0])
    model = EmpiricalModel(outcomes, claims.claim_types, n_groups, pool, thresholds, options.tail, options.largest_loss)
    if options.threshold is None:
        model = model.with_large_counts(large.counts, stable_threshold)

    checks = list(tail_checks(model, patterns))
    if options.largest_loss is None:
        checks += capped_amounts(claims, restated)
    if model.members:
        checks += rare_groups(patterns)
    return model, checks + compression_checks


def _require_consistent_options(claims: Claims, totals: Array, options: FitOptions) -> None:
    largest = totals.max()
    if options.largest_loss is not None:
        over = totals > options.largest_loss * (1 + _ROUND_OFF)
        if over.any():
            raise FitError(
                f"{claims.place(over[claims.accident])}: an accident costs {format_number(largest)} in next year's "
                f"money, above the largest loss of {format_number(options.largest_loss)}. Raise that, or correct the "
                "claim."
            )
    if options.threshold is not None and options.threshold >= largest:
        raise FitError(
            f"No accident exceeds the threshold of {format_number(options.threshold)}; the largest costs "
            f"{format_number(largest)}. Lower the threshold, or leave it to be chosen."
        )
