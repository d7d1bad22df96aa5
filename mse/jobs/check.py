"""Say what a study file was understood to mean."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from mse.core.cells import REFERENCE
from mse.inputs.fields import years_in_words
from mse.jobs.common import PathOrText, as_study
from mse.report.data import render_data
from mse.results.folder import staged
from mse.study.load import simtest_cells
from mse.study.size import gigabytes
from mse.study.study import Study


def check_study(study: Study | PathOrText, out: PathOrText | None = None) -> str:
    """Check a study, and return a text that describes its data, its design and its decision calendar.

    With `out`, the function also draws the data in check.html. It raises `InputError` if the study has a mistake.
    """
    study = as_study(study)
    if out:
        with staged(Path(out)) as draft:
            (draft / "check.html").write_text(render_data(study), encoding="utf-8")
    settings = study.settings
    lines = [f"{settings.name}: the study is valid.", "", *_describe_data(study)]
    if settings.estimators:
        lines += ["", "Estimators"]
        lines += [f"  {name}: {estimator.type}" for name, estimator in settings.estimators.items()]
    if settings.priors:
        lines += ["", "Priors"]
        lines += [f"  {name}: {prior.type}" for name, prior in settings.priors.items()]
    if settings.simtest:
        cell_count = len(simtest_cells(study))
        lines += ["", f"Simulation test of {settings.replicates:,} replicates in each of {cell_count} cells"]
        lines += [f"  {factor}: {', '.join(levels)}" for factor, levels in settings.simtest.factors.items()]
    elif study.scenarios:
        lines += ["", *_describe_design(study)]
        if not settings.is_only_for_equilibrium:
            lines += ["", *_describe_calendar(study)]
    return "\n".join(lines)


def _describe_data(study: Study) -> Iterator[str]:
    data = study.data
    tables = {f"Catch ({study.settings.units})": data.catch, "Indices": data.indices}
    for title, table in tables.items():
        if table.size and data.hashes:
            yield title
            for name in table:
                yield f"  {name}: {_describe_series(table[name].dropna())}"
    if data.lengths and data.lengths.means:
        yield f"Mean length at or above Lc: {_describe_series(pd.Series(data.lengths.means))}"
    if data.at_age.size:
        yield f"At age: ages {data.at_age.index[0]}-{data.at_age.index[-1]}; {', '.join(data.at_age)}"


def _describe_series(series: pd.Series) -> str:
    if series.empty:
        return "no values"
    first_year = series.index[0]
    last_year = series.index[-1]
    text = f"{first_year}-{last_year}, from {series.min():,.6g} to {series.max():,.6g}"
    missing_years = last_year - first_year + 1 - len(series)
    return f"{text}; {missing_years} years missing" if missing_years else text


def _describe_design(study: Study) -> Iterator[str]:
    settings = study.settings
    cells = study.scenarios[REFERENCE]
    yield f"Operating model: {cells[0].model.type}; history: {cells[0].model.history.type}"
    shares = zip(study.data.catch, cells[0].allocation, strict=True)
    yield f"  Shares of the TAC: {', '.join(f'{fleet} {share:.1%}' for fleet, share in shares)}"
    yield f"  Replicates: {settings.replicates:,}. Cells of the reference set: {len(cells)}. Seed: {settings.seed}"
    for key, axis in settings.reference_set.items():
        yield f"  {key} is replaced by: {', '.join(axis.labels)}"
    yield f"  Scenarios: {', '.join(study.scenarios)}"
    yield f"  Procedures: {', '.join(settings.candidates) or 'none'}"
    memory, disk = gigabytes(settings, study.data, study.recorded)
    yield f"  A run needs about {memory:.1f} GB of memory, and its results at most {disk:.2f} GB"


def _describe_calendar(study: Study) -> Iterator[str]:
    calendar = study.calendar
    units = study.settings.units
    agreed_tac = calendar.management.agreed_tac
    yield f"History {calendar.history.start}-{calendar.history[-1]}; projection to {calendar.projection[-1]}"
    for year, tac in sorted(agreed_tac.items()):
        yield f"  Agreed TAC for {year}: {tac:,g} {units}"
    year_before = calendar.management.first_tac_year - 1
    if year_before not in agreed_tac:
        catch = study.data.catch.loc[year_before].sum()
        yield f"  With no TAC for {year_before}, its catch of {catch:,g} {units} stands in for the TAC"
    for line in _decision_table(study).to_string(index=False, col_space=11).splitlines():
        yield f"  {line}"


def _decision_table(study: Study) -> pd.DataFrame:
    """Return a row for each decision: its year, the last year of each series that it uses, and the years of its TAC."""
    management = study.calendar.management
    series_names = ["catch", *study.scenarios[REFERENCE][0].model.indices, *["lengths"] * study.recorded.lengths]
    rows = []
    for decision in study.calendar.decisions:
        last_data_years = [study.calendar.last_known_year(name, decision) for name in series_names]
        years_set = [year for year in decision.in_force if year not in management.agreed_tac]
        tac_years = years_in_words(years_set).replace("–", "-") if years_set else "none (agreed)"
        rows.append([decision.year, *last_data_years, tac_years])
    data_headings = [f"{name} to" for name in series_names]
    return pd.DataFrame(rows, columns=["decided in", *data_headings, "TAC for"])
