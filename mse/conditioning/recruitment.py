"""Future recruitment deviations, for every model with ages."""

from mse.conditioning.later_data import FittedFactors
from mse.core.cells import Cells, multiplier_by_year
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.deviations import mean_one, or_else


def future_recruitment(
    cells: Cells,
    years: range,
    streams: Streams,
    sd: Floats,
    rho: Floats,
    last_deviation: Floats,
    fitted: FittedFactors | None = None,
) -> Floats:
    """Recruitment over that of the curve (replicates, years).

        factor[t] = multiplier[t] × exp(ε[t] − sd²/2)

    ε is AR(1), and continues from `last_deviation`. Where later data have fixed a factor, `fitted` gives it.
    """
    multiplier = cells.each(lambda model: multiplier_by_year(model.recruitment.multiplier, years))
    known = fitted.deviations(sd) if fitted else None
    factor = mean_one(streams.errors("recruitment", years, sd, rho, last_deviation, known), sd)
    if fitted:
        factor = or_else(fitted.factors, factor)
    return factor * multiplier
