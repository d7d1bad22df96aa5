"""The catch and the TAC."""

from mse.statistics.quantity import quantity
from mse.statistics.run import Run
from operating_models.arrays import Floats


@quantity(definition="catch", better="higher", unit="catch", measures="catch", is_stored=True)
def catch(run: Run) -> Floats:
    return run.read("catch")


@quantity(definition="TAC", better="higher", unit="catch", measures="catch", needs_tac=True, is_stored=True)
def tac(run: Run) -> Floats:
    return run.read("tac")


@quantity(definition="catch not taken", better="lower", unit="catch", is_stored=True)
def catch_shortfall(run: Run) -> Floats:
    return run.read("catch_shortfall")


@quantity(definition="catch/MSY", better="higher", label="catch", share_of="MSY", measures="catch")
def catch_over_msy(run: Run) -> Floats:
    return run.read("catch") / run.read("msy")[:, None]
