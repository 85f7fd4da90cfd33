"""Fitting one block of accidents: from its own amounts where they suffice, and otherwise with help from the rest."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from claimfit.arguments import POSITIVE
from claimfit.checks import Check
from claimfit.distributions.copulas.copula import Copula
from claimfit.distributions.copulas.gaussian import GaussianCopula
from claimfit.distributions.copulas.independence import IndependenceCopula
from claimfit.distributions.copulas.student import TCopula
from claimfit.distributions.family import Family
from claimfit.distributions.severities.piecewise import Scaled
from claimfit.errors import FitError
from claimfit.estimators.parametric.choice import fit_margins, fit_together, independent
from claimfit.estimators.parametric.dependence import CopulaForm
from claimfit.estimators.parametric.estimate import Estimate, Part
from claimfit.estimators.parametric.likelihood import JointLikelihood
from claimfit.estimators.parametric.records import Block
from claimfit.estimators.severity.form import Form
from claimfit.estimators.severity.sample import Sample
from claimfit.loaders.wording import quoted

FEW = 20
"""A block with fewer uncensored amounts of some claim type is rare."""


def is_rare(block: Block) -> bool:
    """Whether the block has too few distinct uncensored amounts to fit by itself."""
    known = [x[~marks] for x, marks in zip(block.rows.amounts.T, block.rows.censored.T, strict=True)]
    return any(x.size < FEW or np.unique(x[:1000]).size < 3 > np.unique(x).size for x in known)


def candidates(
    sample: Sample, family: type[Family] | None, limited: bool, name: str, checks: list[Check]
) -> list[Part]:
    """The fits to choose from, best first. The best stands in for a family that has no optimum."""
    if family:
        try:
            return fit_margins(sample, family)
        except FitError:
            parts = candidates(sample, None, limited, name, checks)
            message = f"{family.__name__} has no finite optimum on {name}, so the best other family is used."
            checks.append(Check("family_replaced", message))
            return parts
    parts = fit_margins(sample, None)
    usable = [part for part in parts if limited or part.severity.mean() < math.inf] or parts
    if usable[0] is not parts[0]:
        message = (
            f"{parts[0].form.name} fits {name} best, by {usable[0].aic - parts[0].aic:,.1f} in AIC, but its mean is "
            "infinite, so it was passed over and the tail may be too light. Give a largest possible loss to allow it."
        )
        checks.append(Check("family_infinite_mean", message))
    return usable


def fit_common(
    block: Block,
    families: dict[str, type[Family] | None],
    copulas: Sequence[type[Copula]],
    largest: float,
    label: str,
    checks: list[Check],
) -> Estimate:
    """Margins and copula together or, if they have no joint optimum, with a simpler copula or in two stages."""
    rows, limited = block.rows, np.minimum(block.top.max(axis=0), largest) < math.inf
    margins = [
        candidates(rows.margin(i), families[name], limited[i], f"{quoted(name)} in {label}", checks)
        for i, name in enumerate(rows.claim_types)
    ]
    simpler = {TCopula: [GaussianCopula], GaussianCopula: []}.get(copulas[0], [IndependenceCopula]) * (
        len(copulas) == 1
    )
    for kinds in filter(None, (copulas, simpler)):
        best = fit_together(rows, margins, kinds)
        if best and (kinds is copulas or kinds[0] is GaussianCopula or _is_unrelated(block, best)):
            if kinds is simpler:
                message = (
                    f"{copulas[0].__name__} has no finite optimum in {label}, where it tends to {kinds[0].__name__}"
                )
                checks.append(Check("copula_replaced", f"{message}. That is used.", warning=False))
            return best
    message = f"The margins and the copula have no finite optimum together in {label}, so each was fitted by itself."
    checks.append(Check("fitted_apart", f"{message} Compare its fitted and observed means, or try other families."))
    return _with_copula(block, [parts[0] for parts in margins], copulas, 0.0, [])


def _is_unrelated(block: Block, fitted: Estimate) -> bool:
    """Whether the claims show no positive dependence worth a parameter."""
    held = _with_copula(block, fitted.parts[:-1], [GaussianCopula], 0.0, [])
    return bool(held.point[-1] < 2 * math.sqrt(held.covariance[-1, -1]))


def fit_rare(block: Block, donors: Sequence[Part], copulas: Sequence[type[Copula]], tau: float) -> Estimate:
    """The donors' shapes, each times a factor. The factors and the copula are drawn towards those of the rest."""
    margins = [_rescalable(donor) for donor in donors]
    return _with_copula(block, margins, copulas, tau, (np.cumsum([part.point.size for part in margins]) - 1).tolist())


def _rescalable(donor: Part) -> Part:
    form = donor.form
    assert isinstance(form, Form)
    scaled = replace(
        form,
        build=lambda factor, **values: Scaled(form.build(**values), factor),
        domains={**form.domains, "factor": POSITIVE},
    )
    covariance = np.pad(donor.covariance, (0, 1))
    covariance[-1, -1] = 1
    return Part(scaled, np.append(donor.point, 0.0), covariance)


def _with_copula(
    block: Block, margins: list[Part], copulas: Sequence[type[Copula]], tau: float, free: list[int]
) -> Estimate:
    """Fit the ``free`` coordinates of the margins and one for the copula, under a standard normal prior."""
    dimension, joiner = len(margins), independent(len(margins))
    if dimension > 1 and list(copulas) != [IndependenceCopula]:
        form = CopulaForm(GaussianCopula if copulas[1:] else copulas[0], dimension, shared=True)
        point = form.start(tau)
        joiner, free = Part(form, point, np.eye(point.size) / 4), [*free, sum(part.point.size for part in margins)]
    start = Estimate.of([*margins, joiner])
    return start.solved(JointLikelihood(block.rows), np.array(free, dtype=int), firmness=1.0) or start
