"""The results as a file for Slick, the viewer that commissions use.

Slick averages operating models without weights. So the whole reference set is one operating model here, and each
robustness scenario is another. The replicates are already shared among the cells by their weights.
"""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.analysis.findings import Findings
from mse.language import _, joined
from mse.report.evaluation.marks import procedure_labels, scenario_label
from mse.report.evaluation.procedures import procedure_in_words
from mse.report.evaluation.targets import group_title
from mse.report.r_objects import S4, RList, write_rds
from mse.report.statistics import definition, heading, is_share, label, scale
from mse.report.style import colour
from mse.report.words import translation_notice
from operating_models.arrays import Floats

MAX_PRESETS = 8  # Slick has this many buttons
MAX_VALUES = 3_000_000  # in one chart by year, so that Slick can load and draw it
MIN_REPLICATES = 50  # in such a chart, however large that makes it
PAST_YEARS = 30
MIN_SPOKES = 3
NONE = np.empty(0)
SHADES = ["#79aedb", "#f4f6fb"]  # of the highest and the lowest value


class Indicator(NamedTuple):
    code: str
    label: str
    description: str
    values: Floats  # ([replicates,] scenarios, procedures[, years])


def write_slick(findings: Findings, path: Path) -> None:
    summaries = [_summary(findings, name) for name in _statistic_names(findings)]
    slick = _slick_object(
        "Slick",
        Title=findings.settings.name,
        Subtitle=f"fishmse {findings.results.attrs['package_version']}",
        Date=datetime.date.today().isoformat(),
        Author="",
        Email="",
        Institution="",
        Introduction=_introduction(),
        MPs=_procedures(findings),
        OMs=_operating_models(findings),
        Boxplot=_chart("Boxplot", _amounts(findings), axis=3, Defaults=RList(("overall", "boxplot"))),
        Kobe=_kobe(findings),
        Quilt=_chart("Quilt", summaries, axis=2, Color=SHADES, MinValue=NONE, MaxValue=NONE),
        Spider=_chart("Spider", _spokes(findings), axis=2),
        Timeseries=_time_series(findings),
        Tradeoff=_chart("Tradeoff", summaries, axis=2),
    )
    write_rds(path, slick)


def _slick_object(name: str, **slots: Any) -> S4:
    return S4(name, "Slick", slots)


def _introduction() -> str:
    weights = _(
        "Select one operating model at a time. The reference set is one model, in which the cells have their weights. "
        "Slick averages several selected models without weights, and that gives no figure of the report. The cautions "
        "and the simulation errors are in the report."
    )
    return joined([weights, translation_notice()])


def _presets(chosen: Mapping[str, Sequence[int]]) -> dict[str, np.ndarray]:
    """Slick opens with the first. R counts from 1."""
    return {title: np.array(positions) + 1 for title, positions in list(chosen.items())[:MAX_PRESETS]}


def _procedures(findings: Findings) -> S4:
    names = findings.procedures
    groups = {
        group_title(findings, target): [names.index(name) for name in group]
        for target, group in findings.groups.items()
    }
    every_one: dict[str, Sequence[int]] = {_("Procedures"): range(len(names))}
    return _slick_object(
        "MPs",
        Code=procedure_labels(findings),
        Label=procedure_labels(findings),
        Description=[procedure_in_words(findings, name) for name in names],
        Color=[colour(position) for position in range(len(names))],
        Preset=_presets(every_one | groups) if len(groups) > 1 else {},
    )


def _operating_models(findings: Findings) -> S4:
    factor = str(_("Scenario"))
    labels = [str(scenario_label(findings, scenario)) for scenario in findings.scenarios]
    return _slick_object(
        "OMs",
        Factors=pd.DataFrame({"Factor": factor, "Level": labels, "Description": labels}),
        Design=pd.DataFrame({factor: labels}),
        Preset=_presets({title: [position] for position, title in enumerate(labels)}),
    )


def _chart(name: str, indicators: Sequence[Indicator], axis: int, **slots: Any) -> S4:
    """`axis` is that of the indicators in the chart's array. Slick hides a chart with none."""
    values = np.stack([each.values for each in indicators], axis) if indicators else np.full((1, 1), np.nan)
    return _slick_object(
        name,
        Code=[each.code for each in indicators] or "",
        Label=[each.label for each in indicators] or "",
        Description=[each.description for each in indicators] or "",
        Value=np.where(np.isfinite(values), values, np.nan),
        Preset={},
        Misc={},
        **slots,
    )


# Statistics


