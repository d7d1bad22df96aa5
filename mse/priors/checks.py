"""Runs the checks of a study's priors, and checks references to them."""

from collections.abc import Callable, Mapping

from mse.core.curve_checks import warn
from mse.core.data import Data
from mse.inputs.distributions import FromPrior
from mse.inputs.problems import Keys, Problems, require_name
from mse.priors.base import PriorInput, PriorSettings


def check_priors(priors: Mapping[str, PriorSettings], data: Data, problems: Problems) -> None:
    """Check the settings of each prior."""
    for name, prior in priors.items():
        with problems.caught():
            prior.check(("priors", name), priors, data)


def check_life_histories(
    priors: Mapping[str, PriorSettings], inputs: Mapping[str, PriorInput], problems: Problems
) -> None:
    """Check that the fish of each prior reach its maturity and its selectivity. `check_priors` must have passed."""
    for name, prior in priors.items():
        with problems.caught():
            doubts = prior.check_life_history(("priors", name), inputs.get(name))
            warn(doubts, problems)


def source_of(
    keys: Keys,
    reference: FromPrior,
    priors: Mapping[str, PriorSettings],
    is_suitable: Callable[[PriorSettings], bool],
    what: str,
) -> PriorSettings:
    """The prior that `{from: NAME}` names, which must be suitable. `what` completes the phrase "is not ..."."""
    suitable_names = [name for name, prior in priors.items() if is_suitable(prior)]
    require_name((*keys, "from"), reference.source, suitable_names, what)
    return priors[reference.source]
