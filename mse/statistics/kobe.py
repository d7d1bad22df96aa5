"""The four quadrants of the Kobe plot."""

from mse.statistics.quantity import quantity
from mse.statistics.run import Run
from operating_models.arrays import Bools


def _at_least_ssbmsy(run: Run) -> Bools:
    return run.read("ssb_over_ssbmsy") >= 1


def _at_most_fmsy(run: Run) -> Bools:
    return run.read("f_over_fmsy") <= 1


@quantity(
    definition="SSB ≥ SSBMSY and F ≤ FMSY",
    better="higher",
    label="a healthy stock (Kobe green)",
    is_event=True,
    measures="stock",
)
def kobe_green(run: Run) -> Bools:
    return _at_least_ssbmsy(run) & _at_most_fmsy(run)


@quantity(
    definition="SSB < SSBMSY and F ≤ FMSY",
    better="neither",
    label="a low stock, lightly fished (Kobe yellow)",
    is_event=True,
    measures="stock",
)
def kobe_yellow(run: Run) -> Bools:
    return ~_at_least_ssbmsy(run) & _at_most_fmsy(run)


@quantity(
    definition="SSB ≥ SSBMSY and F > FMSY",
    better="neither",
    label="overfishing of a large stock (Kobe orange)",
    is_event=True,
    measures="stock",
)
def kobe_orange(run: Run) -> Bools:
    return _at_least_ssbmsy(run) & ~_at_most_fmsy(run)


@quantity(
    definition="SSB < SSBMSY and F > FMSY",
    better="lower",
    label="overfishing of a low stock (Kobe red)",
    is_event=True,
    measures="stock",
)
def kobe_red(run: Run) -> Bools:
    return ~_at_least_ssbmsy(run) & ~_at_most_fmsy(run)
