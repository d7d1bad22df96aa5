"""The settings of the `stock_synthesis` operating model, and what it offers."""

from functools import partial
from typing import Annotated, ClassVar, Literal, Self, cast

import numpy as np
from pydantic import Field, model_validator

from mse.conditioning.base import Areas, ConditioningInputs, Edit, PopulationBuilder, Replay
from mse.conditioning.changes import Ages, ModelWithAges
from mse.conditioning.synthesis import benchmark_notices, notices
from mse.conditioning.synthesis.future import planned_given
from mse.conditioning.synthesis.histories import SynthesisHistory, build_population
from mse.conditioning.synthesis.imported import ImportedRun
from mse.conditioning.synthesis.lengths import length_at_age
from mse.conditioning.synthesis.reader import with_runs
from mse.conditioning.synthesis.sections import Date, SynthesisFleet, SynthesisIndex, SynthesisRecruitment
from mse.conditioning.synthesis.stock import SynthesisStock, build_stock, engine_stocks
from mse.core.cells import Cell
from mse.core.data import Data
from mse.core.fishery import Allocation
from mse.inputs.fields import Name
from mse.inputs.files import Files
from mse.inputs.problems import Mistake, require_name
from mse.notices import Notice
from operating_models.arrays import Floats
from operating_models.lengths import LengthAtAge

USUAL_ALLOCATION_YEARS = 3


class SynthesisModel(ModelWithAges):
    """The stock of a Stock Synthesis (SS3) run. The run also gives the study's catch and indices."""

    history: ClassVar[SynthesisHistory] = SynthesisHistory(type="stock_synthesis")
    keys_that_give_data: ClassVar[tuple[str, ...]] = ("run",)

    type: Literal["stock_synthesis"]
    run: Name
    """The folder of the run, or its Report.sso, which may be gzipped. If `run` is also an axis of the reference set,
    this run gives the catch and the indices that procedures see."""
    steps_per_year: Annotated[int, Field(ge=1, le=12)] = 1
    """For a run that calls quarters "years", give 4, and also `first_date`."""
    first_date: Date | None = None
    """The start of the run's first time step, such as 1950-04 or 1950.25. By default, the run's years are used."""
    tac_limits: Literal["dead", "retained"] = "dead"
    """Whether the TAC limits the dead catch, which includes discards that die, or only the retained catch. The catch
    that procedures see is of the same kind."""
    allocation: Allocation | None = None
    """How the fleets share the TAC. Each fleet spreads its share over the seasons as it did in `years`. By default, and
    for the seasons when `shares` is given, the run's last three years are used."""
    max_f: Annotated[float, Field(gt=0, le=20)] | None = None  # type: ignore[assignment]
    """The highest F of any one fleet, as a yearly rate. By default it is 3, or the run's highest if that is more."""
    reference_points: Literal["assessment", "allocation"] = "assessment"
    """Whether statistics use the run's own reference points, or the equilibrium under the study's allocation."""
    project_with: Literal["forecast", "last_year"] = "forecast"
    """Whether the future has the biology, the selectivity and the recruits' areas of the first year of the run's
    forecast, or of the last year of its history."""
    recruitment: SynthesisRecruitment = SynthesisRecruitment()
    """The variation of future recruitment."""
    fleets: dict[Name, SynthesisFleet] = {}
    """Name a fleet of the run only to put it outside the TAC, or to give it a `catch_multiplier`."""
    indices: dict[Name, SynthesisIndex] = {}
    """The indices of the run that go on in the projection. Give `{}` for one that keeps the run's own values."""

    @model_validator(mode="after")
    def _has_a_calendar(self) -> Self:
        if self.first_date is None:
            if self.steps_per_year > 1:
                raise ValueError("steps_per_year needs the date of the first step. Add it, as in first_date: 1950-01.")
            return self
        steps = self.first_date * self.steps_per_year
        if abs(steps - round(steps)) > 0.05:
            raise ValueError(
                f"first_date is not the start of one of the {self.steps_per_year} steps of a year. Check both keys."
            )
        return self

    @property
    def limits_retained_catch(self) -> bool:
        return self.tac_limits == "retained"

    @property
    def outside_tac(self) -> list[str]:
        return [name for name, fleet in self.fleets.items() if fleet.outside_tac]

    def with_own_data(self, data: Data, files: Files, edits: list[Edit]) -> Data:
        return with_runs(self, data, files, edits)

    def imported(self, data: Data) -> ImportedRun:
        return cast(ImportedRun, data.runs[self.run])

    def check(self, inputs: ConditioningInputs) -> None:
        run = self.imported(inputs.data)
        for name in self.indices:
            if reason := run.indices.left_out.get(name):
                raise Mistake(("indices", name), f"{run.name} cannot go on with '{name}', as {reason}. Remove it.")
            require_name(("indices", name), name, run.indices.usable, f"an index of {run.name}")
        for name in self.fleets:
            require_name(("fleets", name), name, run.fleets, "a fleet of the run")
        super().check(inputs)

    def allocation_shares(self, data: Data) -> Floats:
        """The shares are those of the cell's own run, and of any later years in the catch table."""
        run = self.imported(data)
        catch = run.catch_table(self.limits_retained_catch).combine_first(data.catch)[run.fleets]
        allocation = self.allocation or Allocation(years=list(run.timeline.history[-USUAL_ALLOCATION_YEARS:]))
        return allocation.of_fleets(catch, self.outside_tac)

    def allocation_rows(self, run: ImportedRun) -> list[int]:
        """The years of the run, counted from 0, that give the seasons of the future and the meaning of `recent`."""
        history = run.timeline.history
        given = (self.allocation and self.allocation.years) or []
        years = [year for year in given if year in history] or history[-USUAL_ALLOCATION_YEARS:]
        return [year - history.start for year in years]

    def build_stock(self, data: Data, years: range) -> SynthesisStock:
        return build_stock(self, data, years)

    def population_builder(self, cells: list[Cell]) -> PopulationBuilder:
        planned = np.concatenate([planned_given(cell.model, cell.stock.run, cell.stock.years) for cell in cells])
        return partial(build_population, engine_stocks(cells), planned)

    def ages_of(self, stock: SynthesisStock) -> Ages:
        life_cycle = stock.run.stock.life_cycle
        return Ages(range(life_cycle.movement.shape[4]), morphs=life_cycle.settlement.shape[3])

    def length_at_age(self, stock: SynthesisStock) -> LengthAtAge:
        assert self.lengths
        return length_at_age(stock.run, self.lengths)

    def areas(self, stock: SynthesisStock) -> Areas | None:
        in_run = stock.run.stock
        total = in_run.life_cycle.movement.shape[2]
        return Areas(total=total, of_fleets=tuple(in_run.fleets.area[0].tolist())) if total > 1 else None

    def has_discards(self, stock: SynthesisStock) -> bool:
        return stock.run.has_discards

    def benchmark_notes(self, cells: list[Cell]) -> list[str]:
        return benchmark_notices.notes(cells)

    def scenario_notices(self, cells: list[Cell], inputs: ConditioningInputs) -> list[Notice]:
        return [*notices.of_runs(cells, inputs), *benchmark_notices.of_benchmarks(cells)]

    def replays(self, cells: list[Cell]) -> list[Replay]:
        return notices.replays(cells)
