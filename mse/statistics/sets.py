"""Ready sets of statistics, in the manner of four organisations. Each set expands into ordinary statistics."""

from typing import Any, Self

from pydantic import model_validator

from mse.inputs.fields import Positive, Settings, Year, Years

Definitions = dict[str, dict[str, Any]]  # the keys of each statistic as a study file would give them, by its name
MEDIAN = {"over_replicates": "median"}
TENTH_PERCENTILE = {"over_replicates": {"percentile": 10}}
KOBE_COLOURS = ("green", "yellow", "orange", "red")


class StatisticSet(Settings):
    """The keys and the statistics that all sets have."""

    years: Years | None = None
    """The years over which the statistics are calculated. By default, they run from the year of the first TAC to the
    end of the projection."""

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        """The statistics of the set over `years`. `tac_years` holds the first year of each decision's TAC."""
        return {
            "mean_catch": {"of": "catch", "years": years, **MEDIAN},
            "low_catch": {"of": "catch", "years": years, **TENTH_PERCENTILE},
            "tac_change": {"of": "tac_change", "years": years, **MEDIAN},
        }


def _periods(years: list[int], short_ends: int, medium_ends: int) -> dict[str, list[int]]:
    """Split the years into the short, medium and long term. The first two end after these numbers of years."""
    return {"short": years[:short_ends], "medium": years[short_ends:medium_ends], "long": years[medium_ends:]}


class Ccsbt(StatisticSet):
    """Statistics in the manner of the Commission for the Conservation of Southern Bluefin Tuna (CCSBT). They describe
    the rebuilding of the stock, the catch, and cuts in the TAC."""

    rebuild_year: Year
    """The year by which the stock should be rebuilt."""
    rebuild_level: Positive = 0.2
    """The stock counts as rebuilt when its spawning biomass is at least this share of the unfished level
    (SSB/SSB0)."""
    base_year: Year | None = None
    """Later spawning biomass is compared with the spawning biomass of this year. By default, it is the year before the
    first TAC."""

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        base_year = self.base_year or tac_years.start - 1
        rebuilt = {"of": "ssb_over_ssb0", "at_least": self.rebuild_level}
        against_base = {"of": "ssb", "relative_to": base_year}
        second_tac_year = list(tac_years[1:2])  # these are empty if the projection is too short
        third_tac_year = list(tac_years[2:3])
        return super().definitions(years, tac_years) | {
            "rebuilt": {**rebuilt, "years": self.rebuild_year},
            "years_to_rebuild": {**rebuilt, "years": years, "over_years": "first", **MEDIAN},
            "depletion": {"of": "ssb_over_ssb0", "years": self.rebuild_year, **MEDIAN},
            "ssb_over_base": {**against_base, "years": self.rebuild_year, **MEDIAN},
            "lowest_ssb": {**against_base, "years": years, "over_years": "min", **TENTH_PERCENTILE},
            "early_catch": {"of": "catch", "years": years[:10], **MEDIAN},
            "largest_cut": {"of": "tac_cut", "years": years, "over_years": "max", **MEDIAN},
            "rise_then_cut": {"of": "tac_rise_then_cut", "years": second_tac_year},
            "cut_after_two_rises": {"of": "tac_cut_after_two_rises", "years": third_tac_year},
        }


class Iotc(StatisticSet):
    """Statistics in the manner of the Indian Ocean Tuna Commission (IOTC). They describe the status of the stock over
    the whole period, its safety, the catch, and changes in the TAC."""

    limit: Positive = 0.4
    """The limit reference point, as a share of the spawning biomass that gives the maximum sustainable yield
    (SSB/SSBMSY)."""

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        kobe_quadrants = {colour: {"of": f"kobe_{colour}", "years": years} for colour in KOBE_COLOURS}
        return super().definitions(years, tac_years) | {
            "depletion": {"of": "ssb_over_ssb0", "years": years, **MEDIAN},
            "lowest_ssb": {"of": "ssb_over_ssb0", "years": years, "over_years": "min", **MEDIAN},
            "ssb_over_ssbmsy": {"of": "ssb_over_ssbmsy", "years": years, **MEDIAN},
            "f_over_fmsy": {"of": "f_over_fmsy", "years": years, **MEDIAN},
            **kobe_quadrants,
            "below_limit": {"of": "ssb_over_ssbmsy", "below": self.limit, "years": years},
            "above_20_percent": {"of": "ssb_over_ssb0", "at_least": 0.2, "years": years},
            "shutdown": {"of": "catch_over_msy", "below": 0.1, "years": years},
        }


