"""How productive a biomass model says that the stock is."""

from typing import cast

import numpy as np

from mse.core.productivity import Productivity, productivity_of_curves
from mse.estimators.production.block import ProductionBlock
from mse.estimators.production.model import PRODUCTIVITY
from mse.estimators.settings import FittedPoints
from operating_models.arrays import Floats
from operating_models.production import Curves


def biomass_productivity(points: FittedPoints) -> Productivity:
    model = cast(ProductionBlock, points.model)
    setup = model.arrays.setup
    estimates = points.estimates
    hybrid = np.full(len(points.parameters), setup.options.hybrid)
    curves = Curves(k=estimates["K"], fmsy=estimates["fmsy"], shape=estimates["shape"], hybrid=hybrid)
    selectivity_of = {fleet: index for index, fleets in enumerate(setup.selectivities.values()) for fleet in fleets}
    columns = [selectivity_of.get(fleet, 0) for fleet in points.observations.catch_by_fleet]
    hmsy = model.hmsy_by_selectivity(points.replicates, points.parameters)
    return productivity_of_curves(curves, hmsy[:, columns])


def productivity_values(points: FittedPoints) -> Floats:
    """The values (points,) of the parameter that has the prior on productivity, in the units of that prior."""
    model = cast(ProductionBlock, points.model)
    name = model.arrays.scalars[PRODUCTIVITY].name
    if name == "msy":
        return points.estimates["msy"] / model.arrays.unit[points.replicates]
    if name == "r":
        return points.estimates["r"]
    return model.hmsy_by_selectivity(points.replicates, points.parameters)[:, 0]
