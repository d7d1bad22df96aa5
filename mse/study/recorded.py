"""Which of the optional series a study's simulations record. Each one costs time and disk space."""

from typing import NamedTuple

from mse.conditioning.base import Areas
from mse.core.cells import Cell
from mse.study.signals import may_read_lengths
from mse.study.study_file import StudyFile
from operating_models.population import ReferencePoints


class Recorded(NamedTuple):
    """It is the same for all scenarios, because they share one results file."""

    discards: bool = False  # and with them the landings
    catch_rates: bool = False
    yearly_reference_points: bool = False
    shortfalls_by_fleet: bool = False
    has_fleet_statistics: bool = False
    areas: Areas | None = None  # and with them the SSB of each
    lengths: bool = False  # the sums from which the mean length is sampled; they are not stored

    @property
    def area_count(self) -> int:
        return self.areas.total if self.areas else 0

    @property
    def by_area(self) -> list[str]:
        return ["ssb_by_area"] if self.areas else []

    @property
    def by_fleet(self) -> list[str]:
        """The optional variables that have a value for each procedure, year and fleet."""
        is_recorded = {
            "landings_by_fleet": self.discards,
            "discards_by_fleet": self.discards,
            "catch_rate_by_fleet": self.catch_rates,
            "catch_shortfall_by_fleet": self.shortfalls_by_fleet,
        }
        return [name for name in is_recorded if is_recorded[name]]

    @property
    def nearby_by_fleet(self) -> list[str]:
        """The variables by fleet that are stored for the values near a tuned one."""
        return ["catch_by_fleet", *self.by_fleet] if self.has_fleet_statistics else self.by_fleet

    @property
    def by_year(self) -> list[str]:
        """The optional variables that hold the reference points of each year."""
        return [f"{point}_by_year" for point in ReferencePoints._fields] if self.yearly_reference_points else []


def what_to_record(settings: StudyFile, scenarios: dict[str, list[Cell]]) -> Recorded:
    cells = [cell for cells in scenarios.values() for cell in cells]
    statistics = settings.statistics.values()
    requested = {statistic.requested_variable for statistic in statistics}
    return Recorded(
        discards=any(cell.model.has_discards(cell.stock) for cell in cells),
        catch_rates="catch_rate_by_fleet" in requested,
        yearly_reference_points=any(cell.model.has_yearly_reference_points for cell in cells),
        shortfalls_by_fleet="catch_shortfall_by_fleet" in requested,
        has_fleet_statistics=any(statistic.fleet for statistic in statistics),
        areas=cells[0].model.areas(cells[0].stock) if cells else None,
        lengths=bool(cells and cells[0].model.length_sampling) and may_read_lengths(settings),
    )
