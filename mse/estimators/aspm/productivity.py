"""How productive an age-structured production model says that the stock is."""

from typing import cast

import numpy as np

from mse.core.productivity import Productivity, productivity_at_age, stacked
from mse.estimators.aspm.block import AspmBlock
from mse.estimators.settings import FittedPoints


def aspm_productivity(points: FittedPoints) -> Productivity:
    return stacked([_at_point(points, row) for row in range(len(points.replicates))])


def _at_point(points: FittedPoints, row: int) -> Productivity:
    """For the shares of the catch that the fleets had in the last year, like the model's MSY."""
    stock = cast(AspmBlock, points.model).stock
    biology = stock.biology
    if "natural_mortality" in points.estimates:
        biology = biology._replace(m=biology.m * points.estimates["natural_mortality"][row] / biology.m[-1])
    replicate = points.replicates[row]
    catch = np.array([by_year[replicate] for by_year in points.observations.catch_by_fleet.values()])
    shares = catch[:, -1] + 1e-9 * catch.sum(axis=1)  # the whole history decides if the last year had no catch
    return productivity_at_age(stock._replace(biology=biology), shares / shares.sum(), points.estimates["K"][row])
