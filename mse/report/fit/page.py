"""The sections and the tables of `fit.html`."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from mse.estimators.diagnostics.assessment import Assessment
from mse.estimators.diagnostics.residuals import Loo
from mse.estimators.diagnostics.retrospective import MIN_YEARS_LEFT, index_years
from mse.estimators.summary import sampler_summary
from mse.inputs.fields import years_in_words
from mse.language import listed
from mse.notices import as_cautions
from mse.report.content import Block, Section, Table, Text
from mse.report.fit import catch, checks, select, stock
from mse.report.html import render_page
from mse.report.words import number
from mse.study.study import Study
from mse.version import __version__

METHOD_CAPTIONS = {
    "mode": "The posterior mode, with no measure of uncertainty.",
    "laplace": "The mode of the Laplace approximation, with 95% intervals by the delta method on the log scale.",
    "mcmc": "Posterior medians, with 95% intervals.",
}
# The yearly quantities whose latest value is in the table of estimates.
STATUS_QUANTITIES = ("biomass", "depletion", "b_over_bmsy", "f_over_fmsy", "b_over_reference", "f_over_reference")
ESTIMATE_HEADINGS = {"estimate": "Estimate", "lower": "2.5%", "upper": "97.5%", "ess": "ESS", "rhat": "R-hat"}
# The event whose probability each column of a projection holds.
KOBE_EVENTS = {"p_green": "B ≥ BMSY and F ≤ FMSY", "p_above_bmsy": "B ≥ BMSY", "p_below_fmsy": "F ≤ FMSY"}
MAX_MATRIX_YEARS = 12


def render_fits(study: Study, assessments: Sequence[Assessment], problems: Mapping[str, list[str]]) -> str:
    """The whole page. `problems` has the reasons why a fit has not converged, by the estimator's name."""
    units = study.settings.units
    sections = _summary_sections(study, assessments, problems)
    if not study.data.catch.empty:
        sections.append(Section("Catch", [catch.by_fleet(study.data.catch, units)]))
    for assessment in assessments:
        sections += _assessment_sections(assessment, units)
    return render_page(study.settings.name, f"Fitted to the real data by fishmse {__version__}.", sections)


def _summary_sections(
    study: Study, assessments: Sequence[Assessment], problems: Mapping[str, list[str]]
) -> list[Section]:
    not_converged = [
        Text(f"Do not use '{name}': it has not converged. {' '.join(reasons)}", warning=True)
        for name, reasons in problems.items()
    ]
    notices = list(study.notices)
    for assessment in assessments:
        notices += assessment.warnings()
    statuses = [assessment.status() for assessment in assessments]
    return [
        Section("Not converged", not_converged),
        Section("Cautions", [Text(caution, warning=True) for caution in as_cautions(notices)]),
        Section("Current status", [Text(status) for status in statuses if status]),
        Section("Notes", [Text(notice.text) for notice in notices if not notice.is_warning]),
    ]


def _assessment_sections(assessment: Assessment, units: str) -> list[Section]:
    name = assessment.name
    sections = [
        Section(f"{name}: estimates", _estimates(assessment, units)),
        Section(f"{name}: life history and selectivity", select.pictures(assessment)),
        Section(f"{name}: diagnostics", _diagnostics(assessment, units)),
    ]
    if assessment.projection is not None:
        blocks: list[Block] = [_agreed_tacs(assessment.projection, units), stock.projection(assessment, units)]
        blocks += _strategy_matrices(assessment.projection, units)
        sections.append(Section(f"{name}: projections", blocks))
    return sections


def _estimates(assessment: Assessment, units: str) -> list[Block]:
    blocks: list[Block] = []
    if assessment.fit.sampler is not None:
        blocks.append(Text(sampler_summary(assessment.fit.sampler, assessment.table)))
    if assessment.notice:
        blocks.append(Text(assessment.notice))
    blocks.append(_estimates_table(assessment))
    blocks += stock.pictures(assessment, units)
    return blocks


def _estimates_table(assessment: Assessment) -> Table:
    """The quantities that have no year, and then the latest status."""
    table = assessment.table
    constants = table[table.year.isna()]
    latest_status = table[table.quantity.isin(STATUS_QUANTITIES)].groupby("quantity", sort=False).tail(1)
    shown = pd.concat([constants, latest_status]).dropna(axis=1, how="all")
    headings = {column: heading for column, heading in ESTIMATE_HEADINGS.items() if column in shown}
    rows = []
    for _, row in shown.iterrows():
        name_parts = [str(row[column]) for column in ("quantity", "series", "year") if pd.notna(row.get(column))]
        values = [number(row[column], digits=4 if column == "rhat" else 3) for column in headings]
        rows.append([" ".join(name_parts), *values])
    caption = METHOD_CAPTIONS[assessment.settings.method]
    if assessment.settings.estimates_status:
        caption += " Biomass is at the start of the year, and F is catch over it."
    return Table(caption, ["Quantity", *headings.values()], rows)