class Iccat(StatisticSet):
    """Statistics in the manner of the International Commission for the Conservation of Atlantic Tunas (ICCAT). They
    describe the status of the stock, its safety, and changes in the TAC. They also give the catch in the first 10
    years, in the next 10 years, and after that."""

    limit: Positive = 0.4
    """The limit reference point, as a share of the spawning biomass that gives the maximum sustainable yield
    (SSB/SSBMSY)."""

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        final_quadrants = {f"final_{colour}": {"of": f"kobe_{colour}", "years": years[-1]} for colour in KOBE_COLOURS}
        periods = _periods(years, short_ends=10, medium_ends=20)
        catches = {f"{term}_catch": {"of": "catch", "years": period, **MEDIAN} for term, period in periods.items()}
        return super().definitions(years, tac_years) | {
            "green": {"of": "kobe_green", "years": years},
            **final_quadrants,
            "below_limit": {"of": "ssb_over_ssbmsy", "below": self.limit, "years": years, "over_years": "any"},
            "lowest_ssb": {"of": "ssb_over_ssbmsy", "years": years, "over_years": "min", **MEDIAN},
            "final_ssb_over_ssbmsy": {"of": "ssb_over_ssbmsy", "years": years[-1], **MEDIAN},
            **catches,
            "largest_cut": {"of": "tac_cut", "years": years, "over_years": "max", **MEDIAN},
            "shutdown": {"of": "shutdown", "years": years, "over_years": "any"},
        }


class Ices(StatisticSet):
    """Statistics in the manner of the International Council for the Exploration of the Sea (ICES). They give three
    measures of the risk that spawning biomass is below its limit, Blim. They also give the risk, the catch and the
    spawning biomass in the first 5 years, in the next 10 years, and after that. Give either `blim` or
    `blim_over_ssb0`."""

    blim: Positive | None = None
    """The limit reference point for spawning biomass, in the units of the catch."""
    blim_over_ssb0: Positive | None = None
    """The limit reference point, as a share of the unfished spawning biomass (SSB/SSB0)."""

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if (self.blim is None) == (self.blim_over_ssb0 is None):
            raise ValueError("give either blim or blim_over_ssb0, but not both.")
        return self

    def definitions(self, years: list[int], tac_years: range) -> Definitions:
        below_blim: dict[str, Any]
        if self.blim:
            below_blim = {"of": "ssb", "below": self.blim}
        else:
            below_blim = {"of": "ssb_over_ssb0", "below": self.blim_over_ssb0}
        definitions = super().definitions(years, tac_years) | {
            "risk3": {**below_blim, "years": years, "over_years": "worst"},
            "risk1": {**below_blim, "years": years, "over_years": "mean"},
            "risk2": {**below_blim, "years": years, "over_years": "any"},
        }
        for term, period in _periods(years, short_ends=5, medium_ends=15).items():
            definitions[f"{term}_risk3"] = {**below_blim, "years": period, "over_years": "worst"}
            definitions[f"{term}_catch"] = {"of": "catch", "years": period, **MEDIAN}
            definitions[f"{term}_ssb"] = {"of": "ssb", "years": period, **MEDIAN}
        definitions["shutdown"] = {"of": "shutdown", "years": years}
        return definitions


class StatisticSets(Settings):
    """Ready sets of statistics, in the manner of four fisheries organisations. The name of each statistic begins with
    the name of its set, as in `iotc_green`. To use a set with its default settings, write `iotc: {}`."""

    ccsbt: Ccsbt | None = None
    """Adds statistics in the manner of the Commission for the Conservation of Southern Bluefin Tuna."""
    iotc: Iotc | None = None
    """Adds statistics in the manner of the Indian Ocean Tuna Commission."""
    iccat: Iccat | None = None
    """Adds statistics in the manner of the International Commission for the Conservation of Atlantic Tunas."""
    ices: Ices | None = None
    """Adds statistics in the manner of the International Council for the Exploration of the Sea."""
