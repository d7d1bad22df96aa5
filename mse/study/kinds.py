"""The kinds of rule, estimator, operating model and prior that a study can name. To add a kind, add one line.

The quantities for statistics are listed in `mse.statistics.quantities`.
"""

import functools
import operator
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any

from mse.conditioning.base import OperatingModel
from mse.estimators.base import EstimatorSettings
from mse.inputs.fields import OneOf
from mse.priors.base import PriorSettings
from mse.rules.base import Rule

RULES = [
    "mse.rules.mp1:Mp1",
    "mse.rules.hockey_stick:HockeyStick",
    "mse.rules.constant_f:ConstantF",
    "mse.rules.msy_advice:MsyAdvice",
    "mse.rules.index_slope:IndexSlope",
    "mse.rules.index_target:IndexTarget",
    "mse.rules.index_slope_target:IndexSlopeTarget",
    "mse.rules.index_rate:IndexRate",
    "mse.rules.product:Product",
    "mse.rules.constant_catch:ConstantCatch",
    "mse.rules.no_fishing:NoFishing",
    "mse.rules.average:Average",
    "mse.rules.python:PythonRule",
]
ESTIMATORS = [
    "mse.estimators.brem.settings:Brem",
    "mse.estimators.production.settings:SurplusProduction",
    "mse.estimators.jabba_select.settings:JabbaSelect",
    "mse.estimators.aspm.settings:Aspm",
    "mse.estimators.perfect:Perfect",
    "mse.estimators.shortcut:Shortcut",
    "mse.estimators.shortcut_at_age:ShortcutAtAge",
    "mse.estimators.python:PythonEstimator",
]
OPERATING_MODELS = [
    "mse.conditioning.age_structured.settings:AgeStructuredModel",
    "mse.conditioning.production.settings:ProductionModel",
    "mse.conditioning.assessment.settings:AssessmentModel",
    "mse.conditioning.synthesis.settings:SynthesisModel",
]
PRIORS = [
    "mse.priors.equilibrium.settings:EquilibriumPrior",
    "mse.priors.lbb.settings:Lbb",
    "mse.priors.leslie.settings:Leslie",
    "mse.priors.euler_lotka.settings:EulerLotka",
    "mse.priors.mean_weight.settings:MeanWeight",
]


def one_of(kinds: list[str]) -> Any:
    """The type of a section that holds any one of these kinds, chosen by its key `type`."""
    union = functools.reduce(operator.or_, map(resolve_name, kinds))
    return Annotated[union, OneOf()]


if TYPE_CHECKING:  # other code may rely only on what all the kinds share
    AnyRule = Rule
    AnyEstimator = EstimatorSettings
    AnyOperatingModel = OperatingModel
    AnyPrior = PriorSettings
else:
    AnyRule = one_of(RULES)
    AnyEstimator = one_of(ESTIMATORS)
    AnyOperatingModel = one_of(OPERATING_MODELS)
    AnyPrior = one_of(PRIORS)
