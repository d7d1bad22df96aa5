"""A run that has been read and replayed, cut down to what a study needs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse.conditioning.synthesis.benchmarks import CheckedBenchmarks, checked_benchmarks
from mse.conditioning.synthesis.deviations import Deviations, deviations_of
from mse.conditioning.synthesis.engine_stock import engine_stock, recruitment_factor
from mse.conditioning.synthesis.indices import RunIndices, yearly_indices
from mse.conditioning.synthesis.replay import TOLERANCE, Replayed, checked_replay
from mse.conditioning.synthesis.timeline import Timeline, timeline_of
from mse.errors import InputError
from mse.inputs.synthesis.reader import read_run
from mse.inputs.synthesis.run import Growth
from operating_models.arrays import Floats
from operating_models.stocks import Stocks


@dataclass(frozen=True)
class ImportedRun:
    """Arrays by step cover the run's history."""

    name: str  # its path, as the study gives it
    version: str
    sha256: str
    timeline: Timeline
    fleets: list[str]
    stock: Stocks  # it also has the first step of SS3's forecast, if there is one
    r0: float
    recruitment_factor: Floats  # (steps,)
    deviations: Deviations
    ssb: Floats  # (steps,) SS3's, like the four arrays after it
    stock_f: Floats  # (steps,)
    dead_weight: Floats  # (steps, seasons, fleets)
    retained_weight: Floats
    dead_numbers: Floats
    replayed: Replayed
    benchmarks: CheckedBenchmarks | None
    why_no_benchmarks: str
    indices: RunIndices
    growth: Growth | None

    @property
    def shape(self) -> dict[str, object]:
        """What the runs of one study must share, by its name in words."""
        _, seasons, areas, _, ages = self.stock.life_cycle.movement.shape
        history = self.timeline.history
        return {
            "years": f"{history.start}-{history[-1]}",
            "seasons": seasons,
            "areas": areas,
            "morphs (sexes × settlements)": self.stock.life_cycle.settlement.shape[3],
            "ages": f"0-{ages - 1}",
            "fleets": ", ".join(self.fleets),
        }

    @property
    def has_discards(self) -> bool:
        schedules = self.stock.schedules
        return not np.allclose(schedules.dead_weight, schedules.retained_weight, rtol=TOLERANCE, atol=0)

    @property
    def has_ssb_in_weight(self) -> bool:
        """The report does not say. It is taken to be so if a large female adds roughly her weight to SSB."""
        schedules = self.stock.schedules
        most_fecund = schedules.fecundity[0].argmax()
        return bool(0.25 < schedules.fecundity[0, most_fecund] / schedules.weight[0, most_fecund] < 2)

    def catch_by_period(self, is_retained: bool) -> Floats:
        """The catch in weight, (years, periods, fleets)."""
        return self.timeline.by_period(self.retained_weight if is_retained else self.dead_weight)

    def catch_table(self, is_retained: bool) -> pd.DataFrame:
        return pd.DataFrame(self.catch_by_period(is_retained).sum(axis=1), self._years, self.fleets)

    def index_table(self) -> pd.DataFrame:
        return pd.DataFrame({name: index.observed for name, index in self.indices.usable.items()}, self._years)

    def se_table(self) -> pd.DataFrame:
        return pd.DataFrame({name: index.se for name, index in self.indices.usable.items()}, self._years)

    @property
    def _years(self) -> pd.Index:
        return pd.Index(list(self.timeline.history), name="year")


def import_run(path: Path, name: str, steps_per_year: int = 1, first_date: float | None = None) -> ImportedRun:
    """Raises `InputError` if the run cannot be read, has a feature that we lack, or does not replay."""
    run = read_run(path)
    if run.unsupported:
        raise InputError(
            f"{run.location}: fishmse cannot project this run, because {'; and '.join(run.unsupported)}. "
            "Run the assessment again without that feature, or leave this run out."
        )
    for names in run.fleets.names, [index.name for index in run.indices]:
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{run.location}: two fleets are called '{repeated[0]}'. Rename one in the data file.")
    timeline = timeline_of(run, steps_per_year, first_date)
    history = slice(timeline.run_steps)
    stock = engine_stock(run, timeline.run_steps + min(run.structure.forecast_years, 1))
    return ImportedRun(
        name=name,
        version=run.version,
        sha256=run.sha256,
        timeline=timeline,
        fleets=run.fleets.names,
        stock=stock,
        r0=run.recruitment.r0,
        recruitment_factor=recruitment_factor(run)[history],
        deviations=deviations_of(run, timeline),
        ssb=run.ssb[history].copy(),
        stock_f=run.stock_f[history].copy(),
        dead_weight=run.catch.dead_weight[history].copy(),
        retained_weight=run.catch.retained_weight[history].copy(),
        dead_numbers=run.catch.dead_numbers[history].copy(),
        replayed=checked_replay(run, stock),
        benchmarks=checked_benchmarks(run, stock),
        why_no_benchmarks=run.why_no_benchmarks,
        indices=yearly_indices(run, stock, timeline),
        growth=run.growth,
    )


def check_same_shape(run: ImportedRun, base: ImportedRun) -> None:
    """The runs of a study share one results file, and each block of replicates mixes them."""
    for name, value in run.shape.items():
        if value != base.shape[name]:
            raise InputError(
                f"the runs of one study must have the same {name}, but {run.name} has {value}, and {base.name} has "
                f"{base.shape[name]}. Use a separate study for this run."
            )
