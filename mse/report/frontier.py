"""The page and the section that show the trade-offs found by a frontier search."""

from string import ascii_uppercase

import pandas as pd

from mse.language import _, localised, speaking
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.html import render_page
from mse.report.labels import Labels
from mse.report.layout import SIZE, TaggedPoint, grid, numbered_points
from mse.report.statistics import heading, scale, shown
from mse.report.style import GREY, colour, styled, wrapped
from mse.statistics.settings import Statistic
from mse.study.criteria import Criteria, criteria
from mse.study.study_file import StudyFile
from mse.version import __version__

MAX_PROBLEMS = 5  # that are shown for each procedure


def render_frontier(settings: StudyFile, table: pd.DataFrame) -> str:
    with speaking(settings.report.language):
        subtitle = _(
            "{replicates:,} replicates; fishmse {version}, seed {seed}.",
            replicates=settings.replicates,
            version=__version__,
            seed=settings.seed,
        )
        section = frontier_section(settings, table, list(settings.candidates), Labels(settings))
        return render_page(settings.name, subtitle, [section])


def frontier_section(settings: StudyFile, table: pd.DataFrame, procedures: list[str], labels: Labels) -> Section:
    """The results of each search. `table` has a row for each trial, and the order of `procedures` sets the colours."""
    study_criteria = criteria(settings)
    blocks: list[Block] = []
    for name, trials in table.groupby("procedure", sort=False):
        statistics = _statistics_by_column(settings, study_criteria, name)
        tuned = trials[trials.value.notna()]
        best = trials[trials.best].sort_values("catch", ascending=False)
        failed = trials[trials.problem.notna()]
        label = labels.procedure(name)
        summary = _(
            "{procedure}: {count:,} settings were each retuned to the target. {tuned:,} reach it, {allowed:,} also "
            "meet any constraints, and the number of those that no other beats on catch, stability and risk is "
            "{best:,}.",
            procedure=label,
            count=len(trials),
            tuned=len(tuned),
            allowed=trials.allowed.sum(),
            best=len(best),
        )
        blocks.append(Text(summary))
        for trial in failed.head(MAX_PROBLEMS).itertuples():
            problem = _("With {settings}, {problem}", settings=trial.settings, problem=trial.problem)
            blocks.append(Text(problem, warning=True))
        if len(tuned):
            procedure = procedures.index(name) if name in procedures else len(procedures)
            blocks.append(_picture(name, label, procedure, tuned, best, statistics, settings.units))
        if len(best):
            blocks.append(_table(best, statistics, settings.units))
    return Section(_("Other settings of the rules"), blocks)


def _statistics_by_column(settings: StudyFile, study_criteria: Criteria, name: str) -> dict[str, Statistic]:
    """The statistic that each column of results holds, for the procedure of this name."""
    target_name = settings.tunings(settings.candidates[name])[name]
    target = settings.targets[target_name].aim
    assert target
    return {
        "achieved": settings.statistics[target.statistic],
        "catch": study_criteria.statistics[study_criteria.catch],
        "stability": study_criteria.statistics[study_criteria.stability],
        "risk": study_criteria.statistics[study_criteria.risk],
    }


def _tag(rank: int) -> str:
    """A to Z, then A1 to Z1, and so on."""
    repeat, letter = divmod(rank, len(ascii_uppercase))
    suffix = str(repeat) if repeat else ""
    return ascii_uppercase[letter] + suffix


@styled
def _picture(
    name: str,
    label: str,
    procedure: int,
    tuned: pd.DataFrame,
    best: pd.DataFrame,
    statistics: dict[str, Statistic],
    units: str,
) -> Picture:
    """Risk and stability against catch, for every trial that reached the target."""
    columns = ("risk", "stability")
    titles = [heading(statistics[column], units) for column in columns]
    figure, axes = grid(titles, 2, 2.9, left=0.6, gap=0.6, below=0.6)
    x = scale(statistics["catch"]) * tuned["catch"]
    for panel, column in zip(axes, columns, strict=True):
        y = scale(statistics[column]) * tuned[column]
        panel.plot(x[tuned.allowed], y[tuned.allowed], "o", color=colour(procedure), markersize=4)
        panel.plot(x[~tuned.allowed], y[~tuned.allowed], "x", color=GREY, markersize=5)
        panel.margins(0.08)
        points = [
            TaggedPoint(procedure=procedure, x=x[row], y=y[row], tag=_tag(rank)) for rank, row in enumerate(best.index)
        ]
        numbered_points(panel, points)
        panel.set_xlabel(wrapped(heading(statistics["catch"], units), 52, 2), size=SIZE)
    caption = _(
        "{procedure} with other settings, each retuned. Letters mark the best, and crosses those that miss a "
        "constraint.",
        procedure=label,
    )
    return Picture(caption, figure, name=f"frontier-{name}")


def _table(best: pd.DataFrame, statistics: dict[str, Statistic], units: str) -> Table:
    rows = []
    for rank, trial in enumerate(best.to_dict("records")):
        value = localised(f"{trial['value']:,.6g}")
        row = [f"{_tag(rank)}. {trial['settings']}; {trial['parameter']} {value}"]
        for column, statistic in statistics.items():
            in_search = shown(statistic, trial[column])
            on_fresh_replicates = shown(statistic, trial[f"fresh_{column}"])
            row.append(f"{in_search} ({on_fresh_replicates})")
        rows.append(row)
    headings = [heading(statistic, units) for statistic in statistics.values()]
    caption = _(
        "The best settings, and in brackets their results on fresh replicates. "
        "Choosing the best of many flatters them, so the bracketed values are the ones to quote."
    )
    return Table(caption, [_("Settings"), *headings], rows)
