"""The trajectories that the page draws, with the text that it shows for each point."""

import numpy as np

from mse.language import _
from mse.report.words import significant
from mse.web.runs import KeptRun
from mse.web.scene import Json, Scene

HISTORY_YEARS = 15  # that are drawn before the projection


def charts(scene: Scene) -> list[Json]:
    titles = {
        "ssb_over_ssb0": _("Spawning stock, as a share of unfished"),
        "catch": _("Catch ({units})", units=scene.units),
    }
    calendar = scene.study.calendar
    years = [*calendar.history[-HISTORY_YEARS:], *calendar.projection]
    runs = {name: run for name in scene.answers if (run := scene.run(name))}
    return [
        {
            "title": title,
            "years": years,
            "lines": [{"name": name, **_line(scene, run, variable, years)} for name, run in runs.items()],
        }
        for variable, title in titles.items()
    ]


def _line(scene: Scene, run: KeptRun, variable: str, years: list[int]) -> Json:
    """The median and the 80% interval in each year."""
    level = scene.level
    key = (variable, level and (level.grouping.axis, level.grouping.factor, level.position))
    if key not in run.drawn:
        low, median, high = np.quantile(run.series(variable, years)[scene.rows(run)], [0.1, 0.5, 0.9], axis=0).tolist()
        texts = [
            f"{year}: {significant(middle, 3)} ({significant(lower, 3)}–{significant(upper, 3)})"
            for year, lower, middle, upper in zip(years, low, median, high, strict=True)
        ]
        run.drawn[key] = {"low": low, "median": median, "high": high, "texts": texts}
    return run.drawn[key]
