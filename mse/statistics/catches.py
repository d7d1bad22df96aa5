"""The TAC, and the catch of all fleets together or of one fleet."""

import numpy as np

from mse.statistics.quantity import quantity
from mse.statistics.run import Run
from operating_models.arrays import Floats


@quantity(definition="catch", better="higher", unit="catch", measures="catch", fleet="optional", is_stored=True)
def catch(run: Run) -> Floats:
    """The dead catch or the landings, whichever the TAC limits."""
    return run.of_fleet("catch_by_fleet") if run.fleet else run.read("catch")


@quantity(definition="TAC", better="higher", unit="catch", measures="catch", needs_tac=True, is_stored=True)
def tac(run: Run) -> Floats:
    return run.read("tac")


@quantity(
    definition="catch not taken",
    better="lower",
    unit="catch",
    fleet="optional",
    on_request="catch_shortfall_by_fleet",
    is_stored=True,
)
def catch_shortfall(run: Run) -> Floats:
    return run.of_fleet("catch_shortfall_by_fleet") if run.fleet else run.read("catch_shortfall")


@quantity(definition="landings", better="higher", unit="catch", measures="catch", fleet="optional")
def landings(run: Run) -> Floats:
    if "landings_by_fleet" in run.optional:
        return run.of_fleet("landings_by_fleet")
    return catch.calculate(run)


@quantity(definition="dead discards", better="lower", unit="catch", fleet="optional")
def discards(run: Run) -> Floats:
    if "discards_by_fleet" in run.optional:
        return run.of_fleet("discards_by_fleet")
    return np.zeros_like(run.read("catch"))


@quantity(
    definition="dead catch",
    better="higher",
    unit="catch",
    measures="catch",
    fleet="optional",
    note="The dead catch is the landings and the discarded fish that die.",
)
def dead_catch(run: Run) -> Floats:
    return landings.calculate(run) + discards.calculate(run)


@quantity(
    definition="dead discards/dead catch",
    better="lower",
    label="dead discards",
    share_of="the dead catch",
    fleet="optional",
    note="A year with no catch counts as zero.",
)
def discard_share(run: Run) -> Floats:
    dead = dead_catch.calculate(run)
    return np.divide(discards.calculate(run), dead, out=np.zeros_like(dead), where=dead > 0)


@quantity(
    definition="dead catch/MSY", better="higher", label="catch", share_of="MSY", measures="catch", fleet="optional"
)
def catch_over_msy(run: Run) -> Floats:
    msy = run.read("msy_by_year") if "msy_by_year" in run.optional else run.read("msy")[:, None]
    return dead_catch.calculate(run) / msy


@quantity(
    definition="catch rate",
    better="higher",
    measures="stock",
    fleet="required",  # fleets differ in what a unit of F means, so their catch rates cannot be added
    on_request="catch_rate_by_fleet",
    note="The catch rate is the landings for each unit of the fleet's fishing mortality.",
)
def catch_rate(run: Run) -> Floats:
    return run.of_fleet("catch_rate_by_fleet")
