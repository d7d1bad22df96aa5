"""The stability of the TAC: closures, and changes from one TAC to the next."""

import numpy as np

from mse.statistics.quantity import quantity
from mse.statistics.run import Run
from operating_models.arrays import Bools, Floats


def tac_changes(run: Run) -> Floats:
    """change = 100 × (new TAC − old TAC)/old TAC, in each year in which the TAC can change.

    Reopening a closed fishery counts as 100. If the last year of the history had no TAC, its catch is the old TAC.
    """
    tac = run.read("tac")
    years_before = [year - 1 for year in run.change_years]
    new = run.in_years(tac, run.change_years)
    old = run.in_years(tac, years_before)
    if np.isnan(old[0, 0]):
        old[:, 0] = sum(run.read("real_catch")[years_before[0] - run.first_year])
    change = np.divide(new - old, old, out=(new > 0).astype(float), where=old > 0)
    return np.round(100 * change, 9)  # so that a change at a limit of 15% is exactly 15


def _rose_earlier(changes: Floats, decisions_ago: int) -> Bools:
    """Whether the TAC rose that many decisions before each one."""
    rose = np.pad(changes > 0, ((0, 0), (decisions_ago, 0)))
    return rose[:, :-decisions_ago]


@quantity(definition="the TAC is zero", better="lower", label="a closed fishery", is_event=True, needs_tac=True)
def shutdown(run: Run) -> Bools:
    return run.read("tac") == 0


@quantity(
    definition="TAC change",
    better="lower",
    unit="percent",
    earlier_decisions=0,
    note="It is in percent of the earlier TAC. Rises and cuts both count.",
)
def tac_change(run: Run) -> Floats:
    return np.abs(tac_changes(run))


@quantity(
    definition="TAC cut",
    better="lower",
    unit="percent",
    earlier_decisions=0,
    note="It is in percent of the earlier TAC. A rise counts as no cut.",
)
def tac_cut(run: Run) -> Floats:
    return np.abs(np.minimum(tac_changes(run), 0))


@quantity(
    definition="the TAC is cut straight after a rise",
    better="lower",
    label="a TAC cut straight after a rise",
    is_event=True,
    earlier_decisions=1,
)
def tac_rise_then_cut(run: Run) -> Bools:
    changes = tac_changes(run)
    return (changes < 0) & _rose_earlier(changes, 1)


@quantity(
    definition="the TAC is cut straight after two rises",
    better="lower",
    label="a TAC cut after two rises",
    is_event=True,
    earlier_decisions=2,
)
def tac_cut_after_two_rises(run: Run) -> Bools:
    changes = tac_changes(run)
    return (changes < 0) & _rose_earlier(changes, 1) & _rose_earlier(changes, 2)
