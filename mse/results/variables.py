"""What each variable of `results.nc` means."""

from mse.statistics.quantities import STORED

RUN = ("procedure", "scenario", "replicate")
WORLD = ("scenario", "replicate")

# name: dimensions, description
VARIABLES: dict[str, tuple[tuple[str, ...], str]] = {
    **{name: ((*RUN, "year"), meaning.definition) for name, meaning in STORED.items()},
    "catch_by_fleet": ((*RUN, "year", "fleet"), "catch of each fleet"),
    "index": ((*RUN, "year", "series"), "abundance index: real where it exists, and simulated after that"),
    "decided_tac": ((*RUN, "decision"), "TAC after limits"),
    "tac_before_limits": ((*RUN, "decision"), "TAC from the rule, or from the fallback"),
    "limit": ((*RUN, "decision"), "the limit that bound the TAC"),
    "fit_status": ((*RUN, "decision"), "anything but ok triggered the fallback"),
    "past_ssb": ((*WORLD, "year"), "spawning biomass in the history, which no procedure changes"),
    "reported_over_true_catch": ((*WORLD, "year"), "the error of the catch that procedures are told"),
    "ssb0": (WORLD, "unfished spawning biomass"),
    "ssbmsy": (WORLD, "spawning biomass at MSY"),
    "fmsy": (WORLD, "fishing mortality at MSY"),
    "msy": (WORLD, "maximum sustainable yield"),
    "catchability": ((*WORLD, "series"), "q of each index"),
    "fitted_index": ((*WORLD, "year", "series"), "the index that the history predicts, without error"),
    "real_index": (("year", "series"), "abundance index, as in the data"),
    "real_catch": (("year", "fleet"), "catch, as in the data"),
    "cell": (("replicate",), "the replicate's place in reference_cell, from 0"),
    "cell_weight": (("reference_cell",), "weight in the reference set"),
    "tac_year": (("decision",), "first year of the TAC that is decided"),
}
TERM_PREFIX = "decision_"  # a rule's inputs are stored as decision_biomass, and so on
NEARBY_PREFIX = "nearby_"  # the projections on each side of a tuned value are stored as nearby_ssb, and so on
NEARBY = ("nearby_run", "scenario", "nearby_replicate", "projected_year")
IN_CATCH_UNITS = {
    *("ssb", "catch", "tac", "catch_shortfall", "catch_by_fleet", "decided_tac", "tac_before_limits"),
    *("past_ssb", "ssb0", "ssbmsy", "msy", "real_catch"),
}


def describe(name: str) -> tuple[tuple[str, ...], str]:
    if name.startswith(TERM_PREFIX):
        return (*RUN, "decision"), f"input to the rule: {name.removeprefix(TERM_PREFIX)}"
    if name.startswith(NEARBY_PREFIX):
        return NEARBY, f"{STORED[name.removeprefix(NEARBY_PREFIX)].definition}, with a tuned value moved down or up"
    return VARIABLES[name]
