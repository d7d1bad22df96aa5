"""The settings of simulated samples of lengths, and what an operating model must say of its fish for them."""

from typing import Annotated

from pydantic import Field

from mse.inputs.curves import Growth
from mse.inputs.fields import Name, Settings, Share, Years
from mse.inputs.problems import Mistake
from operating_models.arrays import Floats
from operating_models.lengths import LengthAtAge

MID_YEAR = 0.5


class LengthSampling(Settings):
    """How the lengths of the catch are sampled in each year after the last real sample. `data.lengths` gives the length
    classes and Lc. Nothing is simulated unless a procedure reads lengths."""

    effective_sample_size: Annotated[float, Field(ge=1)]
    """The number of fish, of all lengths, in a simple random sample that is as precise as the real sampling. It is
    usually far below the number measured, because the fish of one haul are alike."""
    cv: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """The coefficient of variation of length among the fish of one age. It is needed unless a Stock Synthesis run gives
    its own."""
    growth: Growth | None = None
    """The growth curve, for an operating model that has none. Ages are in years."""
    fleets: Annotated[list[Name], Field(min_length=1)] | None = None
    """The fleets whose catch is sampled, in proportion to the numbers that each kills. By default, all of them."""
    timing: Share | None = None
    """The share of the year that has passed when the fish have the length at which they are caught. By default it is
    0.5. In a Stock Synthesis run, the fish are always caught in the middle of each season."""
    scale_to_years: Years | None = None
    """With these years, each replicate's simulated mean length is scaled so that it agrees with the real one in them,
    on average. The scale acts on the distance above Lc."""

    @property
    def share_of_year(self) -> float:
        return MID_YEAR if self.timing is None else self.timing

    def with_spread(self, mean: Floats) -> LengthAtAge:
        """Lengths with these means (seasons, classes), and with this CV."""
        if self.cv is None:
            raise Mistake(("lengths",), "lengths need their spread among the fish of one age. Add it, as in cv: 0.1.")
        return LengthAtAge(mean=mean, sd=self.cv * mean)


def no_growth_curve(reason: str) -> Mistake:
    return Mistake(
        ("lengths",),
        f"lengths need a growth curve, and {reason}. Add one here, as in growth: {{linf: 58.5, k: 0.11, t0: -1}}.",
    )
