"""Writes `equilibrium.html`: the long-run yield, spawning biomass and risk against F."""

import pandas as pd
from matplotlib.axes import Axes

from mse.core.cells import REFERENCE
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.html import render_page
from mse.report.stock_recruit import BOOTSTRAP_CAPTION, curve_table, draw_stock_recruitment
from mse.report.style import GREY, INK, colour, panels, styled
from mse.report.words import number, with_error
from mse.results.equilibrium import ADVICE_RULE, CONSTANT_F, PER_RECRUIT, RANGE_SHARE, REPLICATES_PER_RECRUIT, LongRun
from mse.study.study import Study
from mse.version import __version__

MARKED_POINTS = {"FMSY": 2, "Fp05": 1}  # each with the index of its colour


def render_equilibrium(study: Study, result: LongRun) -> str:
    units = study.settings.units
    notices = [*result.notices, *study.notices]
    warnings = [Text(str(notice), warning=True) for notice in notices if notice.is_warning]
    sections = [Section("Reference points", [*warnings, *_point_blocks(result, units)])]
    for control, curve in result.curves.groupby("control", sort=False):
        points = result.points[result.points.control == control].set_index("name").f
        title = "At constant F" if control == CONSTANT_F else "Under the advice rule"
        if curve.ssb_p50.isna().all():  # no F was applied
            continue
        pictures = [_long_run_picture(result, curve, points, units), _range_picture(result, curve, points, units)]
        sections.append(Section(title, pictures))
    sections += [
        Section("Per recruit", [_per_recruit_picture(result)] if len(result.per_recruit) else []),
        Section("Stock and recruitment", _stock_recruit_blocks(study)),
        Section("Method", [*_method(study, result), *(Text(str(note)) for note in notices if not note.is_warning)]),
    ]
    return render_page(study.settings.name, f"Equilibrium reference points, by fishmse {__version__}.", sections)


def _point_blocks(result: LongRun, units: str) -> list[Block]:
    settings = result.settings
    columns = {"catch_p50": f"Median catch ({units})", "landings_p50": f"Median landings ({units})"}
    if _has_no_discards(result):
        del columns["landings_p50"]
    columns |= {"ssb_p50": f"Median SSB ({units})", "ssb_p05": f"SSB, 5th percentile ({units})"}
    rows = []
    for point in result.points.to_dict("records"):
        risk = ["–" if pd.isna(point["risk"]) else f"{point['risk']:.1%}"] if result.blim else []
        results = [number(point[column]) for column in columns]
        rows.append([point["name"], point["control"], with_error(point["f"], point["f_se"]), *results, *risk])
    header = ["Point", "Basis", "F", *columns.values(), *["Risk"] * bool(result.blim)]
    caption = (
        "The long-run results at each point. A dash marks a point that does not exist, or is outside the values of F "
        "that were applied."
    )
    meanings = [
        f"FMSY gives the highest median {settings.yield_of}. Between FMSY lower and FMSY upper, the median is at least "
        f"{RANGE_SHARE:.0%} of that. FMSY is known only to about one step of F, which is "
        f"{result.curves.f.diff().max():.2g}."
    ]
    if result.blim:
        meanings.append(
            f"Risk is the probability that spawning stock biomass (SSB) is below Blim, {result.blim:,g} {units}. It is "
            "5% at Fp05, 10% at Fp10 and 50% at Fp50. The number after ± is the Monte Carlo standard error."
        )
    if settings.btrigger:
        meanings.append(
            f"The {ADVICE_RULE} lowers F in proportion to SSB when SSB is below {settings.btrigger:,g} {units}. The F "
            "of its points is the target before that reduction."
        )
    if len(result.per_recruit):
        meanings.append(
            f"At F0.1, the slope of {settings.yield_of} per recruit is a tenth of its slope at the origin, and at Fmax "
            "it is zero. A point such as F30%SPR leaves that share of the unfished SSB per recruit."
        )
    return [Table(caption, header, rows, labels=2), *map(Text, meanings)]


def _has_no_discards(result: LongRun) -> bool:
    return result.curves.catch_mean.equals(result.curves.landings_mean)


def _method(study: Study, result: LongRun) -> list[Text]:
    settings = result.settings
    error = "F is applied with no error."
    if settings.fcv:
        error = (
            f"F is applied with a lognormal error (Fcv {settings.fcv:g}, Fphi {settings.fphi:g}), whose standard "
            f"deviation is {settings.error_sd:.3g} in all."
        )
    sentences = [
        f"Each F is applied to {study.settings.replicates:,} replicates of the reference set for {settings.years} "
        f"years after the history, with the same random numbers (seed {study.settings.seed}). The results pool the "
        f"last {settings.pooled_years} years. {error} There is no TAC, no assessment and no lag.",
        "The report of a run judges F against the FMSY of a stock with no variation. The median of that FMSY over "
        f"the replicates is {number(result.deterministic_fmsy)}.",
    ]
    return [Text(sentence) for sentence in sentences]


def _mark(panel: Axes, points: pd.Series, colours: dict[str, int]) -> None:
    for name, index in colours.items():
        if pd.notna(points.get(name)):
            panel.axvline(points[name], color=colour(index), linestyle="--", linewidth=1.2, label=name)


