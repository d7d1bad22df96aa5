"""Changes during the projection, which every operating model with ages offers for robustness tests."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, TypeVar

import numpy as np

from mse.conditioning.base import ConditioningInputs, OperatingModel
from mse.conditioning.checks import check_multiplier
from mse.core.age_reader import AgeReader
from mse.core.age_structure import AgeStructure
from mse.core.calendar import Calendar
from mse.core.cells import multiplier_by_year
from mse.core.data import Data
from mse.core.fishery import Allocation
from mse.core.length_sampling import LengthSampling, no_growth_curve
from mse.inputs.curves import AgeRange, Dome, Logistic
from mse.inputs.fields import ByYear, Name, NonNegative, OneOf, Positive, Settings
from mse.inputs.problems import Keys, Mistake, require_name
from mse.language import N_, _
from mse.wording import all_of
from operating_models.arrays import Floats
from operating_models.changes import Changes, SelectivityChange
from operating_models.lengths import LengthAtAge

Value = TypeVar("Value")


class Shift(Settings):
    """A fleet's own selectivity, moved along the ages."""

    shift: float
    """The number of ages by which the curve moves. With a negative value, the fleet catches younger fish."""


FACTOR_FORMS = "a number, or a list with a number for each age"
Factor = Annotated[Positive | list[Positive], OneOf(FACTOR_FORMS)]
FactorByYear = Annotated[Positive | list[Positive] | ByYear[Factor], OneOf(f"{FACTOR_FORMS}; or these by year")]
CURVE_FORMS = "{shift: -1}, a list, or a curve such as {age50: 3, age95: 5}"
Curve = Shift | Logistic | Dome | AgeRange | list[NonNegative]
CurveByYear = Annotated[Curve | ByYear[Annotated[Curve, OneOf(CURVE_FORMS)]], OneOf(f"{CURVE_FORMS}; or these by year")]
AllocationByYear = Annotated[Allocation | ByYear[Allocation], OneOf("{shares: ...} or {years: ...}; or these by year")]


class ProjectedChanges(Settings):
    """Changes in the projection. Give each as one value for the whole projection, or by year, as in {2030: 1.2}. A
    value holds from its year on. The history and the stock-recruit curve stay as they are."""

    natural_mortality: FactorByYear | None = None
    """Natural mortality is multiplied by this."""
    weight: FactorByYear | None = None
    """The weight at age is multiplied by this, in spawning biomass, the catch and the indices."""
    selectivity: dict[Name, CurveByYear] = {}
    """A new selectivity at age, by fleet."""
    allocation: AllocationByYear | None = None
    """New shares of the TAC."""
    gradual: bool = False
    """With this, each value is reached in its year by equal steps from the value before. The first starts from the last
    year of the history. `mse equilibrium` ignores this, and uses the last value of each change throughout."""
    reference_points: Literal["fixed", "follow"] = "fixed"
    """Whether statistics keep the reference points of the unchanged stock, or use ones that follow these changes and
    `recruitment.multiplier` from year to year."""

    @property
    def changed_parts(self) -> list[str]:
        """What changes, in words."""
        parts = {
            N_("natural mortality"): self.natural_mortality,
            N_("weight at age"): self.weight,
            N_("selectivity"): self.selectivity,
            N_("the allocation"): self.allocation,
        }
        return [_(name) for name, change in parts.items() if change]


class Ages(NamedTuple):
    """The age classes of a stock."""

    ages: range
    morphs: int


