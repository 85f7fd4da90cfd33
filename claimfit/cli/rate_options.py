"""The flags of `claimfit rate` for a claims file that is an open loss run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from claimfit.options import shared
from claimfit.options.groups import option

if TYPE_CHECKING:
    from claimfit.loaders.cells.settings import FileForm

Texts = list[str] | None


@dataclass(frozen=True)
class LossRunColumns:
    """The arguments of ``read_claims`` that say what a loss run's rows are."""

    claim_id: Annotated[Texts, option("COL", "What says which rows of --claims are of one claim.")] = None
    report_date: shared.ReportDate = None
    close_date: shared.CloseDate = None
    status: shared.Status = None
    transaction_date: shared.TransactionDate = None
    valuation_date: shared.ValuationDate = None


@dataclass(frozen=True)
class DevelopmentOptions:
    """How the loss run is developed."""

    development_file: shared.DevelopmentFile = None
    no_development: shared.NoDevelopment = False
    tail_factor: shared.TailFactor = None

    def arguments(self, form: "FileForm") -> dict[str, Any]:
        """Those of ``rate``."""
        from claimfit.loaders.claims.indexes import read_by_year

        factors = None if self.development_file is None else read_by_year(self.development_file, form=form)
        return {"development": factors, "develop": not self.no_development, "tail_factor": self.tail_factor}
