"""`claimfit run`: a whole company from one file."""

from typing import Annotated

from typer import Argument, Context, Option

from claimfit.cli.invocation import command_line, given_parameters
from claimfit.errors import InputError
from claimfit.options import shared
from claimfit.options.groups import option

_MOST_YEARS = 10_000_000  # the table is built in memory


def run(
    context: Context,
    file: Annotated[str, Argument(metavar="FILE.toml", help="The run file, with a [[line]] for each line.")],
    previous: Annotated[str | None, option("FILE.json", "Last time's --json, to show what changed.")] = None,
    details: Annotated[bool, Option("--details", help="Show each line's own tables too.")] = False,
    simulated_years: Annotated[str | None, option("FILE", "Write simulated years, as .csv or .parquet.")] = None,
    years: Annotated[int, Option(metavar="N", min=1, max=_MOST_YEARS, help="How many years to write.")] = 100_000,
    workers: Annotated[int, Option(metavar="N", min=1, max=256, help="Processes that share the lines.")] = 1,
    scheduler: Annotated[str | None, option("ADDRESS", "Run the lines on this Dask cluster.")] = None,
    report: shared.Report = None,
    excel: shared.Excel = None,
    as_json: shared.Json = False,
) -> None:
    """Find the capital of a company of several lines, from a run file."""
    from claimfit.company.changes import read_snapshot
    from claimfit.company.run import run_plan
    from claimfit.company.run_file.read import read_plan
    from claimfit.parallel import open_executor
    from claimfit.report.company.lines import describe_line
    from claimfit.report.company.outputs import company_document, show_company
    from claimfit.report.company.years import check_years_path, write_years
    from claimfit.report.json_output import print_json
    from claimfit.report.terminal import progress

    plan = read_plan(file)
    before = None if previous is None else read_snapshot(previous)
    inputs = [*plan.paths, *([previous] if previous else [])]
    reports = shared.report_paths(report, excel, inputs)
    if simulated_years is not None:
        check_years_path(simulated_years, inputs, reports)
    elif any(parameter.name == "years" for parameter in given_parameters(context)):
        raise InputError("--years serves only --simulated-years. Add it, or leave --years out.")

    with progress() as tell:
        with open_executor(workers, scheduler) as executor:
            result = run_plan(plan, describe_line, before, executor, tell)
        if reports:
            from claimfit.report.page import write_reports

            tell("Writing the report")
            write_reports(result, reports, inputs, command_line(context))
        if simulated_years is not None:
            tell("Writing the simulated years")
            write_years(result.simulate(years), simulated_years, inputs)
    if as_json:
        print_json(company_document(result))
    else:
        show_company(result, details, [*reports, *filter(None, [simulated_years])])
