"""The families that can be fitted, and where the search for each begins."""

import math
from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np

from claimfit.arguments import Array
from claimfit.checks import Check
from claimfit.distributions.family import Family
from claimfit.distributions.severities.burr import Burr
from claimfit.distributions.severities.exponential import Exponential
from claimfit.distributions.severities.gamma import Gamma
from claimfit.distributions.severities.generalized_pareto import GeneralizedPareto
from claimfit.distributions.severities.inverse_gaussian import InverseGaussian
from claimfit.distributions.severities.loglogistic import LogLogistic
from claimfit.distributions.severities.lognormal import Lognormal
from claimfit.distributions.severities.lomax import Lomax
from claimfit.distributions.severities.pareto import Pareto
from claimfit.distributions.severities.weibull import Weibull
from claimfit.errors import ModelError
from claimfit.estimators.severity.form import Form
from claimfit.estimators.severity.sample import Sample

# Starting parameters, from the mean m of the amounts, their geometric mean g and the spread s of their logarithms.
# Families whose likelihood can have two peaks start from each side.
_STARTS: Mapping[type[Family], Callable[[float, float, float], list[tuple[float, ...]]]] = {
    Exponential: lambda m, g, s: [(m,)],
    Gamma: lambda m, g, s: [(s**-2, m * s**2), (1, m)],
    Lognormal: lambda m, g, s: [(math.log(g), s)],
    Weibull: lambda m, g, s: [(1 / s, g * math.exp(s / 2))],
    InverseGaussian: lambda m, g, s: [(m, g / s**2)],
    LogLogistic: lambda m, g, s: [(1.8 / s, g)],
    Lomax: lambda m, g, s: [(1, g), (20, 20 * m)],
    Burr: lambda m, g, s: [(1, 1.8 / s, g), (5, 1.3 / s, g * math.exp(2 * s)), (0.2, 6 / s, g * math.exp(-s))],
    Pareto: lambda m, g, s: [(1 / s, g)],
    GeneralizedPareto: lambda m, g, s: [(0.3, g * min(s, 1), 0)],
}
_LIMITS: Mapping[type[Family], str] = {
    Lomax: "Use Exponential if the scale grows, or Pareto if it falls: Lomax tends to them.",
    Burr: "Use Weibull if the shape grows, or Pareto if it falls: Burr tends to them.",
}

FAMILIES: Mapping[str, type[Family]] = MappingProxyType({family.__name__.lower(): family for family in _STARTS})


def find_family(family: type[Family] | str) -> type[Family]:
    """A family, given as its class or its name. Case, spaces, hyphens and underscores do not matter."""
    found = FAMILIES.get("".join(filter(str.isalnum, family.lower()))) if isinstance(family, str) else family
    if found is None or found not in FAMILIES.values():
        raise ModelError(
            f"family must be one of {', '.join(FAMILIES)}, or in Python its class, with no parameters; "
            f"got {family!r:.80}."
        )
    return found


def sizes(amounts: Array, weight: Array) -> tuple[float, float, float]:
    """The mean, the geometric mean and the spread of the logarithms, from which a search can start."""
    logs = np.log(np.where(amounts > 0, amounts, amounts.max() or 1))
    centre = np.average(logs, weights=weight)
    spread = math.sqrt(np.average((logs - centre) ** 2, weights=weight))
    return float(np.average(amounts, weights=weight)) or 1.0, math.exp(centre), spread if spread > 1e-9 else 1.0


def family_form(family: type[Family], sample: Sample) -> Form:
    """The family's parameters and starts. The lower end of a Pareto law is not a smooth parameter, so it is held."""
    name, floor = family.__name__, float(sample.below.min())
    points = _STARTS[family](*sizes(sample.recorded, sample.weight))
    starts = [dict(zip(family._domains, point, strict=True)) for point in points]
    held: dict[str, float] = {}
    checks: tuple[Check, ...] = ()
    if family is GeneralizedPareto or (family is Pareto and floor):
        held = {"minimum" if family is Pareto else "threshold": floor}
        message = f"{name} starts at the lowest truncation point, {floor:,.12g}, and says nothing of smaller amounts."
        checks = (Check("severity_start", message, warning=False),) if floor else ()
    elif family is Pareto:
        smallest = float(sample.upper.min())
        starts[0]["minimum"] = smallest / 2
        if not (sample.lower[~sample.censored] < smallest).any():
            held = {"minimum": smallest}
            message = (
                f"Pareto's minimum is on its boundary, the smallest amount ({smallest:,.12g}), and has no standard "
                "error. If amounts were recorded only above a known point, give that truncation point."
            )
            checks = (Check("severity_boundary", message),)
    domains = {key: domain for key, domain in family._domains.items() if key not in held}
    remedy = _LIMITS.get(family, "Try another family.")
    return Form(name, family, domains, starts, remedy, held, chosen=int("minimum" in held and not floor), checks=checks)
