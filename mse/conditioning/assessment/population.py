"""The population of a block of replicates of an assessment, with all its future randomness drawn."""

import numpy as np

from mse.conditioning.assessment.histories import AssessedDraws
from mse.core.calendar import Calendar
from mse.core.cells import Cell, Cells, multiplier_by_year
from mse.streams import Streams
from operating_models.age_structured import AgeStructured
from operating_models.arrays import Floats, Ints
from operating_models.assessed import AssessedPopulation
from operating_models.changes import Context, changed, join_changed
from operating_models.resampling import MEAN_YEAR, DrawnYears, FutureYears, drawn_schedules
from operating_models.stocks import Schedule, Stocks, concatenated, stocks_at
from operating_models.yearly_stock import stack


def build_population(draws: AssessedDraws, cells: Cells, calendar: Calendar, streams: Streams) -> AssessedPopulation:
    stocks, stock_index = _mean_stocks(draws, cells)
    mean_rows = None
    drawn = None
    if any(cell.model.resample.is_used for cell in cells.cells):
        stocks = stocks_at(stocks, stock_index)
        stock_index = np.arange(len(stock_index))
        mean_rows = stocks.schedule_row
        drawn = _drawn_years(cells, calendar, streams)
        stocks = _resampled(stocks, draws.iteration, cells, drawn)

    in_history = np.ones((len(draws.r0), len(calendar.history)))  # never used: the history is the assessment's own
    recruitment_factor = np.hstack([in_history, _future_recruitment(draws, cells, calendar.projection, streams)])
    process_errors = _process_errors(draws, cells, calendar, streams)
    return AssessedPopulation(
        past=cells.cells[0].stock.assessment.part(draws.iteration),
        abundance=draws.abundance,
        future=AgeStructured(stocks, stock_index, draws.r0, recruitment_factor, process_errors),
        mean_rows=mean_rows,
        future_years=FutureYears([cell.stock for cell in cells.cells], cells.cell_index, draws.iteration, drawn),
    )


def _future_recruitment(draws: AssessedDraws, cells: Cells, years: range, streams: Streams) -> Floats:
    """Recruitment over that of the curve (replicates, years).

        factor[t] = multiplier[t] × exp(ε[t] − sd²/2)

    ε is AR(1), continues from the last assessed year, and is then cut at `max_deviation`. The term −sd²/2 is the bias
    correction.
    """
    deviations = streams.errors("recruitment", years, draws.sd, draws.autocorrelation, draws.last_deviation)
    cut = cells.each(lambda model: model.recruitment.max_deviation or 0)
    largest = np.where(cut > 0, cut * draws.sd, np.inf)[:, None]
    correction = cells.each(lambda model: model.recruitment.bias_correction) * draws.sd**2 / 2
    multiplier = cells.each(lambda model: multiplier_by_year(model.recruitment.multiplier, years))
    return np.exp(np.clip(deviations, -largest, largest) - correction[:, None]) * multiplier


def _process_errors(draws: AssessedDraws, cells: Cells, calendar: Calendar, streams: Streams) -> Floats:
    """Next year's numbers over each year's survivors, (replicates, years, ages). It is empty if there is no error.

    They are the assessment's own as far as it goes. After that they are exp(sd·z − sd²/2), with an independent normal z
    for each year and age, and with the same switch of the bias correction as recruitment.
    """
    sd = cells.each(lambda model: model.process_sd or 0)
    if not sd.any():
        return np.empty((0, 0, 0))
    assessment = cells.cells[0].stock.assessment
    age_count = assessment.m.shape[2]
    errors = np.ones((len(sd), len(calendar.years), age_count))
    last_assessed = len(calendar.history) - 1
    for position, cell in enumerate(cells.cells):
        replicates = cells.cell_index == position
        if cell.model.process_sd:
            of_replicates = assessment.part(draws.iteration[replicates])
            errors[replicates, :last_assessed] = of_replicates.process_errors(cell.model.plus_group)
    correction = cells.each(lambda model: model.recruitment.bias_correction) * sd**2 / 2
    for age in range(1, age_count):
        normals = streams.normals(f"survival {age}", calendar.years[last_assessed:])
        errors[:, last_assessed:, age] = np.exp(sd[:, None] * normals - correction[:, None])
    return errors


