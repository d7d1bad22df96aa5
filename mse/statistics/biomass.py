"""The size of the stock."""

from mse.statistics.quantity import quantity
from mse.statistics.run import Run
from operating_models.arrays import Floats


@quantity(
    definition="spawning biomass",
    better="higher",
    label="spawning stock",
    unit="catch",
    measures="spawning biomass",
    is_stored=True,
)
def ssb(run: Run) -> Floats:
    return run.read("ssb")


@quantity(
    definition="SSB/SSB0",
    better="higher",
    label="spawning stock",
    share_of="unfished",
    measures="spawning biomass",
    is_stored=True,
)
def ssb_over_ssb0(run: Run) -> Floats:
    return run.read("ssb_over_ssb0")


@quantity(
    definition="SSB/SSBMSY",
    better="higher",
    label="spawning stock",
    share_of="its MSY level",
    measures="spawning biomass",
    is_stored=True,
)
def ssb_over_ssbmsy(run: Run) -> Floats:
    return run.read("ssb_over_ssbmsy")


@quantity(
    definition="SSB/dynamic SSB0",
    better="higher",
    label="spawning stock",
    share_of="its size with no fishing",
    measures="spawning biomass",
    is_stored=True,
)
def ssb_over_dynamic_ssb0(run: Run) -> Floats:
    return run.read("ssb_over_dynamic_ssb0")


@quantity(definition="recruitment", better="higher", measures="stock", is_stored=True)
def recruitment(run: Run) -> Floats:
    return run.read("recruitment")
