"""What each variable of `results.nc` means."""

from typing import NamedTuple

from mse.statistics.quantities import STORED

TERM_PREFIX = "decision_"  # a rule's inputs are stored as decision_biomass, and so on
NEARBY_PREFIX = "nearby_"  # the projections on each side of a tuned value are stored as nearby_ssb, and so on

# The leading dimensions of what depends on the procedure, and of what belongs to the conditioned operating model
RUN = ("procedure", "scenario", "replicate")
MODEL = ("scenario", "replicate")
BY_FLEET = (*RUN, "year", "fleet")
NEARBY = ("nearby_run", "scenario", "nearby_replicate", "projected_year")


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    long_name: str
    in_catch_units: bool = False  # whether it is stored with the study's unit of catch and biomass


QUANTITY_VARIABLES = {
    name: Variable((*RUN, "year"), quantity.definition, in_catch_units=quantity.unit == "catch")
    for name, quantity in STORED.items()
}
OPTIONAL_VARIABLES = {  # `Recorded` says which of them a study stores
    "landings_by_fleet": Variable(BY_FLEET, "retained catch of each fleet", in_catch_units=True),
    "discards_by_fleet": Variable(BY_FLEET, "dead discards of each fleet", in_catch_units=True),
    "catch_rate_by_fleet": Variable(BY_FLEET, "retained catch for each unit of the fleet's F", in_catch_units=True),
    "catch_shortfall_by_fleet": Variable(BY_FLEET, "catch not taken by each fleet", in_catch_units=True),
    "ssb_by_area": Variable((*RUN, "year", "area"), "spawning biomass in each area", in_catch_units=True),
    "fleet_area": Variable(("fleet",), "the area in which each fleet fishes"),
    "ssb0_by_year": Variable((*MODEL, "year"), "unfished spawning biomass of each year", in_catch_units=True),
    "ssbmsy_by_year": Variable((*MODEL, "year"), "spawning biomass at MSY of each year", in_catch_units=True),
    "fmsy_by_year": Variable((*MODEL, "year"), "fishing mortality at MSY of each year"),
    "msy_by_year": Variable((*MODEL, "year"), "maximum sustainable yield of each year", in_catch_units=True),
}
VARIABLES = {
    **QUANTITY_VARIABLES,
    **OPTIONAL_VARIABLES,
    "catch_by_fleet": Variable(BY_FLEET, "catch of each fleet", in_catch_units=True),
    "index": Variable((*RUN, "year", "series"), "abundance index: real where it exists, and simulated after that"),
    "decided_tac": Variable((*RUN, "decision"), "TAC after limits", in_catch_units=True),
    "tac_before_limits": Variable((*RUN, "decision"), "TAC from the rule, or from the fallback", in_catch_units=True),
    "limit": Variable((*RUN, "decision"), "the limit that bound the TAC"),
    "fit_status": Variable((*RUN, "decision"), "anything but ok triggered the fallback"),
    "past_ssb": Variable(
        (*MODEL, "year"), "spawning biomass in the history, which no procedure changes", in_catch_units=True
    ),
    "reported_over_true_catch": Variable((*MODEL, "year"), "the error of the catch that procedures are told"),
    "ssb0": Variable(MODEL, "unfished spawning biomass", in_catch_units=True),
    "ssbmsy": Variable(MODEL, "spawning biomass at MSY", in_catch_units=True),
    "fmsy": Variable(MODEL, "fishing mortality at MSY"),
    "msy": Variable(MODEL, "maximum sustainable yield", in_catch_units=True),
    "catchability": Variable((*MODEL, "series"), "q of each index"),
    "fitted_index": Variable((*MODEL, "year", "series"), "the index that the history predicts, without error"),
    "real_index": Variable(("year", "series"), "abundance index, as in the data"),
    "real_catch": Variable(("year", "fleet"), "catch, as in the data", in_catch_units=True),
    "cell": Variable(("replicate",), "the replicate's place in reference_cell, from 0"),
    "cell_weight": Variable(("reference_cell",), "weight in the reference set"),
    "tac_year": Variable(("decision",), "first year of the TAC that is decided"),
}


def describe(name: str) -> Variable:
    """The description of any variable, including those whose names are made with a prefix."""
    if name.startswith(TERM_PREFIX):
        term = name.removeprefix(TERM_PREFIX)
        return Variable((*RUN, "decision"), f"input to the rule: {term}")
    if name.startswith(NEARBY_PREFIX):
        as_tuned = VARIABLES[name.removeprefix(NEARBY_PREFIX)]
        dimensions = (*NEARBY, "fleet") if as_tuned.dimensions == BY_FLEET else NEARBY
        return Variable(dimensions, f"{as_tuned.long_name}, with a tuned value moved down or up")
    return VARIABLES[name]
