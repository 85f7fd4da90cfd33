"""The Gaussian copula."""

from numpy.typing import ArrayLike

from claimfit.distributions.copulas.elliptical import Elliptical


class GaussianCopula(Elliptical):
    """The dependence of correlated normal variables. It fades among the very largest claims.

    ``correlation`` is one number for every pair of claims, or a matrix with a row for each claim.

    >>> round(GaussianCopula(0.5).kendall_tau(), 4)
    0.3333
    """

    def __init__(self, correlation: ArrayLike) -> None:
        super().__init__(correlation)
