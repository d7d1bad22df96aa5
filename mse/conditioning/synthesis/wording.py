"""Words for what several runs have in common, so that a grid gives each notice once."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeAlias

from mse.conditioning.synthesis.imported import ImportedRun
from mse.conditioning.synthesis.stock import SynthesisStock
from mse.core.cells import Cell
from mse.language import _
from mse.wording import formatted

if TYPE_CHECKING:
    from mse.conditioning.synthesis.settings import SynthesisModel

SynthesisCell: TypeAlias = "Cell[SynthesisModel, SynthesisStock]"
MAX_NAMED = 3  # runs in one notice


def runs_of(cells: Iterable[SynthesisCell]) -> list[ImportedRun]:
    """Each run once."""
    return list({cell.stock.run.name: cell.stock.run for cell in cells}.values())


def span(values: Iterable[float], form: str = "z.2f") -> str:
    """Such as "0.23 to 0.41", or one value if both ends are written alike."""
    values = list(values)
    lowest = formatted(min(values), form)
    highest = formatted(max(values), form)
    return lowest if lowest == highest else _("{lowest} to {highest}", lowest=lowest, highest=highest)


def in_runs(some: list[ImportedRun], cells: list[SynthesisCell]) -> str:
    """Words that say which runs a notice is about."""
    count = len(runs_of(cells))
    if len(some) == count:
        return _("the run") if count == 1 else _("every run")
    names = ", ".join(run.name for run in some[:MAX_NAMED])
    if len(some) <= MAX_NAMED:
        return names
    return _("{some} of the {count} runs ({names} and others)", some=len(some), count=count, names=names)


def runs_where(cells: list[SynthesisCell], is_true: Callable[[SynthesisCell], object]) -> list[ImportedRun]:
    return runs_of(filter(is_true, cells))
