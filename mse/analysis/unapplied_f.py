"""How often the F or the effort that a procedure set could not be applied as it was meant."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from mse.language import N_, _, joined, listed, quoted
from mse.notices import Notice, warning
from operating_models.f_control import AppliedF

MIN_SHARE = 0.01  # of the years; what is rarer gets no caution


@dataclass(frozen=True)
class FCounts:
    """The years in which a procedure set F or effort, summed over replicates."""

    years: int = 0
    too_low: int = 0
    too_high: int = 0
    reallocated: int = 0  # F was reached, but a fleet at its cap could not take its share

    def __add__(self, other: "FCounts") -> "FCounts":
        return FCounts(
            years=self.years + other.years,
            too_low=self.too_low + other.too_low,
            too_high=self.too_high + other.too_high,
            reallocated=self.reallocated + other.reallocated,
        )


def count_years(applied: list[AppliedF]) -> FCounts:
    return FCounts(
        years=sum(year.is_too_low.size for year in applied),
        too_low=sum(int(year.is_too_low.sum()) for year in applied),
        too_high=sum(int(year.is_too_high.sum()) for year in applied),
        reallocated=sum(int((year.is_capped.any(axis=2) & ~year.is_too_low).sum()) for year in applied),
    )


def unapplied_f_warnings(counts: Mapping[tuple[str, str], FCounts]) -> list[Notice]:
    """One warning for each way in which F was missed. The keys of `counts` are the procedure and the scenario."""
    too_low = N_(
        "the F that {name} sets could not be reached in {share:.0%} of the simulated years of {scenario}. The fleets "
        "were at their highest F, so the stock was fished less than the rule asks, and the rule may look safer than "
        "it is. Lower the rule's F or effort, or raise operating_model.max_f."
    )
    too_high = N_(
        "the F that {name} sets was exceeded in {share:.0%} of the simulated years of {scenario}. The fleets outside "
        "the TAC apply more than that F by themselves, so all other fleets were closed. Raise the rule's F, or let it "
        "set effort, which leaves those fleets out."
    )
    reallocated = N_(
        "under {name}, a fleet could not take its share of the catch in {share:.0%} of the simulated years of "
        "{scenario}. It was at its highest F, so the other fleets fished harder to reach the F that was set. That is "
        "not counted as a shortfall. Look at the catch of each fleet, and test another allocation."
    )
    return [
        *_warning(too_low, counts, lambda count: count.too_low),
        *_warning(too_high, counts, lambda count: count.too_high),
        *_warning(reallocated, counts, lambda count: count.reallocated),
    ]


def _warning(
    message: str, counts: Mapping[tuple[str, str], FCounts], years_of: Callable[[FCounts], int]
) -> list[Notice]:
    """It gives the worst case, and names the other procedures."""
    shares = {key: years_of(count) / count.years for key, count in counts.items() if count.years}
    frequent = [key for key in shares if shares[key] >= MIN_SHARE]
    if not frequent:
        return []
    name, scenario = max(frequent, key=lambda key: shares[key])
    finding = _(message, name=quoted(name), share=shares[name, scenario], scenario=quoted(scenario))
    others = [quoted(other) for other in dict.fromkeys(key[0] for key in frequent) if other != name]
    also = _("This also happens under {names}.", names=listed(others)) if others else ""
    return [warning(joined([finding, also]))]
