"""The work of `claimfit rate`, imported only when it runs."""

from dataclasses import dataclass, replace
from typing import Any

from claimfit.distributions.severities.lognormal import Lognormal
from claimfit.loaders.policies.priors import read_priors
from claimfit.loaders.policies.ratios import Ratios
from claimfit.loaders.policies.records import Histories
from claimfit.output import PRIORS_TABLE, RATES_TABLE
from claimfit.rating.buhlmann import BuhlmannStraub, buhlmann_straub
from claimfit.rating.class_priors import Priors
from claimfit.rating.gamma_prior import GammaPrior
from claimfit.rating.hachemeister import hachemeister
from claimfit.rating.holdout import HoldOut, hold_out
from claimfit.rating.jewell import jewell
from claimfit.rating.observed_severity import observed_totals
from claimfit.rating.rate import rate
from claimfit.rating.result import Rating
from claimfit.rating.totals import RatedTotals, rated_totals
from claimfit.report.csv_output import write_csv
from claimfit.report.json_output import print_json
from claimfit.report.rating.buhlmann import buhlmann_document, show_buhlmann
from claimfit.report.rating.contents import RatingReport, has_next_period
from claimfit.report.rating.outputs import rating_document, show_rating
from claimfit.report.terminal import Screen, progress, stage


@dataclass(frozen=True)
class BookOptions:
    """The flags about the book as a whole."""

    loss: bool
    lognormal: tuple[float, float] | None
    shared_std: float | None
    level: float

    def totals(self, histories: Histories, rated: Rating | HoldOut) -> RatedTotals:
        """The next period of a rating, or a held-out one."""
        shared = None if self.shared_std is None else self.shared_std**2
        if self.loss:
            return observed_totals(histories, rated, shared=shared, level=self.level)
        severity = Lognormal.from_mean_cv(*self.lognormal) if self.lognormal else None
        return rated_totals(rated, severity, shared=shared, level=self.level)


@dataclass(frozen=True)
class Outputs:
    """Where the results go: the files first, and then the screen or the JSON. The ``inputs`` are never overwritten."""

    rates_path: str | None
    priors_path: str | None
    report_paths: list[str]
    as_json: bool
    inputs: list[str]
    command: str

    def write_rating(self, report: RatingReport) -> None:
        """Write a rating by counts of claims."""
        notes = report.notes
        if self.rates_path:
            notes += write_csv(report.insureds, self.rates_path, RATES_TABLE, self.inputs)
        if self.priors_path:
            notes += write_csv(report.rating.classes().reset_index(), self.priors_path, PRIORS_TABLE, self.inputs)
        report = replace(report, notes=notes)
        self._write_reports(report)
        if self.as_json:
            print_json(rating_document(report))
        else:
            show_rating(report)
            Screen().written(self._paths)

    def write_premiums(self, result: BuhlmannStraub) -> None:
        """Write Bühlmann-Straub premiums."""
        if self.rates_path:
            notes = write_csv(result.to_frame(), self.rates_path, RATES_TABLE, self.inputs)
            result = replace(result, checks=(*result.checks, *notes))
        self._write_reports(result)
        if self.as_json:
            print_json(buhlmann_document(result))
        else:
            show_buhlmann(result)
            Screen().written(self._paths)

    @property
    def _paths(self) -> list[str]:
        return [path for path in (self.rates_path, self.priors_path, *self.report_paths) if path]

    def _write_reports(self, result: RatingReport | BuhlmannStraub) -> None:
        if not self.report_paths:
            return
        from claimfit.report.page import write_reports

        with stage("Writing the report"):
            write_reports(result, self.report_paths, self.inputs, self.command)


def given_priors(shape_and_rate: tuple[float, float] | None, path: str | None) -> Priors | None:
    """The priors of --prior or of --priors."""
    if path is not None:
        return {name: GammaPrior(**parameters) for name, parameters in read_priors(path).items()}
    return GammaPrior(*shape_and_rate) if shape_and_rate else None


def rate_counts(
    histories: Histories, rate_arguments: dict[str, Any], book: BookOptions, with_hold_out: bool, confidence: float
) -> RatingReport:
    """Rate the insureds, and add what was asked about the book."""
    with progress() as tell:
        tell("Rating")
        rating = rate(histories, **rate_arguments)
        report = RatingReport(rating, rating.to_frame(confidence), next_period=None, confidence=confidence)
        if with_hold_out:
            tell("Holding out the last period")
            held_out = hold_out(rating)
            report = replace(report, held_out=held_out, held_out_totals=book.totals(histories, held_out))
        if has_next_period(rating):
            tell("Adding up the book")
            report = replace(report, next_period=book.totals(histories, rating))
    return report


def rate_ratios(ratios: Ratios) -> BuhlmannStraub:
    """Credibility by the model that the columns call for, with the checks on what was read."""
    columns = (ratios.insured, ratios.ratio, ratios.weight)
    result: BuhlmannStraub
    if ratios.hierarchy:
        result = jewell(*columns, hierarchy=ratios.hierarchy)
    elif ratios.time is not None:
        result = hachemeister(*columns, time=ratios.time)
    else:
        result = buhlmann_straub(*columns)
    return replace(result, checks=(*ratios.checks, *result.checks))
