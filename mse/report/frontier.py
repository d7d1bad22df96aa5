"""The trade-off that a frontier search finds."""

import pandas as pd

from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.html import render_page
from mse.report.layout import SIZE, grid, numbered_points
from mse.report.statistics import heading, scale, shown
from mse.report.style import GREY, colour, styled, wrapped
from mse.results.tunings import ROLES
from mse.statistics.settings import Statistic
from mse.study.criteria import criteria
from mse.study.study_file import StudyFile
from mse.version import __version__


def render_frontier(settings: StudyFile, table: pd.DataFrame) -> str:
    subtitle = f"{settings.replicates:,} replicates; fishmse {__version__}, seed {settings.seed}."
    return render_page(settings.name, subtitle, [frontier_section(settings, table, list(settings.candidates))])


def frontier_section(settings: StudyFile, table: pd.DataFrame, procedures: list[str]) -> Section:
    judged = criteria(settings)
    blocks: list[Block] = []
    for name, own in table.groupby("procedure", sort=False):
        statistics = {
            "achieved": settings.statistics[
                settings.targets[settings.tunings(settings.candidates[name])[name]].statistic
            ]
        }
        statistics |= {role: judged.statistics[getattr(judged, role)] for role in ROLES}
        tuned, best = own[own.value.notna()], own[own.best].sort_values("catch", ascending=False)
        blocks.append(
            Text(
                f"{name}: {len(own)} settings were each retuned to the target. {len(tuned)} reach it, "
                f"{own.allowed.sum()} "
                f"also meet any constraints, and {len(best)} of those are beaten by no other on catch, "
                "stability and risk."
            )
        )
        blocks += [
            Text(f"With {row.settings}, {row.problem}", warning=True)
            for row in own[own.problem.notna()].head(5).itertuples()
        ]
        if len(tuned):
            place = procedures.index(name) if name in procedures else len(procedures)
            blocks.append(_picture(name, place, tuned, best, statistics, settings.units))
        if len(best):
            blocks.append(_table(best, statistics, settings.units))
    return Section("Other settings of the rules", blocks)


def _tag(place: int) -> str:
    return chr(ord("A") + place % 26) + (str(place // 26) if place >= 26 else "")


@styled
def _picture(
    name: str, place: int, tuned: pd.DataFrame, best: pd.DataFrame, statistics: dict[str, Statistic], units: str
) -> Picture:
    roles = "risk", "stability"
    figure, axes = grid([heading(statistics[role], units) for role in roles], 2, 2.9, left=0.6, gap=0.6, below=0.6)
    for panel, role in zip(axes, roles, strict=True):
        x, y = (scale(statistics[key]) * tuned[key] for key in ("catch", role))
        panel.plot(x[tuned.allowed], y[tuned.allowed], "o", color=colour(place), markersize=4)
        panel.plot(x[~tuned.allowed], y[~tuned.allowed], "x", color=GREY, markersize=5)
        panel.margins(0.08)
        numbered_points(panel, [(place, x[row], y[row], _tag(i)) for i, row in enumerate(best.index)])
        panel.set_xlabel(wrapped(heading(statistics["catch"], units), 52, 2), size=SIZE)
    caption = (
        f"{name} with other settings, each retuned. Letters mark the best, and crosses those that miss a constraint."
    )
    return Picture(caption, figure, f"frontier-{name}")


def _table(best: pd.DataFrame, statistics: dict[str, Statistic], units: str) -> Table:
    rows = [
        [
            f"{_tag(i)}. {row['settings']}; {row['parameter']} {row['value']:,.6g}",
            *(f"{shown(own, row[key])} ({shown(own, row[f'fresh_{key}'])})" for key, own in statistics.items()),
        ]
        for i, row in enumerate(best.to_dict("records"))
    ]
    caption = (
        "The best settings, and in brackets their results on fresh replicates. "
        "Choosing the best of many flatters them, "
        "so the bracketed values are the ones to quote."
    )
    return Table(caption, ["Settings", *(heading(own, units) for own in statistics.values())], rows)