def _mean_stocks(draws: AssessedDraws, cells: Cells) -> tuple[Stocks, Ints]:
    """The stocks with mean biology and selectivity, and the stock of each replicate. Equal replicates share one."""
    identities = [cells.cell_index, draws.iteration, draws.curve, draws.steepness]
    _, first_replicates, stock_index = np.unique(identities, axis=1, return_index=True, return_inverse=True)
    cell_of_stock = [cells.cells[position] for position in cells.cell_index[first_replicates]]
    stocks = [
        cell.stock.projected(draws.iteration[replicate], draws.curve[replicate], draws.steepness[replicate])
        for cell, replicate in zip(cell_of_stock, first_replicates, strict=True)
    ]
    one_fleet = [np.ones(1)]
    if not any(cell.changes for cell in cell_of_stock):
        return stack(stocks, one_fleet * len(stocks)), stock_index.ravel()
    parts = []
    for cell, stock, iteration in zip(cell_of_stock, stocks, draws.iteration[first_replicates], strict=True):
        parts.append(changed(stack([stock], one_fleet), cell.changes, _context(cell, iteration)))
    return join_changed(parts), stock_index.ravel()


def _context(cell: Cell, iteration: int) -> Context:
    spawn_time = cell.stock.projected(iteration).biology.spawn_time
    return Context(m_in_fecundity=spawn_time - cell.stock.recent_means.m_before_spawning[iteration])


def _drawn_years(cells: Cells, calendar: Calendar, streams: Streams) -> DrawnYears:
    """Each projected year draws one year for its biology, and another for its selectivity."""
    projection = calendar.columns(calendar.projection)
    drawn = {}
    for part in DrawnYears._fields:
        drawn[part] = np.full((len(cells.cell_index), len(calendar.years)), MEAN_YEAR)
        uniforms = streams.uniforms(f"resampled {part}", calendar.projection)
        for position, cell in enumerate(cells.cells):
            if years := getattr(cell.model.resample, part):
                replicates = cells.cell_index == position
                choices = np.array(years) - calendar.history.start
                drawn[part][replicates, projection] = choices[(uniforms[replicates] * len(years)).astype(int)]
    return DrawnYears(**drawn)


def _resampled(stocks: Stocks, iterations: Ints, cells: Cells, drawn: DrawnYears) -> Stocks:
    """The stocks, which are one for each replicate, with the drawn years. Their schedules keep all their old rows."""
    tables = [stocks.schedules]
    row_count = len(stocks.schedules.m)
    schedule_row = stocks.schedule_row.copy()
    for position, cell in enumerate(cells.cells):
        members = np.flatnonzero(cells.cell_index == position)
        if not (members.size and cell.model.resample.is_used):
            continue
        # Changes are made in one stock at a time.
        for replicates in members[:, None] if cell.changes else [members]:
            years = DrawnYears(biology=drawn.biology[replicates], selectivity=drawn.selectivity[replicates])
            table, rows = _schedules_of(cell, stocks_at(stocks, replicates), iterations[replicates], years)
            schedule_row[replicates] = row_count + rows
            row_count += len(table.m)
            tables.append(table)
    return stocks._replace(schedules=concatenated(tables), schedule_row=schedule_row)


def _schedules_of(cell: Cell, stocks: Stocks, iterations: Ints, drawn: DrawnYears) -> tuple[Schedule, Ints]:
    schedules, rows = drawn_schedules(cell.stock, iterations, stocks.life_cycle.spawn_time, drawn)
    if cell.changes is None:
        return schedules, rows
    changes = cell.changes._replace(moves_reference_points=False)  # they are those of the mean years
    stock = changed(stocks._replace(schedules=schedules, schedule_row=rows), changes, _context(cell, iterations[0]))
    return stock.schedules, stock.schedule_row
