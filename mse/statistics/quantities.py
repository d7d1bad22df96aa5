"""The list of the files that declare quantities. To add a file, add one line."""

from importlib import import_module

from mse.statistics.quantity import Quantity

MODULES = [
    "mse.statistics.biomass",
    "mse.statistics.fishing_mortality",
    "mse.statistics.catches",
    "mse.statistics.kobe",
    "mse.statistics.stability",
]


def _declared_in(modules: list[str]) -> dict[str, Quantity]:
    quantities: dict[str, Quantity] = {}
    for module in modules:
        for value in vars(import_module(module)).values():
            if isinstance(value, Quantity) and quantities.setdefault(value.name, value) is not value:
                raise TypeError(f"{module} declares the quantity '{value.name}', which already exists.")
    return quantities


QUANTITIES = _declared_in(MODULES)
STORED = {name: declared for name, declared in QUANTITIES.items() if declared.is_stored}
