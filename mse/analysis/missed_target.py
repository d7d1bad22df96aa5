"""Why a target was missed, and what might be done about it."""

from collections.abc import Mapping, Sequence

import numpy as np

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
OFTEN = 0.25  # a limit or the fallback is named as a cause if it sets more than this share of the TACs
SAME_CATCH = 1.01  # two catches count as the same if their ratio is no more than this


def explain_miss(
    search: Search, evaluations: Mapping[float, Evaluation], tune: Tune, statistic_name: str, trials: Trials
) -> str:
    """A message that says why the search did not meet its target, and what to do.

    The state of the stock comes first, because wrong priors are a likelier cause than a wrong limit.
    """
    assert tune.parameter
    if search.straddles:
        return _jump(search, tune.parameter, statistic_name)
    tried = search.tried
    if changes_nothing(list(evaluations.values())):
        searched = f"with {tune.parameter} from {min(tried):g} to {max(tried):g}"
        reason = explain_no_effect(tune.parameter, searched, evaluations[search.best])
        return f"{statistic_name} cannot reach {search.target:g}, and is always {tried[search.best]:.4g}. {reason}"
    settings = trials.study.settings
    statistic = settings.statistics[statistic_name]
    is_too_low = tried[search.best] < search.target
    needs_more_catch = _needs_more_catch(statistic, is_too_low)
    closest = _closest(search, evaluations, needs_more_catch)

    catch = evaluations[closest].mean_catch
    lowest_catch = min(evaluation.mean_catch for evaluation in evaluations.values())
    record_catch = trials.study.record_catch
    is_lowest_catch = catch <= SAME_CATCH * lowest_catch
    is_catch_high = catch > MAX_OVER_RECORD * record_catch
    against_record = f", or {catch / record_catch:.2g} times the largest ever taken" if record_catch else ""

    verdict = _verdict(statistic, is_too_low, needs_more_catch, is_lowest_catch)
    status = trials.status()
    sentences = [
        f"{statistic_name} cannot reach {search.target:g}: {verdict}.",
        f"With {tune.parameter} from {min(tried):g} to {max(tried):g}, {_range_of_results(search, closest)}.",
        f"At {closest:g} the mean catch is {amount(catch, settings.units)}{against_record}.",
        f"In {status.year} the simulated stock has a median B/BMSY of {status.b_over_bmsy:.2f} and F/FMSY of "
        f"{status.f_over_fmsy:.2f}.",
        f"First check that status, and {stock_assumptions(settings)}.",
        _if_the_stock_is_right(search, is_catch_high),
        _obstacle(search, closest, evaluations[closest], tune),
    ]
    if needs_more_catch:
        extent = "further still beyond" if is_catch_high else "perhaps far beyond"
        sentences.append(
            f"A change that lets the rule reach this target raises the catch, {extent} the largest ever taken, "
            f"{amount(record_catch, settings.units)}."
        )
    return " ".join(sentences)


def changes_nothing(evaluations: Sequence[Evaluation]) -> bool:
    """Whether the mean catch, and every statistic in every replicate, is the same in all these evaluations."""
    first = evaluations[0]
    return all(
        other.mean_catch == first.mean_catch and all(map(np.array_equal, other.outcomes, first.outcomes))
        for other in evaluations[1:]
    )


def explain_no_effect(parameter: str, searched: str, evaluation: Evaluation) -> str:
    """A message for a parameter that changes nothing. `searched` says which values were tried."""
    commonest_limit = max(LIMIT_KEYS, key=lambda limit: evaluation.limit_shares[limit])
    if evaluation.fallback_share == 1:
        cause = "The fallback sets every TAC. Check why the estimator or the rule fails."
    elif evaluation.limit_shares[Limit.NONE] == 0:
        cause = f"A limit sets every TAC, most often {LIMIT_KEYS[commonest_limit]}. Check the limits and any range."
    else:
        cause = "Check that the rule uses it with its other settings, and check any range."
    return (
        f"{parameter} changes nothing: the catch and the results are the same {searched}. {cause} "
        "Otherwise, tune another parameter."
    )


def _range_of_results(search: Search, closest: float) -> str:
    lowest = min(search.tried.values())
    highest = max(search.tried.values())
    if search.is_flat:
        return f"the statistic is always {lowest:.4g}"
    return f"the statistic ranges from {lowest:.4g} to {highest:.4g}, and comes closest at {closest:g}"