@styled
def _long_run_picture(result: LongRun, curve: pd.DataFrame, points: pd.Series, units: str) -> Picture:
    titles = {"catch": f"Catch ({units})", "ssb": f"SSB ({units})", "recruitment": "Recruits"}
    titles = {name: title for name, title in titles.items() if curve[f"{name}_p50"].notna().any()}
    figure, axes = panels(len(titles) + bool(result.blim), 2)
    history = result.history[result.history.f <= curve.f.max()]
    for panel, (name, title) in zip(axes, titles.items(), strict=False):
        for low, high in ("p05", "p95"), ("p25", "p75"):
            band = curve[f"{name}_{low}"], curve[f"{name}_{high}"]
            panel.fill_between(curve.f, *band, color=colour(0), alpha=0.18, linewidth=0)
        panel.plot(curve.f, curve[f"{name}_p50"], color=colour(0), linewidth=2)
        panel.plot(history.f, history[name], "o", color=INK, markersize=2.5)
        top = max(curve[f"{name}_p95"].max(), result.history[name].max())
        panel.set(
            title=title, ylim=(0, 1.05 * min(top, 4 * max(curve[f"{name}_p50"].max(), result.history[name].max())))
        )
    if result.blim:
        axes[1].axhline(result.blim, color=INK, linewidth=0.8)
        axes[-1].plot(curve.f, 100 * curve.risk, color=colour(0), linewidth=2)
        axes[-1].axhline(5, color=INK, linewidth=0.8)
        axes[-1].set(title="Risk of SSB below Blim (%)", ylim=(0, 102))
    for panel in axes:
        _mark(panel, points, MARKED_POINTS)
        panel.set(xlabel="Target F", xlim=(0, curve.f.max()))
    _legend(axes[0])
    caption = "The long-run median, with bands that hold 50% and 90% of the years. Dots are the years of the history."
    if result.blim:
        caption += " The thin lines are Blim and a risk of 5%."
    return Picture(caption, figure)


def _legend(panel: Axes) -> None:
    if panel.get_legend_handles_labels()[0]:
        panel.legend(fontsize=8)


@styled
def _range_picture(result: LongRun, curve: pd.DataFrame, points: pd.Series, units: str) -> Picture:
    yield_of = result.settings.yield_of
    figure, (panel,) = panels(1, 1, height=2.8)
    median = curve[f"{yield_of}_p50"]
    panel.plot(curve.f, median, "o-", color=colour(0), markersize=3, label="Median")
    panel.plot(curve.f, curve[f"{yield_of}_mean"], color=GREY, linewidth=1, label="Mean")
    panel.axhline(RANGE_SHARE * median.max(), color=INK, linewidth=0.8)
    if points[["FMSY lower", "FMSY upper"]].notna().all():
        panel.axvspan(points["FMSY lower"], points["FMSY upper"], color=colour(2), alpha=0.15, label="FMSY range")
    _mark(panel, points, MARKED_POINTS)
    title = f"{yield_of.capitalize()} ({units})"
    panel.set(title=title, xlabel="Target F", xlim=(0, curve.f.max()), ylim=(0, 1.5 * median.max() or None))
    _legend(panel)
    return Picture(f"The FMSY range. The thin line is {RANGE_SHARE:.0%} of the highest median.", figure)


@styled
def _per_recruit_picture(result: LongRun) -> Picture:
    table = result.per_recruit
    yield_of = result.settings.yield_of
    points = result.points[result.points.control == PER_RECRUIT].set_index("name").f
    figure, (of_yield, of_ssb) = panels(2, 2)
    of_yield.plot(table.f, table[yield_of], color=colour(0), linewidth=2)
    of_yield.set_title(f"{yield_of.capitalize()} per recruit")
    of_ssb.plot(table.f, 100 * table.spr, color=colour(0), linewidth=2)
    of_ssb.set_title("SSB per recruit (% of unfished)")
    for panel, names in (of_yield, points.index[:2]), (of_ssb, points.index[2:]):
        _mark(panel, points, {name: index for index, name in enumerate(names, 1)})
        panel.set(xlabel="F", xlim=(0, result.curves.f.max()), ylim=(0, None))
        _legend(panel)
    caption = (
        "The curves are those of the first replicate, with no variation. "
        f"The points are medians over the first {REPLICATES_PER_RECRUIT} replicates."
    )
    return Picture(caption, figure)


@styled
def _stock_recruit_blocks(study: Study) -> list[Block]:
    cells = study.scenarios[REFERENCE]
    assessed = cells[0].model.assessed_series(cells[0].stock)
    if assessed is None:
        return []
    figure, (panel,) = panels(1, 1, height=3.2)
    draw_stock_recruitment(panel, assessed, f"SSB ({study.settings.units})")
    caption = "Dots are the assessment's estimates."
    if assessed.bootstrap:
        caption += f" {BOOTSTRAP_CAPTION}"
    if len(cells) > 1:
        caption += f" This is the cell “{cells[0].name}”."
    return [Picture(caption, figure), curve_table(assessed)]
