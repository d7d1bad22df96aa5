"""Which of the optional series a study's simulations record. Each one costs time and disk space."""

from typing import NamedTuple

from mse.core.cells import Cell
from mse.study.study_file import StudyFile


class Recorded(NamedTuple):
    """It is the same for all scenarios, because they share one results file."""

    discards: bool = False  # and with them the landings
    catch_rates: bool = False
    yearly_reference_points: bool = False


def what_to_record(settings: StudyFile, scenarios: dict[str, list[Cell]]) -> Recorded:
    cells = [cell for cells in scenarios.values() for cell in cells]
    return Recorded(
        discards=any(cell.model.has_discards(cell.stock) for cell in cells),
        catch_rates=any(statistic.of == "catch_rate" for statistic in settings.statistics.values()),
        yearly_reference_points=any(cell.model.has_yearly_reference_points for cell in cells),
    )