class ModelWithAges(OperatingModel):
    """An operating model that runs on the age-structured engine. It must have `recruitment`, with a `multiplier`."""

    has_ages = True

    changes: ProjectedChanges = ProjectedChanges()
    """Changes in the stock or its fishery during the projection."""
    lengths: LengthSampling | None = None
    """How the lengths of the catch are sampled. It is needed if a procedure reads the mean length."""
    if TYPE_CHECKING:

        @property
        def recruitment(self) -> Any: ...

    @abstractmethod
    def ages_of(self, stock: Any) -> Ages: ...

    @property
    def length_sampling(self) -> LengthSampling | None:
        return self.lengths

    def length_at_age(self, stock: Any) -> LengthAtAge:
        """A model that has its own growth replaces this."""
        assert self.lengths
        if self.lengths.growth is None:
            raise no_growth_curve("this operating model has none")
        ages, morphs = self.ages_of(stock)
        mean = self.lengths.growth.lengths(np.array(ages) + self.lengths.share_of_year)
        return self.lengths.with_spread(np.tile(mean, (1, morphs)))

    def check(self, inputs: ConditioningInputs) -> None:
        super().check(inputs)
        check_multiplier(("recruitment", "multiplier"), self.recruitment.multiplier, inputs.calendar)

    @property
    def has_yearly_reference_points(self) -> bool:
        return self.changes.reference_points == "follow"

    def reference_point_notes(self) -> list[str]:
        parts = self.changes.changed_parts + ([_("recruitment")] if self.recruitment.multiplier != 1 else [])
        if not parts:
            return []
        if self.has_yearly_reference_points:
            message = N_(
                "The reference points follow the change in {parts}: each year is judged by the equilibrium of its "
                "conditions."
            )
        else:
            message = N_("The reference points are fixed: they are those of the stock without the change in {parts}.")
        return [_(message, parts=all_of(parts))]

    def build_changes(self, stock: Any, inputs: ConditioningInputs) -> Changes | None:
        given = self.changes
        if not (given.changed_parts or self.has_yearly_reference_points):
            return None
        calendar = inputs.calendar
        reader = _ChangeReader(self.ages_of(stock), calendar, given.gradual)
        regime = np.ones(len(calendar.years))
        regime[len(calendar.history) :] = multiplier_by_year(self.recruitment.multiplier, calendar.projection)
        return Changes(
            first_projected=len(calendar.history),
            m=reader.multiplier("natural_mortality", given.natural_mortality),
            weight=reader.multiplier("weight", given.weight),
            selectivity=[reader.selectivity(name, curve, inputs.data) for name, curve in given.selectivity.items()],
            allocation=self._allocation_by_year(reader, inputs.data),
            regime=regime,
            moves_reference_points=self.has_yearly_reference_points,
        )

    def _allocation_by_year(self, reader: "_ChangeReader", data: Data) -> Floats:
        entries, weights = reader.entries(("changes", "allocation"), self.changes.allocation)
        shares = [self.allocation_shares(data)]
        for keys, allocation in entries.items():
            try:
                shares.append(self.model_copy(update={"allocation": allocation}).allocation_shares(data))
            except Mistake as mistake:
                raise Mistake((*keys, *mistake.keys[1:]), mistake.message) from None
        return weights @ np.array(shares)


class _ChangeReader:
    """Turns the settings of changes into arrays over the years of a study."""

    def __init__(self, ages: Ages, calendar: Calendar, is_gradual: bool) -> None:
        structure = AgeStructure.model_construct(ages=list(ages.ages))  # type: ignore[call-arg]
        self.age_reader = AgeReader(structure, Data())
        self.morphs = ages.morphs
        self.classes = ages.morphs * len(ages.ages)
        self.calendar = calendar
        self.is_gradual = is_gradual

    def multiplier(self, name: str, given: Any) -> Floats:
        """(years, classes)"""
        entries, weights = self.entries(("changes", name), given)
        return weights @ np.array(
            [np.ones(self.classes), *(self._at_age(value, keys) for keys, value in entries.items())]
        )

    def selectivity(self, fleet: str, given: Any, data: Data) -> SelectivityChange:
        keys = ("changes", "selectivity", fleet)
        require_name(keys, fleet, data.fleets, "a fleet")
        entries, weights = self.entries(keys, given)
        new = [
            value.shift if isinstance(value, Shift) else self._at_age(value, keys) for keys, value in entries.items()
        ]
        return SelectivityChange(fleet=data.fleets.index(fleet), new=new, weights=weights)

    def entries(self, keys: Keys, given: Value | dict[int, Value] | None) -> tuple[dict[Keys, Value], Floats]:
        """The values of one change, by their keys, and their weights (years, 1 + values) after that of no change."""
        projection = self.calendar.projection
        entries: dict[Keys, Value] = {}
        years: list[int] = []
        if isinstance(given, dict):
            years = sorted(given)
            entries = {(*keys, str(year)): given[year] for year in years}
        elif given is not None:
            years = [projection[-1] if self.is_gradual else projection.start]
            entries = {keys: given}
        for year in years:
            if year not in projection:
                span = f"{projection.start}-{projection[-1]}"
                raise Mistake((*keys, str(year)), f"changes act on the projection only. Give a year in {span}.")

        starts = [self.calendar.history[-1], *years]
        is_each = np.eye(len(starts))
        if self.is_gradual:
            return entries, np.array([np.interp(self.calendar.years, starts, is_this) for is_this in is_each]).T
        return entries, is_each[np.searchsorted(years, self.calendar.years, side="right")]

    def _at_age(self, value: Any, keys: Keys) -> Floats:
        return np.tile(self.age_reader.read(value, keys), self.morphs)
