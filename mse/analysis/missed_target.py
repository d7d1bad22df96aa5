"""Why a target was missed, and what might be done about it."""

from collections.abc import Mapping

from hcr import Limit
from mse.analysis.catches import MAX_OVER_RECORD, amount, stock_assumptions
from mse.analysis.search import Search
from mse.analysis.trials import Evaluation, Trials
from mse.statistics.settings import Statistic
from mse.study.procedures import Tune

LIMIT_KEYS = {
    Limit.MIN_CHANGE: "limits.min_change",
    Limit.MAX_INCREASE: "limits.max_change (up)",
    Limit.MAX_DECREASE: "limits.max_change (down)",
    Limit.MIN_TAC: "limits.min_tac",
    Limit.MAX_TAC: "limits.max_tac",
}
OFTEN = 0.25  # a share of the decisions
SAME_CATCH = 1.01  # a ratio


def explain_miss(
    search: Search, evaluations: Mapping[float, Evaluation], tune: Tune, statistic_name: str, trials: Trials
) -> str:
    """The state of the stock comes first, as wrong priors are a likelier cause than a wrong limit."""
    if search.straddles:
        return _jump(search, tune.parameter, statistic_name)
    settings = trials.study.settings
    statistic = settings.statistics[statistic_name]
    tried = search.tried
    too_low = tried[search.best] < search.target
    needs_more_catch = _needs_more_catch(statistic, too_low)
    closest = _closest(search, evaluations, needs_more_catch)
    catch = evaluations[closest].mean_catch
    is_lowest_catch = catch <= SAME_CATCH * min(evaluation.mean_catch for evaluation in evaluations.values())
    record_catch = trials.study.record_catch
    status = trials.status()
    sentences = [
        f"{statistic_name} cannot reach {search.target:g}: "
        f"{_verdict(statistic, too_low, needs_more_catch, is_lowest_catch)}.",
        f"With {tune.parameter} from {min(tried):g} to {max(tried):g}, {_span(tried, closest)}.",
        f"At {closest:g} the mean catch is {amount(catch, settings.units)}"
        + (f", or {catch / record_catch:.2g} times the largest ever taken." if record_catch else "."),
        f"In {status.year} the simulated stock has a median B/BMSY of {status.b_over_bmsy:.2f} and F/FMSY of "
        f"{status.f_over_fmsy:.2f}.",
        f"First check that status, and {stock_assumptions(settings)}.",
        _if_the_stock_is_right(tried, catch > MAX_OVER_RECORD * record_catch),
        _obstacle(search, closest, evaluations[closest], tune),
    ]
    if needs_more_catch:
        extent = "further still beyond" if catch > MAX_OVER_RECORD * record_catch else "perhaps far beyond"
        sentences.append(
            f"A change that lets the rule reach this target raises the catch, {extent} the largest ever taken, "
            f"{amount(record_catch, settings.units)}."
        )
    return " ".join(sentences)


def _span(tried: Mapping[float, float], closest: float) -> str:
    low = min(tried.values())
    high = max(tried.values())
    if low == high:
        return f"it is always {low:.4g}"
    return f"it ranges from {low:.4g} to {high:.4g}, and comes closest at {closest:g}"


def _if_the_stock_is_right(tried: Mapping[float, float], is_catch_high: bool) -> str:
    untuned = "If they are right, remove 'tune' and set the value yourself"
    if min(tried.values()) == max(tried.values()):
        return f"{untuned}, or tune to another statistic."
    risk = ", though one near this end of it gives catches far beyond the history" if is_catch_high else ""
    return f"{untuned}, or choose a target in that range{risk}."


def _jump(search: Search, key: str, statistic_name: str) -> str:
    tried = search.tried
    best = search.best
    across = [value for value in tried if (tried[value] > search.target) != (tried[best] > search.target)]
    other = min(across, key=lambda value: abs(value - best))
    cause = f"{key} takes whole numbers only" if search.parameter.whole else "the replicates move together"
    return (
        f"{statistic_name} jumps over the target {search.target:g}: it is {tried[best]:.4g} at {key} = {best:g} and "
        f"{tried[other]:.4g} at {other:g}. Likely cause: {cause}. Aim at one of these, or tune another parameter."
    )


def _needs_more_catch(statistic: Statistic, too_low: bool) -> bool | None:
    """None if the statistic does not say. A user's `better` is a preference, and does not change what fishing does."""
    direction = statistic.model_copy(update={"better": None}).direction
    if not direction or not statistic.quantity.measures:
        return None
    falls_short = too_low == (direction > 0)
    return falls_short != statistic.quantity.is_of_the_stock


def _closest(search: Search, evaluations: Mapping[float, Evaluation], needs_more_catch: bool | None) -> float:
    """Of values that come equally close, the one whose catch goes furthest in the direction that is needed."""
    level = [value for value, result in search.tried.items() if result == search.tried[search.best]]
    sign = 1 if needs_more_catch else -1

    def effort(value: float) -> tuple[float, float]:
        """If the catch is the same too, the value at which the limits show that they hold it back."""
        return sign * evaluations[value].mean_catch, -evaluations[value].bound[Limit.NONE]

    return level[0] if needs_more_catch is None else max(level, key=effort)


def _verdict(statistic: Statistic, too_low: bool, needs_more_catch: bool | None, is_lowest_catch: bool) -> str:
    if needs_more_catch is None:
        return f"it is {'below' if too_low else 'above'} the target at every value"
    if not statistic.quantity.is_of_the_stock:
        return f"the target is {'missed' if needs_more_catch else 'exceeded'} at every value"
    if needs_more_catch:
        return "the target is exceeded at every value, even at the highest catch that the rule can set"
    return "the target is missed at every value" + ", even at the lowest catch" * is_lowest_catch


def _obstacle(search: Search, closest: float, evaluation: Evaluation, tune: Tune) -> str:
    key = tune.parameter
    is_flat = min(search.tried.values()) == max(search.tried.values())
    limit = max(LIMIT_KEYS, key=lambda limit: evaluation.bound[limit])
    at_an_end = closest in (search.parameter.lowest, search.parameter.highest)
    if tune.range and (at_an_end or is_flat):
        return "Otherwise, tune.range stops the search, and could be widened."
    if evaluation.failed > OFTEN:
        return (
            f"Check the estimator too: {evaluation.failed:.0%} of its fits fail there, and the fallback sets the TAC."
        )
    if evaluation.bound[limit] > OFTEN:
        return (
            f"Only then look at the limits: {LIMIT_KEYS[limit]} binds {evaluation.bound[limit]:.0%} of the "
            "decisions there."
        )
    if not evaluation.mean_catch:
        return "No rule can catch less than that, so a later year for the target is the only other way."
    if is_flat:
        return f"Otherwise, tune another parameter: {key} has no effect on it."
    if at_an_end:
        return f"Otherwise, tune another parameter: {key} can go no further than {closest:g}."
    return "Otherwise, change the rule or the years: the stock cannot give that under this rule by then."
