"""How the mean length of the catch is simulated. It is real up to the last real sample, and simulated after it."""

from typing import NamedTuple

import numpy as np

from mse.core.calendar import Calendar
from mse.core.cells import Cell, Cells
from mse.core.data import Data
from mse.core.lengths import DIGITS, Lengths
from mse.core.series import Series
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.lengths import mean_excess, sampled_excess, sums_per_fish
from operating_models.population import LengthKey


class LengthSamples(NamedTuple):
    lc: float
    real: Floats  # (years,)
    first_simulated: int  # a column
    sample_size: Floats  # (replicates, 1)
    scale: Floats  # (replicates, 1) of the distance above Lc
    normals: Floats  # (replicates, years)

    def observe(self, sums: Floats) -> Floats:
        """The mean length in the first years, as many as `sums` (replicates, years, sums) has."""
        replicates, count, _ = sums.shape
        mean_length = np.tile(self.real[:count], (replicates, 1))
        simulated = slice(self.first_simulated, count)
        excess = sampled_excess(sums[:, simulated], self.sample_size, self.normals[:, simulated])
        mean_length[:, simulated] = self.lc + self.scale * excess
        return mean_length


def build_length_key(cells: Cells, data: Data) -> LengthKey:
    used, row = np.unique(cells.cell_index, return_inverse=True)
    return LengthKey(row=row, per_fish=np.array([_per_fish(cells.cells[index], data) for index in used]))


def _per_fish(cell: Cell, data: Data) -> Floats:
    """(seasons, fleets, sums, classes), with zeros for the fleets that are not sampled."""
    lengths = data.lengths
    assert lengths and lengths.lc is not None
    at_age = cell.model.length_at_age(cell.stock)
    per_fish = sums_per_fish(
        at_age, _lower_bounds(lengths, at_age.longest), round(lengths.lc, DIGITS), len(data.fleets)
    )
    is_sampled = np.isin(data.fleets, cell.model.lengths.fleets or data.fleets)
    return per_fish * is_sampled[:, None, None]


def _lower_bounds(lengths: Lengths, longest: float) -> Floats:
    """The real length classes, continued down to zero and up to the longest fish."""
    width = lengths.class_width
    assert width
    first = round(lengths.a_lower_bound / width, DIGITS) % 1 * width
    return (first + width * np.arange(np.ceil(longest / width) + 1)).round(DIGITS)


def build_length_samples(
    past_sums: Floats, cells: Cells, lengths: Lengths, calendar: Calendar, streams: Streams
) -> LengthSamples:
    """`past_sums` (replicates, years, sums) are filled to the end of the history."""
    assert lengths.lc is not None
    years = calendar.years
    real = lengths.real(years)

    # scale = mean(real − Lc)/mean(the model's mean length − Lc), over the years that have both
    in_model = mean_excess(past_sums)
    has_both = np.isfinite(in_model) & np.isfinite(real)
    model_excess = Series(np.array(years), in_model, has_both)
    real_excess = model_excess._replace(values=np.broadcast_to(real - lengths.lc, in_model.shape))
    scale = np.ones(len(past_sums))
    years_by_cell = [tuple(cell.model.lengths.scale_to_years or ()) for cell in cells.cells]
    for scale_years in set(years_by_cell) - {()}:
        is_scaled = np.array([of_cell == scale_years for of_cell in years_by_cell])[cells.cell_index]
        scale[is_scaled] = (real_excess.over_years(scale_years) / model_excess.over_years(scale_years))[is_scaled]

    return LengthSamples(
        lc=lengths.lc,
        real=real,
        first_simulated=len(years) - int(lengths.is_simulated(years).sum()),
        sample_size=cells.each(lambda model: [model.lengths.effective_sample_size]),
        scale=scale[:, None],
        normals=streams.normals("mean length", years),
    )
