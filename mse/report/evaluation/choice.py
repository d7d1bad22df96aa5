"""The trade-off among procedures that were tuned to the same target, in words."""

from collections.abc import Iterator

from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.language import N_, _, ngettext
from mse.report.evaluation.marks import names_in_words, numbers_in_words, value_in_words

TRADE_OFFS = {
    "risk": N_(
        "The trade-off is between catch and risk: {name} has a lower risk ({value} against {leaders}), "
        "but less catch ({catch})."
    ),
    "stability": N_(
        "The trade-off is between catch and stability: {name} has a steadier TAC ({value} against {leaders}), "
        "but less catch ({catch})."
    ),
}
OTHER_COSTS = {
    "risk": N_("Its TAC is less steady ({value} against {leaders})."),
    "stability": N_("Its risk is higher ({value} against {leaders})."),
}
GAINS = {
    "risk": N_("{name} has a lower risk ({value} against {leaders}), with no significant loss of catch."),
    "stability": N_("{name} has a steadier TAC ({value} against {leaders}), with no significant loss of catch."),
}


def choice_in_words(findings: Findings, group: list[str]) -> Iterator[str]:
    """Names the procedure with the best catch, and then any that is significantly better than it in another way."""
    contenders = _contenders(findings, group)
    catch = findings.criteria.catch
    if len(contenders) < 2 or not (ranked := _best_first(findings, catch, contenders)):
        if len(contenders) == 1 and len([name for name in group if name in findings.fishing]) > 1:
            yield _("Only {name} works and meets the constraints.", name=names_in_words(findings, contenders))
        return
    if contenders != [name for name in group if name in findings.fishing]:
        yield _(
            "Only {names} work and meet the constraints, so only they are compared.",
            names=numbers_in_words(findings, contenders),
        )

    leader = ranked[0]
    leader_name = names_in_words(findings, [leader])
    tied = [name for name in ranked[1:] if not _differ(findings, catch, leader, name)]
    values = {"best": value_in_words(findings, catch, leader), "worst": value_in_words(findings, catch, ranked[-1])}
    if len(tied) == len(ranked) - 1:
        yield _(
            "Their catches do not differ significantly. The highest is {best}, under {name}.",
            name=leader_name,
            best=values["best"],
        )
    else:
        last_name = names_in_words(findings, ranked[-1:])
        yield _(
            "{name} gives the most catch ({best}), and {last} the least ({worst}).",
            name=leader_name,
            last=last_name,
            **values,
        )
        if tied:
            yield _(
                "The catch of {names} does not differ significantly from that of {name}.",
                names=names_in_words(findings, tied),
                name=leader_name,
            )

    alternatives = list(_alternatives(findings, leader, contenders))
    yield from alternatives or [
        _("None has a significantly lower risk or a significantly steadier TAC than {name}.", name=leader_name)
    ]
    yield from _dominated(findings, group)
    if findings.cautions:
        yield _("Some of these differences may be simulation error, because the error of a tuned value is missing.")


def _contenders(findings: Findings, group: list[str]) -> list[str]:
    """The procedures that fish, seldom fail, and meet the constraints. A condition that none meets is ignored."""
    verdicts = findings.verdicts[REFERENCE]
    fishing = [procedure for procedure in group if procedure in findings.fishing]
    working = [procedure for procedure in fishing if procedure not in findings.failing] or fishing
    return [procedure for procedure in working if not verdicts[procedure].missed] or working


def _best_first(findings: Findings, statistic: str, procedures: list[str]) -> list[str]:
    values = findings.values(statistic).value[procedures].dropna()
    lower_is_better = findings.criteria.statistics[statistic].direction < 0
    return values.sort_values(ascending=lower_is_better, kind="stable").index.tolist()


def _differ(findings: Findings, statistic: str, procedure: str, other: str) -> bool:
    pairs = findings.pairs([procedure, other])
    return bool(pairs.real[pairs.statistic == statistic].any())


def _alternatives(findings: Findings, leader: str, contenders: list[str]) -> Iterator[str]:
    """Procedures that were tuned to one value of a statistic are equal in it, whatever the search left."""
    criteria = findings.criteria
    target = findings.as_run.targets.get(findings.target_names.get(leader, ""))
    tuned_statistic = target.aim.statistic if target and target.aim else None
    for role, statistic in ("risk", criteria.risk), ("stability", criteria.stability):
        ranked = _best_first(findings, statistic, contenders)
        if statistic == tuned_statistic or not ranked or not _differ(findings, statistic, leader, ranked[0]):
            continue
        messages = TRADE_OFFS if _differ(findings, criteria.catch, leader, ranked[0]) else GAINS
        yield _(
            messages[role],
            name=names_in_words(findings, ranked[:1]),
            value=value_in_words(findings, statistic, ranked[0]),
            leaders=value_in_words(findings, statistic, leader),
            catch=value_in_words(findings, criteria.catch, ranked[0]),
        )
        yield from _other_cost(findings, role, leader, ranked[0], tuned_statistic)


def _other_cost(findings: Findings, role: str, leader: str, alternative: str, tuned: str | None) -> Iterator[str]:
    """The steadier procedure may also be the riskier, and the safer one may be the less steady."""
    other = findings.criteria.risk if role == "stability" else findings.criteria.stability
    is_worse = _best_first(findings, other, [alternative, leader])[:1] == [leader]
    if other != tuned and is_worse and _differ(findings, other, leader, alternative):
        yield _(
            OTHER_COSTS[role],
            value=value_in_words(findings, other, alternative),
            leaders=value_in_words(findings, other, leader),
        )


def _dominated(findings: Findings, group: list[str]) -> Iterator[str]:
    if dominated := [procedure for procedure in group if findings.verdicts[REFERENCE][procedure].dominated_by]:
        yield ngettext(
            "{names} is dominated: another procedure is no worse on any key statistic, and clearly better on one.",
            "{names} are dominated: another procedure is no worse on any key statistic, and clearly better on one.",
            len(dominated),
            names=names_in_words(findings, dominated),
        )
