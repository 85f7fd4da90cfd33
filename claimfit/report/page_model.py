"""The chapters that set a capital result's model beside its data."""

from collections.abc import Iterator
from functools import partial

from claimfit.capital.result import Capital
from claimfit.estimators.default.route import DefaultRoute
from claimfit.estimators.result import Fit
from claimfit.model.portfolio import Portfolio
from claimfit.report.page_parts import MOST_ROWS, Chapter, Plot, Table
from claimfit.report.plots.frequency import plot_counts, plot_patterns
from claimfit.report.plots.severity import plot_mean_excess, plot_quantiles, plot_survival


def model_chapters(result: Capital, years: Table | None) -> Iterator[Chapter]:
    """Counts, pattern groups and severity. A model built by hand has only its severity to show."""
    if not (fit := result.fit):
        if isinstance(result.model, Portfolio) and result.mean:
            yield Chapter("Severity", list(_severity_plots(result)))
        return
    lines = {label: f"{text[:1].upper()}{text[1:]}." for label, _, text in (x.partition(": ") for x in fit.describe())}
    caption = "Nine years in ten should fall within their bars. A run on one side suggests a trend."
    items: list[Plot | Table] = [Plot("Accidents by year", partial(plot_counts, fit), caption), *filter(None, [years])]
    if len(fit.model.accident_types) > 1:
        counts = fit.counts.to_frame().sort_values("mean", ascending=False).reset_index()
        idle = ["rate", "next_exposure"] * bool((counts["next_exposure"] == 1).all())
        items.append(
            Table.of("Counts by accident type", counts.drop(columns=idle).rename(columns={"mean": "next year"}))
        )
    basis = [f"Amounts and counts are restated to {lines['Basis']}"] if "Basis" in lines else []
    yield Chapter("Counts", items, [lines["Counts"], *basis])

    groups, severities = _tables(fit)
    if len(fit.patterns.groups) > 1:
        caption = "A pattern group is the set of claim types that one accident gives rise to."
        picture = Plot("Share by group", partial(plot_patterns, fit), caption, len(fit.patterns.groups) + 1)
        yield Chapter("Pattern groups", [picture, groups])
    lead = [lines["Severity"]]
    if fit.claims is None:
        lead.append("A saved model holds no claims, so the plots show the model alone.")
    elif isinstance(fit._route, DefaultRoute):
        lead.append("Below its tails the model is the data, so judge the fit by the largest accidents.")
    yield Chapter("Severity", [*_severity_plots(result), severities], lead)


def _severity_plots(result: Capital) -> Iterator[Plot]:
    caption = (
        "Accidents that cost something, on next year's basis. A Pareto tail is straight; the flatter, the heavier."
    )
    yield Plot("Survival", partial(plot_survival, result), caption)
    if result.fit and result.fit.claims is not None:
        caption = "Above the line, accidents cost more than the model expects. The last few points scatter widely."
        yield Plot("Quantiles", partial(plot_quantiles, result), caption)
    caption = "It rises with a heavy tail." + bool(result.fit and result.fit.claims is not None) * (
        " The observed points fall away at the end, where few accidents remain."
    )
    yield Plot("Mean excess", partial(plot_mean_excess, result), caption)


def _tables(fit: Fit) -> tuple[Table, Table]:
    """The summary's two halves. A long one starts with the groups that cost most."""
    table = fit.summary()
    if len(table) > MOST_ROWS:
        table = table.iloc[(-table["next_year"] * table["mean_cost"]).argsort(kind="stable")]
    if idle := [name for name in table.index.names if table.index.unique(name).size == 1][
        : 1 if len(table) == 1 else 2
    ]:
        table = table.droplevel(idle)
    labels, severities = table.index.nlevels, table.iloc[:, 3:]
    if "xi" in severities:
        shown = severities.astype(object).where(severities.notna(), None)
        severities = shown.assign(tail_probability=severities["tail_probability"].map("{:.1%}".format))
        severities["xi"] = [None if xi is None else f"{xi:.2f}" for xi in shown["xi"]]
    else:
        severities = severities.drop(columns="mean_cost")
    groups = table.iloc[:, :4].assign(probability=table["probability"].map("{:.1%}".format))
    return (
        Table.of("Groups", groups.reset_index(), labels),
        Table.of("Parameters", severities.reset_index(), labels + ("xi" not in severities)),
    )
