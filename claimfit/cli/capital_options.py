"""The options that say where the figures are worked out and how they are shown, and the run that they ask for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from claimfit.cli.invocation import command_line
from claimfit.errors import InputError
from claimfit.options import shared
from claimfit.options.figures import FigureOptions
from claimfit.options.groups import option

if TYPE_CHECKING:
    from claimfit.estimators.fit import Fit

# Takes the name of a stage and, if they are known, the steps done and their total.
Progress = Callable[..., None]


@dataclass(frozen=True)
class CapitalOptions(FigureOptions):
    """Those of a whole command. An option that a run file's line should take too belongs in the base class."""

    workers: Annotated[int, Option(metavar="N", min=1, max=256, help="Processes that share the draws.")] = 1
    scheduler: Annotated[str | None, option("ADDRESS", "Share the draws on this Dask cluster.")] = None
    report: shared.Report = None
    excel: shared.Excel = None
    as_json: shared.Json = False

    def run(
        self,
        context: Context,
        get_fit: Callable[[Progress], "Fit"],
        inputs: list[str],
        on_success: Callable[["Fit"], None] | None = None,
    ) -> None:
        """Check what can be checked at once, then get the fit, estimate the capital and show it."""
        inputs = [*inputs, *(self.treaties or ())]
        reports = shared.report_paths(self.report, self.excel, inputs)
        if not self.uncertainty and (self.workers != CapitalOptions.workers or self.scheduler is not None):
            raise InputError("--workers and --scheduler serve only --uncertainty. Add it, or leave them out.")
        request = self.request()

        from claimfit.capital.estimate import fitted_capital
        from claimfit.parallel import open_executor
        from claimfit.report.capital.outputs import capital_document, capital_tables, show_capital
        from claimfit.report.json_output import print_json
        from claimfit.report.plots.bars import MOST_BARS
        from claimfit.report.terminal import progress

        with progress() as tell, open_executor(self.workers, self.scheduler) as executor:
            fit = get_fit(tell)
            request = replace(request, executor=executor, progress=tell, details=self.details)
            if reports:
                back_test = self.back_test or fit.claims is not None
                # The methods are compared on the fitted model, so a predictive page has them only on request.
                methods = self.compare_methods or self.plug_in or self.as_json
                request = replace(request, back_test=back_test, allocation=True, compare_methods=methods, details=True)
                if not (self.allocation or self.as_json):
                    request = replace(request, most_parts=MOST_BARS)
            # JSON holds both bases.
            result = fitted_capital(fit, request, not self.plug_in) if self.as_json else self.estimate(fit, request)
            # The forecast of a fitted result and the return periods are found on first use, so do that under the bar.
            tell("Forecasting" if self.as_json and not self.plug_in else "Finding the return periods")
            document = capital_document(result) if self.as_json else None
            tables = [] if self.as_json else capital_tables(result, self.details)
            if reports:
                from claimfit.report.page import write_reports

                tell("Writing the report")
                write_reports(result, reports, inputs, command_line(context))
            if on_success:
                on_success(fit)
        if document is not None:
            print_json(document)
        else:
            show_capital(result, tables, self.details, reports)
