"""The part of `check.html` that shows each imported assessment beside our replay of it."""

import numpy as np
from matplotlib.axes import Axes

from mse.conditioning.base import Replay
from mse.core.reference_set import level_labels
from mse.report.content import Block, Picture, Table
from mse.report.style import INK, colour, panels, styled, wrapped, year_axis
from mse.report.words import number
from operating_models.arrays import Floats

RUNS_IN_A_FIGURE = 6
POINT_LABELS = {"ssb0": "SSB0", "ssbmsy": "SSBMSY", "msy": "MSY", "fmsy": "FMSY"}


def replay_blocks(replays: list[Replay], units: str) -> list[Block]:
    labels = level_labels([replay.name for replay in replays])
    named = [replay._replace(name=label) for replay, label in zip(replays, labels, strict=True)]
    starts = range(0, len(named), RUNS_IN_A_FIGURE)
    pictures = [_histories(named[start : start + RUNS_IN_A_FIGURE], units) for start in starts]
    return [_errors(named), _benchmarks(named), *pictures]


def _errors(replays: list[Replay]) -> Table:
    checks = list(dict.fromkeys(check for replay in replays for check in replay.errors))
    rows = [
        [replay.name, *(f"{replay.errors[check]:.4%}" if check in replay.errors else "none" for check in checks)]
        for replay in replays
    ]
    return Table("The largest difference between our replay and the assessment, in each check.", ["Run", *checks], rows)


def _benchmarks(replays: list[Replay]) -> Table:
    rows = [
        [replay.name, source, *(number(getattr(points, field), digits=4) for field in POINT_LABELS)]
        for replay in replays
        for source, points in replay.benchmarks.items()
    ]
    caption = "Reference points. SSB is in the run's own unit, and F is on its own basis."
    return Table(caption, ["Run", "Source", *POINT_LABELS.values()], rows, labels=2)


@styled
def _histories(replays: list[Replay], units: str) -> Picture:
    figure, axes = panels(2 * len(replays), 2, height=1.9, sharex=True)
    for replay, ssb_panel, catch_panel in zip(replays, axes[::2], axes[1::2], strict=True):
        name = wrapped(replay.name, 40, max_lines=2)
        _ours_over_theirs(ssb_panel, replay.years, replay.ssb, replay.assessed_ssb)
        _ours_over_theirs(catch_panel, replay.years, replay.catch, replay.assessed_catch)
        ssb_panel.set(title=name, ylabel="SSB")
        catch_panel.set(title=name, ylabel=f"Dead catch ({units})")
    axes[0].legend(fontsize=8, loc="lower left")
    return Picture("Our history of each run (line) over that of the assessment (points), in each time step.", figure)


def _ours_over_theirs(panel: Axes, years: Floats, ours: Floats, theirs: Floats) -> None:
    panel.plot(years, theirs, "o", color=INK, markersize=3, markerfacecolor="none", label="assessment")
    panel.plot(years, ours, color=colour(0), label="fishmse")
    panel.set_ylim(0, 1.08 * np.max(theirs) or 1)
    year_axis(panel)
