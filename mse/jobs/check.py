"""Say what a study file was understood to mean."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from mse.core.cells import REFERENCE
from mse.jobs.common import PathOrText, as_study
from mse.report.data import render_data
from mse.report.words import years_in_words
from mse.results.folder import staged
from mse.study.load import simtest_cells
from mse.study.size import gigabytes
from mse.study.study import Study


def check_study(study: Study | PathOrText, out: PathOrText | None = None) -> str:
    """Check a study, and describe its data and its decision calendar. Raises `InputError` if it is wrong.

    With `out`, what was read is also drawn, in `out`/check.html.
    """
    study = as_study(study)
    if out:
        with staged(Path(out)) as draft:
            (draft / "check.html").write_text(render_data(study), encoding="utf-8")
    settings = study.settings
    lines = [f"{settings.name}: the study is valid.", "", *_data(study)]
    if settings.estimators:
        lines += ["", "Estimators", *(f"  {name}: {e.type}" for name, e in settings.estimators.items())]
    if settings.priors:
        lines += ["", "Priors", *(f"  {name}: {prior.type}" for name, prior in settings.priors.items())]
    if settings.simtest:
        factors = settings.simtest.factors
        lines += [
            "",
            f"Simulation test of {settings.replicates:,} replicates in each of {len(simtest_cells(study))} cells",
        ]
        lines += [f"  {factor}: {', '.join(levels)}" for factor, levels in factors.items()]
    elif study.scenarios:
        lines += ["", *_design(study), "", *_calendar(study)]
    return "\n".join(lines)


def _data(study: Study) -> Iterator[str]:
    data = study.data
    for title, frame in (f"Catch ({study.settings.units})", data.catch), ("Indices", data.indices):
        if frame.size and study.data.hashes:
            yield title
            yield from (f"  {name}: {_series(frame[name].dropna())}" for name in frame)
    if data.at_age.size:
        yield f"At age: ages {data.at_age.index[0]}-{data.at_age.index[-1]}; {', '.join(data.at_age)}"


def _series(series: pd.Series) -> str:
    if series.empty:
        return "no values"
    first, last = series.index[0], series.index[-1]
    gaps = last - first + 1 - len(series)
    return f"{first}-{last}, from {series.min():,.6g} to {series.max():,.6g}" + (
        f"; {gaps} years missing" if gaps else ""
    )


def _design(study: Study) -> Iterator[str]:
    settings, cells = study.settings, study.scenarios[REFERENCE]
    yield f"Operating model: {cells[0].model.type}; history: {cells[0].model.history.type}"
    shares = zip(study.data.catch, cells[0].allocation, strict=True)
    yield f"  Shares of the TAC: {', '.join(f'{fleet} {share:.1%}' for fleet, share in shares)}"
    yield f"  Replicates: {settings.replicates:,}. Cells of the reference set: {len(cells)}. Seed: {settings.seed}"
    for axis, own in settings.reference_set.items():
        yield f"  {axis} is replaced by: {', '.join(map(str, own.values))}"
    yield f"  Scenarios: {', '.join(study.scenarios)}"
    yield f"  Procedures: {', '.join(settings.candidates) or 'none'}"
    yield "  A run needs about {:.1f} GB of memory, and its results at most {:.2f} GB".format(
        *gigabytes(settings, study.data)
    )


def _calendar(study: Study) -> Iterator[str]:
    calendar, units = study.calendar, study.settings.units
    agreed = calendar.management.agreed_tac
    yield f"History {calendar.history.start}-{calendar.history[-1]}; projection to {calendar.projection[-1]}"
    yield from (f"  Agreed TAC for {year}: {tac:,g} {units}" for year, tac in sorted(agreed.items()))
    if (before := calendar.management.first_tac_year - 1) not in agreed:
        yield f"  With no TAC for {before}, its catch of {study.data.catch.loc[before].sum():,g} {units} stands in"
    series = ["catch", *study.scenarios[REFERENCE][0].model.indices]
    rows = [
        [
            decision.year,
            *(decision.year - calendar.management.lag_of(name) for name in series),
            _span(decision.in_force, agreed),
        ]
        for decision in calendar.decisions
    ]
    table = pd.DataFrame(rows, columns=["decided in", *(f"{name} to" for name in series), "TAC for"])
    yield from (f"  {line}" for line in table.to_string(index=False, col_space=11).splitlines())


def _span(years: range, agreed: dict[int, float]) -> str:
    free = [year for year in years if year not in agreed]
    return years_in_words(free).replace("–", "-") if free else "none (agreed)"