def _diagnostics(assessment: Assessment, units: str) -> list[Block]:
    blocks: list[Block] = [_diagnostics_table(assessment)]
    if assessment.loo:
        blocks.append(_leave_one_out(assessment.loo))
    blocks += _retrospective_notes(assessment)
    blocks += checks.pictures(assessment)
    if assessment.catch_check:
        blocks.append(catch.predictive_check(assessment.catch_check, units))
    return blocks


def _diagnostics_table(assessment: Assessment) -> Table:
    table = assessment.by_index()
    hindcast_counts = table.pop("hindcasts").fillna(0)
    rows = []
    for name, diagnostics in table.iterrows():
        values = [f"{value:.2f}" if pd.notna(value) else "–" for value in diagnostics]
        rows.append([name, *values, f"{hindcast_counts[name]:.0f}"])
    caption = (
        "RMSE is of the log residuals. A runs-test p under 0.05 means that they come in runs of one sign. A predictive "
        "p near 0 or 1 means that the model misjudges the noise. A MASE under 1 means that it predicts next year's "
        "index better than this year's value does. It says little when few values were predicted."
    )
    header = ["Index", "RMSE", "Runs-test p", "Predictive p", "Hindcast MASE", "Values predicted"]
    return Table(caption, header, rows)


def _leave_one_out(loo: Loo) -> Text:
    text = (
        f"Leave-one-out expected log density: {loo.elpd:.1f} ± {loo.se:.1f}, with {loo.parameters:.1f} "
        "effective parameters. Higher is better, among models of the same index values."
    )
    if loo.unreliable:
        text += f" It is unreliable for {loo.unreliable} observations, whose Pareto k is high."
    return Text(text)


def _retrospective_notes(assessment: Assessment) -> list[Text]:
    """Notes on what the refits could not test."""
    requested_peels = assessment.settings.peels
    if not requested_peels:
        return []
    retrospective = assessment.retrospective
    refit_years = sorted([*retrospective.peels, *retrospective.failed])
    reason = f"each refit must remove a year with index values, and leave {MIN_YEARS_LEFT} such years"
    if not refit_years:
        return [Text(f"The retrospective test is empty, so there is no rho and no MASE: {reason}.", warning=True)]

    notes = []
    if len(refit_years) < requested_peels:
        notes.append(Text(f"Only {len(refit_years)} of the {requested_peels} peels could be made: {reason}."))
    model = assessment.fit.model
    last_index_year = index_years(model.sample)[-1]
    if last_index_year < model.last_data_year:
        text = (
            f"The last index value that shows a trend is from {last_index_year}, so the refits end in "
            f"{years_in_words(refit_years)}. Rho and MASE do not test the estimates after {last_index_year}."
        )
        notes.append(Text(text, warning=True))
    untested = [f"'{name}'" for name in assessment.residuals.series.unique() if name not in retrospective.mase]
    if untested and retrospective.peels:
        notes.append(Text(f"There is no MASE for {listed(untested)}: the refits had no change in it to predict."))
    if retrospective.failed:
        years = ", ".join(str(year) for year in retrospective.failed)
        notes.append(Text(f"The refits ending in {years} failed, and are left out of rho and MASE.", warning=True))
    return notes


def _agreed_tacs(projection: pd.DataFrame, units: str) -> Text:
    """Says in which years the projections take an agreed TAC in place of the constant catch."""
    by_year = projection.groupby("year").agreed_tac.first()
    agreed = by_year.dropna()
    if agreed.empty:
        return Text(f"No TAC is agreed for these years, so each constant catch starts in {by_year.index[0]}.")
    tacs = listed([f"{tac:,.10g} {units} in {year}" for year, tac in agreed.items()])
    if len(agreed) == len(by_year):
        text = f"Every projected year has an agreed TAC: {tacs}. So all rows are the same. Raise projection.years."
        return Text(text, warning=True)
    return Text(f"Every projection takes the agreed TACs: {tacs}. The constant catch is taken in the other years.")


def _strategy_matrices(projection: pd.DataFrame, units: str) -> list[Table]:
    """For each of the `KOBE_EVENTS`, a table of its probability by constant catch and year."""
    all_years = projection.year.unique()
    step = math.ceil(len(all_years) / MAX_MATRIX_YEARS)
    backwards_from_last = all_years[::-step]
    years = backwards_from_last[::-1]

    agreed_years = set(projection.year[projection.agreed_tac.notna()])
    header = [f"Catch ({units})"]
    header += [f"{year} (agreed)" if year in agreed_years else str(year) for year in years]
    tables = []
    for column, event in KOBE_EVENTS.items():
        matrix = projection.pivot(index="catch", columns="year", values=column)[years]
        rows = []
        for constant_catch, probabilities in matrix.iterrows():
            percentages = [f"{100 * probability:.0f}" for probability in probabilities]
            rows.append([number(constant_catch), *percentages])
        tables.append(Table(f"Kobe strategy matrix: the probability (%) that {event}.", header, rows))
    return tables
