"""The page's sections and tables."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from mse.estimators.diagnostics.assessment import Assessment
from mse.estimators.diagnostics.retrospective import MIN_YEARS_LEFT, index_years
from mse.estimators.summary import sampler_summary
from mse.notices import as_cautions
from mse.report.content import Block, Section, Table, Text
from mse.report.fit import catch, checks, select, stock
from mse.report.html import render_page
from mse.report.words import listed, number, years_in_words
from mse.study.study import Study
from mse.version import __version__

METHODS = {
    "mode": "The posterior mode, with no measure of uncertainty.",
    "laplace": "The mode of the Laplace approximation, with 95% intervals by the delta method on the log scale.",
    "mcmc": "Posterior medians, with 95% intervals.",
}
CURRENT = ("biomass", "depletion", "b_over_bmsy", "f_over_fmsy", "b_over_reference", "f_over_reference")


def render_fits(study: Study, assessments: Sequence[Assessment], problems: Mapping[str, list[str]]) -> str:
    warnings = [
        Text(f"Do not use '{name}': it has not converged. {' '.join(own)}", warning=True)
        for name, own in problems.items()
    ]
    notices = study.notices + [warning for assessment in assessments for warning in assessment.warnings()]
    sections = [
        Section("Not converged", warnings),
        Section("Cautions", [Text(caution, warning=True) for caution in as_cautions(notices)]),
        Section("Current status", [Text(status) for assessment in assessments if (status := assessment.status())]),
        Section("Notes", [Text(notice.text) for notice in notices if not notice.is_warning]),
    ]
    if not study.data.catch.empty:
        sections.append(Section("Catch", [catch.by_fleet(study.data.catch, study.settings.units)]))
    for one in assessments:
        diagnostics = [*_diagnostics(one), *checks.pictures(one)]
        if one.catch_check:
            diagnostics.append(catch.predictive_check(one.catch_check, study.settings.units))
        sections += [
            Section(f"{one.name}: estimates", [*_estimates(one), *stock.pictures(one, study.settings.units)]),
            Section(f"{one.name}: life history and selectivity", select.pictures(one)),
            Section(f"{one.name}: diagnostics", diagnostics),
        ]
        if one.projection is not None:
            blocks = [
                *_agreed_tacs(one.projection, study.settings.units),
                stock.projection(one, study.settings.units),
                *_strategy_matrix(one.projection, study),
            ]
            sections.append(Section(f"{one.name}: projections", blocks))
    return render_page(study.settings.name, f"Fitted to the real data by fishmse {__version__}.", sections)


def _estimates(one: Assessment) -> list[Block]:
    table, sampler = one.table, one.fit.sampler
    latest = table[table.quantity.isin(CURRENT)].groupby("quantity", sort=False).tail(1)
    shown = pd.concat([table[table.year.isna()], latest]).dropna(axis=1, how="all")
    columns = {"estimate": "Estimate", "lower": "2.5%", "upper": "97.5%", "ess": "ESS", "rhat": "R-hat"}
    columns = {key: title for key, title in columns.items() if key in shown}
    rows = [
        [
            " ".join(str(row[key]) for key in ("quantity", "series", "year") if pd.notna(row.get(key))),
            *(number(row[key], 4 if key == "rhat" else 3) for key in columns),
        ]
        for _, row in shown.iterrows()
    ]
    blocks: list[Block] = [Text(sampler_summary(sampler, table))] if sampler is not None else []
    blocks += [Text(one.notice)] if one.notice else []
    units = " Biomass is at the start of the year, and F is catch over it." if one.settings.estimates_status else ""
    return [*blocks, Table(METHODS[one.settings.method] + units, ["Quantity", *columns.values()], rows)]


def _diagnostics(one: Assessment) -> list[Block]:
    table = one.by_index()
    hindcasts = table.pop("hindcasts").fillna(0)
    rows = [
        [name, *(f"{value:.2f}" if pd.notna(value) else "–" for value in row), f"{hindcasts[name]:.0f}"]
        for name, row in table.iterrows()
    ]
    caption = (
        "RMSE is of the log residuals. A runs-test p under 0.05 means that they come in runs of one sign. A predictive "
        "p near 0 or 1 means that the model misjudges the noise. A MASE under 1 means that it predicts next year's "
        "index better than this year's value does. It says little when few values were predicted."
    )
    header = ["Index", "RMSE", "Runs-test p", "Predictive p", "Hindcast MASE", "Values predicted"]
    blocks: list[Block] = [Table(caption, header, rows)]
    if loo := one.loo:
        doubt = (
            f" It is unreliable for {loo.unreliable} observations, whose Pareto k is high." if loo.unreliable else ""
        )
        blocks.append(
            Text(
                f"Leave-one-out expected log density: {loo.elpd:.1f} ± {loo.se:.1f}, with {loo.parameters:.1f} "
                f"effective parameters. Higher is better, among models of the same index values.{doubt}"
            )
        )
    return blocks + _retrospective_notes(one)


def _retrospective_notes(one: Assessment) -> list[Block]:
    """What the refits could not test."""
    retrospective = one.retrospective
    refits = sorted([*retrospective.peels, *retrospective.failed])
    if not one.settings.peels:
        return []
    reason = f"each refit must remove a year with index values, and leave {MIN_YEARS_LEFT} such years"
    if not refits:
        return [Text(f"The retrospective test is empty, so there is no rho and no MASE: {reason}.", warning=True)]
    blocks: list[Block] = []
    if len(refits) < one.settings.peels:
        blocks.append(Text(f"Only {len(refits)} of the {one.settings.peels} peels could be made: {reason}."))
    last_index_year = index_years(one.fit.model.sample)[-1]
    if last_index_year < one.fit.model.last_data_year:
        text = (
            f"The last index value that shows a trend is from {last_index_year}, so the refits end in "
            f"{years_in_words(refits)}. Rho and MASE do not test the estimates after {last_index_year}."
        )
        blocks.append(Text(text, warning=True))
    untested = [f"'{name}'" for name in one.residuals.series.unique() if name not in retrospective.mase]
    if untested and retrospective.peels:
        blocks.append(Text(f"There is no MASE for {listed(untested)}: the refits had no change in it to predict."))
    if retrospective.failed:
        years = ", ".join(map(str, retrospective.failed))
        blocks.append(Text(f"The refits ending in {years} failed, and are left out of rho and MASE.", warning=True))
    return blocks


def _agreed_tacs(projection: pd.DataFrame, units: str) -> list[Block]:
    by_year = projection.groupby("year").agreed_tac.first()
    agreed = by_year.dropna()
    if agreed.empty:
        return [Text(f"No TAC is agreed for these years, so each constant catch starts in {by_year.index[0]}.")]
    tacs = listed([f"{tac:,.10g} {units} in {year}" for year, tac in agreed.items()])
    if len(agreed) == len(by_year):
        text = f"Every projected year has an agreed TAC: {tacs}. So all rows are the same. Raise projection.years."
        return [Text(text, warning=True)]
    return [Text(f"Every projection takes the agreed TACs: {tacs}. The constant catch is taken in the other years.")]


def _strategy_matrix(projection: pd.DataFrame, study: Study) -> list[Block]:
    agreed_years = set(projection.year[projection.agreed_tac.notna()])
    years = projection.year.unique()
    years = years[:: -math.ceil(len(years) / 12)][::-1]  # at most twelve, ending with the last
    tables: list[Block] = []
    for column, meaning in (
        ("p_green", "B ≥ BMSY and F ≤ FMSY"),
        ("p_above_bmsy", "B ≥ BMSY"),
        ("p_below_fmsy", "F ≤ FMSY"),
    ):
        matrix = projection.pivot(index="catch", columns="year", values=column)[years]
        rows = [[number(catch), *(f"{100 * p:.0f}" for p in row)] for catch, row in matrix.iterrows()]
        header = [f"Catch ({study.settings.units})", *(f"{y} (agreed)" if y in agreed_years else str(y) for y in years)]
        tables.append(Table(f"Kobe strategy matrix: the probability (%) that {meaning}.", header, rows))
    return tables
