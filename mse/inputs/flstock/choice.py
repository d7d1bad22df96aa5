"""The choice of one FLStock, in a file that holds several."""

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.sources import TableSource


def matching(names: list[str], choice: str) -> list[str]:
    """Return the names that a choice may mean. An exact name wins. Otherwise `cod` and `stocks` match `stocks$cod`."""
    if choice in names:
        return [choice]
    return [name for name in names if f"${choice}$" in f"${name}$"]


def choose_stock(names: list[str], source: TableSource, location: str) -> str:
    """Return the stock that `source.object` names, or else the only one."""
    if not names:
        raise InputError(f"{location}: this file holds no FLStock. In R, save an FLStock with saveRDS().")
    chosen = names if source.object is None else matching(names, source.object)
    if not chosen:
        raise InputError(f"{location}: there is no FLStock '{source.object}'. {suggest(str(source.object), names)}")
    if len(chosen) > 1:
        raise InputError(
            f"{location}: this file holds several FLStocks ({', '.join(chosen)}). "
            f"Choose one, as in {{file: ..., object: {chosen[0]}}}."
        )
    return chosen[0]
