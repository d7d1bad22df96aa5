"""Ready sets of statistics, in the manner of four commissions. Each expands into ordinary statistics."""

from typing import Any, Self

from pydantic import model_validator

from mse.inputs.fields import Positive, Settings, Year, Years

Definitions = dict[str, dict[str, Any]]
MEDIAN = {"over_replicates": "median"}
TENTH = {"over_replicates": {"percentile": 10}}
COLOURS = ("green", "yellow", "orange", "red")


class StatisticSet(Settings):
    years: Years | None = None
    """The period that is judged. By default, from the first TAC to the end of the projection."""

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        """What all the sets have."""
        return {
            "mean_catch": {"of": "catch", "years": years, **MEDIAN},
            "low_catch": {"of": "catch", "years": years, **TENTH},
            "tac_change": {"of": "tac_change", "years": years, **MEDIAN},
        }


def _periods(years: list[int], short: int, medium: int) -> dict[str, list[int]]:
    return {"short": years[:short], "medium": years[short:medium], "long": years[medium:]}


class Ccsbt(StatisticSet):
    rebuild_year: Year
    rebuild_level: Positive = 0.2
    """Of SSB/SSB0."""
    base_year: Year | None = None
    """That spawning biomass is compared with. By default, the year before the first TAC."""

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        rebuilt = {"of": "ssb_over_ssb0", "at_least": self.rebuild_level}
        against_base = {"of": "ssb", "relative_to": self.base_year or tac_years.start - 1}
        return super().definitions(years, tac_years) | {
            "rebuilt": {**rebuilt, "years": self.rebuild_year},
            "years_to_rebuild": {**rebuilt, "years": years, "over_years": "first", **MEDIAN},
            "depletion": {"of": "ssb_over_ssb0", "years": self.rebuild_year, **MEDIAN},
            "ssb_over_base": {**against_base, "years": self.rebuild_year, **MEDIAN},
            "lowest_ssb": {**against_base, "years": years, "over_years": "min", **TENTH},
            "early_catch": {"of": "catch", "years": years[:10], **MEDIAN},
            "largest_cut": {"of": "tac_cut", "years": years, "over_years": "max", **MEDIAN},
            "rise_then_cut": {"of": "tac_rise_then_cut", "years": list(tac_years[1:2])},
            "cut_after_two_rises": {"of": "tac_cut_after_two_rises", "years": list(tac_years[2:3])},
        }


class Iotc(StatisticSet):
    limit: Positive = 0.4
    """The limit reference point, as SSB/SSBMSY."""

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        return super().definitions(years, tac_years) | {
            "depletion": {"of": "ssb_over_ssb0", "years": years, **MEDIAN},
            "lowest_ssb": {"of": "ssb_over_ssb0", "years": years, "over_years": "min", **MEDIAN},
            "ssb_over_ssbmsy": {"of": "ssb_over_ssbmsy", "years": years, **MEDIAN},
            "f_over_fmsy": {"of": "f_over_fmsy", "years": years, **MEDIAN},
            **{colour: {"of": f"kobe_{colour}", "years": years} for colour in COLOURS},
            "below_limit": {"of": "ssb_over_ssbmsy", "below": self.limit, "years": years},
            "above_20_percent": {"of": "ssb_over_ssb0", "at_least": 0.2, "years": years},
            "shutdown": {"of": "catch_over_msy", "below": 0.1, "years": years},
        }


class Iccat(StatisticSet):
    limit: Positive = 0.4
    """The limit reference point, as SSB/SSBMSY."""

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        return super().definitions(years, tac_years) | {
            "green": {"of": "kobe_green", "years": years},
            **{f"final_{colour}": {"of": f"kobe_{colour}", "years": years[-1]} for colour in COLOURS},
            "below_limit": {"of": "ssb_over_ssbmsy", "below": self.limit, "years": years, "over_years": "any"},
            "lowest_ssb": {"of": "ssb_over_ssbmsy", "years": years, "over_years": "min", **MEDIAN},
            "final_ssb_over_ssbmsy": {"of": "ssb_over_ssbmsy", "years": years[-1], **MEDIAN},
            **{
                f"{name}_catch": {"of": "catch", "years": own, **MEDIAN}
                for name, own in _periods(years, 10, 20).items()
            },
            "largest_cut": {"of": "tac_cut", "years": years, "over_years": "max", **MEDIAN},
            "shutdown": {"of": "shutdown", "years": years, "over_years": "any"},
        }


class Ices(StatisticSet):
    """Give `blim` or `blim_over_ssb0`."""

    blim: Positive | None = None
    """The limit of spawning biomass, in the units of the catch."""
    blim_over_ssb0: Positive | None = None

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.blim is None) == (self.blim_over_ssb0 is None):
            raise ValueError("give either blim or blim_over_ssb0.")
        return self

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        low = {"of": "ssb" if self.blim else "ssb_over_ssb0", "below": self.blim or self.blim_over_ssb0}
        found = super().definitions(years, tac_years)
        for risk, how in ("risk3", "worst"), ("risk1", "mean"), ("risk2", "any"):
            found[risk] = {**low, "years": years, "over_years": how}
        for name, own in _periods(years, 5, 15).items():
            found[f"{name}_risk3"] = {**low, "years": own, "over_years": "worst"}
            found[f"{name}_catch"] = {"of": "catch", "years": own, **MEDIAN}
            found[f"{name}_ssb"] = {"of": "ssb", "years": own, **MEDIAN}
        return found | {"shutdown": {"of": "shutdown", "years": years}}


class StatisticSets(Settings):
    """Each adds statistics whose names begin with its own, such as `iotc_green`. `iotc: {}` takes the defaults."""

    ccsbt: Ccsbt | None = None
    iotc: Iotc | None = None
    iccat: Iccat | None = None
    ices: Ices | None = None
