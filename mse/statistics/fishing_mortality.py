"""Fishing mortality."""

from mse.statistics.quantity import quantity
from mse.statistics.run import Run
from operating_models.arrays import Floats


@quantity(definition="fishing mortality", better="lower", label="fishing pressure", measures="stock", is_stored=True)
def f(run: Run) -> Floats:
    return run.read("f")


@quantity(
    definition="F/FMSY",
    better="lower",
    label="fishing pressure",
    share_of="its MSY level",
    measures="stock",
    is_stored=True,
)
def f_over_fmsy(run: Run) -> Floats:
    return run.read("f_over_fmsy")