def _if_the_stock_is_right(search: Search, is_catch_high: bool) -> str:
    untuned = "If the status and these assumptions are right, remove 'tune' and set the value yourself"
    if search.is_flat:
        return f"{untuned}, or tune to another statistic."
    risk = ", though a target near this end of the range gives catches far beyond the history" if is_catch_high else ""
    return f"{untuned}, or choose a target in that range{risk}."


def _jump(search: Search, parameter: str, statistic_name: str) -> str:
    """The message for a statistic that passes from one side of its target to the other without meeting it."""
    tried = search.tried
    best = search.best
    best_is_above = tried[best] > search.target
    on_other_side = [value for value in tried if (tried[value] > search.target) != best_is_above]
    other = min(on_other_side, key=lambda value: abs(value - best))
    cause = f"{parameter} takes whole numbers only" if search.parameter.whole else "the replicates move together"
    return (
        f"{statistic_name} jumps over the target {search.target:g}: it is {tried[best]:.4g} at {parameter} = {best:g} "
        f"and {tried[other]:.4g} at {other:g}. Likely cause: {cause}. Aim at one of these two results, or tune "
        "another parameter."
    )


def _needs_more_catch(statistic: Statistic, is_too_low: bool) -> bool | None:
    """Whether it would take more catch to reach the target, or None if the statistic does not say.

    A user's `better` is ignored. It is a preference, and does not change what fishing does.
    """
    direction = statistic.model_copy(update={"better": None}).direction
    if not direction or not statistic.quantity.measures:
        return None
    is_worse_than_target = is_too_low == (direction > 0)
    if statistic.quantity.is_of_the_stock:
        return not is_worse_than_target
    return is_worse_than_target


def _closest(search: Search, evaluations: Mapping[float, Evaluation], needs_more_catch: bool | None) -> float:
    """Of the values that come equally close, the one whose catch goes furthest in the direction that is needed.

    If their catches are the same too, take the value at which the limits most often hold the TAC back.
    """
    best_result = search.tried[search.best]
    equally_close = [value for value, result in search.tried.items() if result == best_result]
    if needs_more_catch is None:
        return equally_close[0]
    sign = 1 if needs_more_catch else -1

    def preference(value: float) -> tuple[float, float]:
        evaluation = evaluations[value]
        return sign * evaluation.mean_catch, -evaluation.limit_shares[Limit.NONE]

    return max(equally_close, key=preference)


def _verdict(statistic: Statistic, is_too_low: bool, needs_more_catch: bool | None, is_lowest_catch: bool) -> str:
    if needs_more_catch is None:
        return f"the statistic is {'below' if is_too_low else 'above'} the target at every value"
    if not statistic.quantity.is_of_the_stock:
        return f"the target is {'missed' if needs_more_catch else 'exceeded'} at every value"
    if needs_more_catch:
        return "the target is exceeded at every value, even at the highest catch that the rule can set"
    if is_lowest_catch:
        return "the target is missed at every value, even at the lowest catch"
    return "the target is missed at every value"


def _obstacle(search: Search, closest: float, evaluation: Evaluation, tune: Tune) -> str:
    """A sentence on what most likely stops the rule from coming closer than it does at `closest`."""
    commonest_limit = max(LIMIT_KEYS, key=lambda limit: evaluation.limit_shares[limit])
    limit_share = evaluation.limit_shares[commonest_limit]
    is_at_bound = closest in (search.parameter.lowest, search.parameter.highest)
    if tune.range and (is_at_bound or search.is_flat):
        return "Otherwise, tune.range stops the search, and could be widened."
    if evaluation.fallback_share > OFTEN:
        return (
            f"Check the estimator too: {evaluation.fallback_share:.0%} of its fits fail there, "
            "and the fallback sets the TAC."
        )
    if limit_share > OFTEN:
        return (
            f"Only then look at the limits: {LIMIT_KEYS[commonest_limit]} binds {limit_share:.0%} of the "
            "decisions there."
        )
    if not evaluation.mean_catch:
        return "No rule can catch less than that, so a later year for the target is the only other way."
    if search.is_flat:
        return f"Otherwise, tune another parameter: {tune.parameter} has no effect on the statistic."
    if is_at_bound:
        return f"Otherwise, tune another parameter: {tune.parameter} can go no further than {closest:g}."
    return "Otherwise, change the rule or the years: the stock cannot give that result under this rule by those years."
