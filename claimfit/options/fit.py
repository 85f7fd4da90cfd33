"""The options that say how claims are read and fitted."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from claimfit.errors import InputError
from claimfit.options import shared
from claimfit.options.groups import option

if TYPE_CHECKING:
    from claimfit.estimators.fit import Fit
    from claimfit.loaders.cells.settings import FileForm
    from claimfit.loaders.claims.records import Claims

Texts = list[str] | None


@dataclass(frozen=True)
class ColumnOptions:
    """Which columns hold what."""

    accident: Annotated[Texts, option("COL", "The accident's key. Repeat it for a key of several columns.")] = None
    date: Annotated[str | None, option("COL", "The accident's date, month or year.")] = None
    amount: Annotated[Texts, option("COL", "The amount. Repeat it where each claim type has a column.")] = None
    claim_type: Annotated[str | None, option("COL", "The claim type.")] = None
    accident_type: Annotated[str | None, option("COL", "The accident type.")] = None
    claim_id: Annotated[Texts, option("COL", "What says which rows are of one claim. May be repeated.")] = None
    report_date: shared.ReportDate = None
    close_date: shared.CloseDate = None
    status: shared.Status = None
    transaction_date: shared.TransactionDate = None
    valuation_date: shared.ValuationDate = None
    start: Annotated[str | None, option("DATE", "The start of the period observed.", "--from")] = None
    end: Annotated[str | None, option("DATE", "The end of the period observed.", "--to")] = None
    deductible: Annotated[str | None, option("COL", "Each claim's deductible, or one amount for all.")] = None
    limit: Annotated[str | None, option("COL", "Each claim's limit, or one amount for all.")] = None
    censored: Annotated[str | None, option("COL", "Whether the claim reached its limit.")] = None
    drop_negative: Annotated[bool, Option("--drop-negative", help="Leave out amounts that stay negative.")] = False
    drop_blank: shared.DropBlank = False

    def read(self, files: list[str], form: "FileForm", tell: Callable[..., None]) -> "Claims":
        """The records in the files."""
        from claimfit.loaders.claims.read import read_claims

        terms = {"deductible": _number_or_text(self.deductible), "limit": _number_or_text(self.limit)}
        return read_claims(files, **(vars(self) | terms), form=form, progress=tell)


@dataclass(frozen=True)
class ModelOptions:
    """The choices of :class:`FitOptions`, as flags."""

    exposure_file: Annotated[str | None, option("FILE", "Exposure by period, and by accident type.")] = None
    next_exposure: Annotated[Texts, option("[TYPE=]X", "Next year's exposure. May be repeated.")] = None
    inflation: Annotated[float | None, option("RATE", "Yearly inflation of amounts, such as 0.03.")] = None
    index_file: Annotated[str | None, option("FILE", "An inflation index by year, with next year's.")] = None
    development_file: shared.DevelopmentFile = None
    no_development: shared.NoDevelopment = False
    tail_factor: shared.TailFactor = None
    count_trend: Annotated[bool, Option("--count-trend", help="Estimate and apply a trend in counts.")] = False
    amount_trend: Annotated[bool, Option("--amount-trend", help="Estimate and apply a trend in amounts.")] = False
    no_dependence: Annotated[bool, Option("--no-dependence", help="Fit each accident type's counts alone.")] = False
    tail: Annotated[str | None, option("KIND", "The Pareto tail: balanced (the default), free or none.")] = None
    threshold: Annotated[float | None, option("AMOUNT", "The threshold at which the tail starts.")] = None
    largest_loss: Annotated[float | None, option("AMOUNT", "The most that one accident can cost.")] = None
    patterns: Annotated[str | None, option("KIND", "collapsed (the default), or full with claim counts.")] = None
    group: Annotated[Texts, option("NAME=PATTERN", "Put a pattern in a group of your own. May be repeated.")] = None
    pattern_prior: Annotated[Texts, option("[GROUP=]N", "Accidents added to each pattern group's count.")] = None
    family: Annotated[Texts, option("[TYPE=]NAME", "Fit a parametric family, or the best, to claim types.")] = None
    copula: Annotated[str | None, option("NAME", "gaussian, t, gumbel, clayton, independence or best.")] = None
    reporting_threshold: Annotated[float | None, option("AMOUNT", "Smaller accidents were not recorded.")] = None
    basis: Annotated[str | None, option("BASIS", "Whether amounts are ground-up, or paid after the deductible.")] = None

    @property
    def paths(self) -> list[str]:
        """The files that it reads."""
        return [path for path in (self.exposure_file, self.index_file, self.development_file) if path]

    def fit(self, claims: "Claims", form: "FileForm") -> "Fit":
        """The fit to some records."""
        from claimfit.estimators.fit import fit

        return fit(claims, **self._arguments(form))

    def check(self, form: "FileForm") -> None:
        """Raise for any mistake that shows without the claims."""
        from claimfit.estimators.options import FitOptions

        FitOptions(**self._arguments(form))

    def _arguments(self, form: "FileForm") -> dict[str, Any]:
        """The other files share the claims file's decimal mark, dates and years."""
        from claimfit.loaders.cells.settings import FileForm
        from claimfit.loaders.claims.indexes import read_by_year
        from claimfit.loaders.policies.exposure import read_exposure

        if self.index_file and self.inflation is not None:
            raise InputError("--inflation and --index-file both give the inflation. Leave one of them out.")
        if self.group and self.patterns:
            raise InputError("--patterns and --group both say how to group the patterns. Leave one of them out.")
        form = FileForm(decimal=form.decimal, date_order=form.date_order, year_start=form.year_start)
        options: dict[str, Any] = {
            "exposure": None if self.exposure_file is None else read_exposure(self.exposure_file, form=form),
            "next_exposure": _by_name("--next-exposure", self.next_exposure),
            "inflation": read_by_year(self.index_file, form=form) if self.index_file else self.inflation,
            "development": None if self.development_file is None else read_by_year(self.development_file, form=form),
            "develop": not self.no_development,
            "tail_factor": self.tail_factor,
            "count_trend": self.count_trend,
            "amount_trend": self.amount_trend,
            "dependence": not self.no_dependence,
            "tail": self.tail,
            "threshold": self.threshold,
            "largest_loss": self.largest_loss,
            "patterns": _pattern_groups(self.group) if self.group else self.patterns,
            "pattern_prior": _by_name("--pattern-prior", self.pattern_prior),
            "family": _by_name("--family", self.family),
            "copula": self.copula,
            "reporting_threshold": self.reporting_threshold,
            "basis": None if self.basis is None else self.basis.replace("-", "_"),
        }
        return {name: value for name, value in options.items() if value is not None}


def _number_or_text(text: str | None) -> Any:
    if text is None:
        return None
    try:
        number = float(text)
    except ValueError:
        return text
    return text if math.isnan(number) else number


def _name_and_value(flag: str, text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals:
        raise InputError(f'{flag}: "{text}" names nothing. Write it as NAME=VALUE.')
    return name.strip(), value.strip()


def _pattern_groups(texts: list[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for text in texts:
        name, pattern = _name_and_value("--group", text)
        groups.setdefault(name, []).append(pattern)
    return groups


def _by_name(flag: str, texts: Texts) -> Any:
    """One value for all, or a value for each name."""
    if not texts:
        return None
    if len(texts) == 1 and "=" not in texts[0]:
        return _number_or_text(texts[0])
    values = dict(_name_and_value(flag, text) for text in texts)
    if len(values) < len(texts):
        raise InputError(f"{flag}: a name is given twice in {', '.join(texts)}. Give each once.")
    return {name: _number_or_text(value) for name, value in values.items()}
