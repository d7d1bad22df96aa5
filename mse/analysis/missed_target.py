"""Why a target was missed, and what might be done about it."""

from collections.abc import Mapping, Sequence

import numpy as np

from hcr import Limit
from mse.analysis.catches import MAX_OVER_RECORD, amount, stock_assumptions
from mse.analysis.search import Search
from mse.analysis.trials import Evaluation, Trials
from mse.language import N_, _, joined
from mse.statistics.settings import Statistic
from mse.study.procedures import Tune
from mse.wording import all_of

LIMIT_KEYS = {
    Limit.MIN_CHANGE: "limits.min_change",
    Limit.MAX_INCREASE: N_("limits.max_change (up)"),
    Limit.MAX_DECREASE: N_("limits.max_change (down)"),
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
        searched = searched_in_words({tune.parameter: (min(tried), max(tried))})
        always = _(
            "{statistic} cannot reach {target:g}, and is always {result:.4g}.",
            statistic=statistic_name,
            target=search.target,
            result=tried[search.best],
        )
        return joined([always, explain_no_effect(tune.parameter, searched, evaluations[search.best])])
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
    catch_in_words = amount(catch, settings.units)
    if record_catch:
        at_closest = _(
            "At {value:g} the mean catch is {catch}, or {ratio:.2g} times the largest ever taken.",
            value=closest,
            catch=catch_in_words,
            ratio=catch / record_catch,
        )
    else:
        at_closest = _("At {value:g} the mean catch is {catch}.", value=closest, catch=catch_in_words)

    verdict = _verdict(statistic, is_too_low, needs_more_catch, is_lowest_catch)
    status = trials.status()
    sentences = [
        _(
            "{statistic} cannot reach {target:g}: {verdict}.",
            statistic=statistic_name,
            target=search.target,
            verdict=verdict,
        ),
        _range_of_results(search, tune.parameter, closest),
        at_closest,
        _(
            "In {year} the simulated stock has a median B/BMSY of {biomass:.2f} and F/FMSY of {f:.2f}.",
            year=status.year,
            biomass=status.b_over_bmsy,
            f=status.f_over_fmsy,
        ),
        _("First check that status, and {assumptions}.", assumptions=stock_assumptions(settings)),
        _if_the_stock_is_right(search, is_catch_high),
        _obstacle(search, closest, evaluations[closest], tune),
    ]
    if needs_more_catch:
        if is_catch_high:
            message = N_(
                "A change that lets the rule reach this target raises the catch, further still beyond the "
                "largest ever taken, {record}."
            )
        else:
            message = N_(
                "A change that lets the rule reach this target raises the catch, perhaps far beyond the "
                "largest ever taken, {record}."
            )
        sentences.append(_(message, record=amount(record_catch, settings.units)))
    return joined(sentences)


def searched_in_words(ranges: Mapping[str, tuple[float, float]]) -> str:
    """Words that say which values of each parameter were tried."""
    each = [
        _("{parameter} from {low:g} to {high:g}", parameter=name, low=low, high=high)
        for name, (low, high) in ranges.items()
    ]
    return _("with {ranges}", ranges=all_of(each))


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
        cause = _("The fallback sets every TAC. Check why the estimator or the rule fails.")
    elif evaluation.limit_shares[Limit.NONE] == 0:
        cause = _(
            "A limit sets every TAC, most often {limit}. Check the limits and any range.",
            limit=_(LIMIT_KEYS[commonest_limit]),
        )
    else:
        cause = _("Check that the rule uses it with its other settings, and check any range.")
    return _(
        "{parameter} changes nothing: the catch and the results are the same {searched}. {cause} "
        "Otherwise, tune another parameter.",
        parameter=parameter,
        searched=searched,
        cause=cause,
    )


def _range_of_results(search: Search, parameter: str, closest: float) -> str:
    if search.is_flat:
        message = N_("With {parameter} from {low:g} to {high:g}, the statistic is always {lowest:.4g}.")
    else:
        message = N_(
            "With {parameter} from {low:g} to {high:g}, the statistic ranges from {lowest:.4g} to "
            "{highest:.4g}, and comes closest at {closest:g}."
        )
    tried = search.tried
    return _(
        message,
        parameter=parameter,
        low=min(tried),
        high=max(tried),
        lowest=min(tried.values()),
        highest=max(tried.values()),
        closest=closest,
    )


def _if_the_stock_is_right(search: Search, is_catch_high: bool) -> str:
    if search.is_flat:
        return _(
            "If the status and these assumptions are right, remove 'tune' and set the value yourself, "
            "or tune to another statistic."
        )
    if is_catch_high:
        return _(
            "If the status and these assumptions are right, remove 'tune' and set the value yourself, "
            "or choose a target in that range, though a target near this end of the range gives catches far "
            "beyond the history."
        )
    return _(
        "If the status and these assumptions are right, remove 'tune' and set the value yourself, "
        "or choose a target in that range."
    )


def _jump(search: Search, parameter: str, statistic_name: str) -> str:
    """The message for a statistic that passes from one side of its target to the other without meeting it."""
    tried = search.tried
    best = search.best
    best_is_above = tried[best] > search.target
    on_other_side = [value for value in tried if (tried[value] > search.target) != best_is_above]
    other = min(on_other_side, key=lambda value: abs(value - best))
    if search.parameter.whole:
        cause = _("{parameter} takes whole numbers only", parameter=parameter)
    else:
        cause = _("the replicates move together")
    return _(
        "{statistic} jumps over the target {target:g}: it is {result:.4g} at {parameter} = {value:g} "
        "and {other_result:.4g} at {other:g}. Likely cause: {cause}. Aim at one of these two results, or tune "
        "another parameter.",
        statistic=statistic_name,
        target=search.target,
        result=tried[best],
        parameter=parameter,
        value=best,
        other_result=tried[other],
        other=other,
        cause=cause,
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
        if is_too_low:
            return _("the statistic is below the target at every value")
        return _("the statistic is above the target at every value")
    if not statistic.quantity.is_of_the_stock:
        if needs_more_catch:
            return _("the target is missed at every value")
        return _("the target is exceeded at every value")
    if needs_more_catch:
        return _("the target is exceeded at every value, even at the highest catch that the rule can set")
    if is_lowest_catch:
        return _("the target is missed at every value, even at the lowest catch")
    return _("the target is missed at every value")


def _obstacle(search: Search, closest: float, evaluation: Evaluation, tune: Tune) -> str:
    """A sentence on what most likely stops the rule from coming closer than it does at `closest`."""
    commonest_limit = max(LIMIT_KEYS, key=lambda limit: evaluation.limit_shares[limit])
    limit_share = evaluation.limit_shares[commonest_limit]
    is_at_bound = closest in (search.parameter.lowest, search.parameter.highest)
    if tune.range and (is_at_bound or search.is_flat):
        return _("Otherwise, tune.range stops the search, and could be widened.")
    if evaluation.fallback_share > OFTEN:
        return _(
            "Check the estimator too: {share:.0%} of its fits fail there, and the fallback sets the TAC.",
            share=evaluation.fallback_share,
        )
    if limit_share > OFTEN:
        return _(
            "Only then look at the limits: {limit} binds {share:.0%} of the decisions there.",
            limit=_(LIMIT_KEYS[commonest_limit]),
            share=float(limit_share),
        )
    if not evaluation.mean_catch:
        return _("No rule can catch less than that, so a later year for the target is the only other way.")
    if search.is_flat:
        return _(
            "Otherwise, tune another parameter: {parameter} has no effect on the statistic.", parameter=tune.parameter
        )
    if is_at_bound:
        return _(
            "Otherwise, tune another parameter: {parameter} can go no further than {closest:g}.",
            parameter=tune.parameter,
            closest=closest,
        )
    return _(
        "Otherwise, change the rule or the years: the stock cannot give that result under this rule by those years."
    )