def _statistic_names(findings: Findings) -> list[str]:
    """Slick's trade-off chart opens with the first two."""
    criteria = findings.criteria
    return list(dict.fromkeys([criteria.catch, criteria.risk, *criteria.key, *criteria.statistics]))


def _of_statistic(findings: Findings, name: str, values: Floats) -> Indicator:
    statistic = findings.criteria.statistics[name]
    title = heading(statistic, findings.settings.units)
    return Indicator(name, title, definition(statistic), scale(statistic) * values)


def _values(findings: Findings, name: str) -> Floats:
    """The report's own values, (scenarios, procedures)."""
    return np.array([findings.values(name, scenario).value[findings.procedures] for scenario in findings.scenarios])


def _summary(findings: Findings, name: str) -> Indicator:
    return _of_statistic(findings, name, _values(findings, name))


def _amounts(findings: Findings) -> list[Indicator]:
    """A condition holds or not in each replicate, which makes no box."""
    indicators = []
    for name in _statistic_names(findings):
        if not findings.criteria.statistics[name].is_condition:
            outcomes = [
                [findings.outcomes[procedure, scenario, name] for procedure in findings.procedures]
                for scenario in findings.scenarios
            ]
            indicators.append(_of_statistic(findings, name, np.moveaxis(np.array(outcomes), -1, 0)))
    return indicators


def _spokes(findings: Findings) -> list[Indicator]:
    """Slick needs values from 0 to 1, of which the higher is the better."""
    spokes = []
    for name in _statistic_names(findings):
        statistic = findings.criteria.statistics[name]
        title = label(statistic, findings.settings.units)
        values = _values(findings, name)
        if is_share(statistic) and statistic.direction == 1:
            spokes.append(Indicator(name, title, definition(statistic), values))
        elif is_share(statistic) and statistic.direction == -1:
            spokes.append(Indicator(f"1 − {name}", f"100% − ({title})", f"100% − ({title})", 1 - values))
        elif name == findings.criteria.catch and values.min() >= 0 and values.max() > 0:
            title = _("{statistic}, as a share of the highest in any scenario", statistic=title)
            spokes.append(Indicator(f"{name}/max", title, title, values / values.max()))
    spokes = [spoke for spoke in spokes if np.isfinite(spoke.values).all()]
    return spokes if len(spokes) >= MIN_SPOKES else []


# Series by year


def _by_year(findings: Findings, titles: Mapping[str, str], years: Floats) -> list[Indicator]:
    """The first replicates of a run are shared among the cells by their weights too."""
    results = findings.results
    total = results.sizes["replicate"]
    values_of_one = len(findings.scenarios) * len(findings.procedures) * len(titles) * len(years)
    count = min(total, max(MIN_REPLICATES, MAX_VALUES // values_of_one))
    note = ""
    if count < total:
        note = _(
            "This chart has the first {count:,} of the {total:,} replicates, so it can differ a little from the "
            "report.",
            count=count,
            total=total,
        )
    indicators = []
    for variable, title in titles.items():
        series = results[variable].isel(replicate=slice(count), year=slice(-len(years), None))
        values = series.transpose("replicate", "scenario", "procedure", "year").values
        indicators.append(Indicator(title, title, joined([_("{label}.", label=title), note]), values))
    return indicators


def _kobe(findings: Findings) -> S4:
    years = findings.results.year.values.astype(float)
    years = years[years > findings.results.attrs["last_history_year"]]
    return _chart(
        "Kobe",
        _by_year(findings, {"ssb_over_ssbmsy": "SSB/SSBMSY", "f_over_fmsy": "F/FMSY"}, years),
        axis=3,
        Time=years,
        TimeLab=_("Year"),
        TimeTerminal=NONE,
        Target=np.ones(2),
        Limit=None,
        Defaults=RList(("overall",)),
    )


def _time_series(findings: Findings) -> S4:
    now = float(findings.results.attrs["last_history_year"])
    years = findings.results.year.values.astype(float)
    years = years[years > now - PAST_YEARS]
    units = findings.settings.units
    titles = {
        "ssb_over_ssb0": "SSB/SSB0",
        "f_over_fmsy": "F/FMSY",
        "catch": _("Catch ({units})", units=units),
        "tac": _("TAC ({units})", units=units),
    }
    return _chart(
        "Timeseries",
        _by_year(findings, titles, years),
        axis=3,
        Time=years,
        TimeNow=np.array([now]),
        TimeLab=_("Year"),
        Target=None,
        Limit=None,
        RefPoints={},
    )
