"""The first page. Every sentence is computed, and says no more than the simulations can bear."""

from collections.abc import Iterator

from mse.analysis.findings import Findings
from mse.analysis.status import Status, current_status, final_chance_of_health, tac_in
from mse.core.cells import REFERENCE
from mse.language import _, joined, ngettext
from mse.report.content import Block, Section, Table, Text
from mse.report.evaluation.cautions import Cautions, summary_cautions
from mse.report.evaluation.choice import choice_in_words
from mse.report.evaluation.marks import KEY_TO_MARKS, column_of, marked_names, names_in_words, shades
from mse.report.evaluation.robustness import robustness_in_words
from mse.report.evaluation.targets import fresh_results_in_words, from_to, gains_in_words, group_title, target_in_words
from mse.report.first_tac import median_tac_in_words, tac_in_words
from mse.report.statistics import constraint_in_words, heading, label, percentage
from mse.report.words import number, significant

MAX_TARGETS = 3  # beyond this, what they are and what they lead to is told after the summary
MAX_STATISTICS = 5  # in the table


def summary_section(findings: Findings, cautions: Cautions) -> Section:
    warnings = summary_cautions(cautions, len(findings.procedures))
    if not findings.procedures:
        return Section(_("Summary"), [Text(_("No procedure could be run."), warning=True), *warnings])
    status = current_status(findings.results)
    blocks: list[Block] = [
        *_bullet(_("The stock now."), _stock_now(findings, status)),
        *_bullet(_("The first TAC."), _first_tacs(findings, status)),
        _table(findings),
        *(choices(findings) if len(findings.groups) <= MAX_TARGETS else []),
        *_bullet(_("Constraints."), _constraints(findings)),
        *_bullet(_("Robustness."), robustness_in_words(findings)),
        *_bullet(_("Failures."), _failures(findings)),
        *_bullet(_("The test."), _design(findings)),
    ]
    # A grave caution puts every number in doubt, so it is read first.
    ordered = [*warnings, *blocks] if cautions.grave else [*blocks, *warnings]
    return Section(_("Summary"), ordered, own_page=True)


def choices(findings: Findings) -> list[Text]:
    """For each target, what it asks, and the trade-off among the procedures that were tuned to it."""
    bullets = []
    for target, procedures in findings.groups.items():
        sentences = [*choice_in_words(findings, procedures)]
        if target is not None:
            about_target = [*target_in_words(findings, target), *fresh_results_in_words(findings, target)]
            sentences = [*about_target, *sentences, *gains_in_words(findings, target)]
        sentences += _final_health(findings, procedures)
        lead = _("The choice.") if len(findings.groups) == 1 else _("{label}.", label=group_title(findings, target))
        bullets += _bullet(lead, iter(sentences))
    return bullets


def _final_health(findings: Findings, procedures: list[str]) -> Iterator[str]:
    """A procedure can meet a target for the size of the stock while it fishes too hard."""
    chances = [final_chance_of_health(findings.results, name) for name in procedures if name in findings.fishing]
    if chances:
        ends = [_("{value}%", value=percentage(chance, decimals=0)) for chance in (min(chances), max(chances))]
        yield _(
            "In {year}, the chance of a healthy stock is {chance}.",
            year=findings.settings.last_year,
            chance=from_to(*ends),
        )


def _bullet(lead: str, sentences: Iterator[str]) -> list[Text]:
    text = joined(sentences)
    return [Text(text, bullet=True, lead=lead)] if text else []


def _percent(share: float) -> str:
    return significant(100 * share, 2)


def _stock_now(findings: Findings, status: Status) -> Iterator[str]:
    yield _(
        "In {year}, the spawning stock was about {median}% of its unfished size (80% interval: {low}–{high}%).",
        year=status.year,
        **{name: _percent(value) for name, value in status.depletion._asdict().items()},
    )
    yield healthy_in_words(status, findings.settings.units)
    yield _(
        "The chance that the stock was at least that large is {large}%, and the chance that it was fished too hard "
        "is {hard}%.",
        large=percentage(status.chance_above_ssbmsy, decimals=0),
        hard=percentage(status.chance_of_overfishing, decimals=0),
    )


def healthy_in_words(status: Status, units: str) -> str:
    return _(
        "The size that gives the maximum sustainable yield is about {ssb} {units}, or {percent}% of unfished. A "
        "healthy stock is at least that large, and is fished no harder than that yield needs.",
        percent=_percent(status.ssbmsy_over_ssb0.median),
        ssb=significant(status.ssbmsy.median, 2),
        units=units,
    )


def _first_year(findings: Findings) -> int | None:
    """It is None if the TAC of every year is already agreed."""
    return next((outlook.first_tac_year for outlook in findings.outlooks.values()), None)


def _first_tacs(findings: Findings, status: Status) -> Iterator[str]:
    year = _first_year(findings)
    if year is None:
        return
    units = findings.settings.units
    tacs = {name: findings.outlooks[name].first_tac for name in findings.fishing}
    lowest = min(tacs, key=tacs.__getitem__)
    highest = max(tacs, key=tacs.__getitem__)
    amounts = {name: median_tac_in_words(tac_in(findings.results, name, year)) for name in tacs}
    if amounts[lowest] == amounts[highest]:
        message = _(
            "The total allowable catch (TAC) for {year} would be {tac} {units}.",
            year=year,
            tac=amounts[lowest],
            units=units,
        )
    else:
        message = _(
            "The total allowable catch (TAC) for {year} would be from {lowest} {units} under {first} to "
            "{highest} {units} under {second}.",
            year=year,
            units=units,
            lowest=amounts[lowest],
            highest=amounts[highest],
            first=names_in_words(findings, [name for name in tacs if amounts[name] == amounts[lowest]]),
            second=names_in_words(findings, [name for name in tacs if amounts[name] == amounts[highest]]),
        )
    yield message
    assert findings.settings.management
    agreed = findings.settings.management.agreed_tac.get(year - 1)
    if agreed is None:
        yield _("The catch of {year} was {catch} {units}.", year=status.year, catch=number(status.catch), units=units)
    else:
        yield _("The TAC for {year} is {tac} {units}.", year=year - 1, tac=number(agreed), units=units)
    without_tac = [
        name for name in findings.procedures if findings.settings.procedure_of(name).rule.controlled != "tac"
    ]
    if without_tac:
        yield _(
            "For {names}, there is no TAC, and the catch is given in its place.",
            names=names_in_words(findings, without_tac),
        )


def _table(findings: Findings) -> Table:
    """The first TAC and the key statistics, with the procedures of each target together."""
    units = findings.settings.units
    year = _first_year(findings)
    names = findings.criteria.key[:MAX_STATISTICS]
    header: list[str] = [_("Procedure")]
    cells = {
        procedure: [name]
        for procedure, name in zip(findings.procedures, marked_names(findings, REFERENCE), strict=True)
    }
    colours = {procedure: [""] for procedure in findings.procedures}
    captions = [_("The main results in the reference set. Among procedures with the same target, darker is better.")]
    if year is not None:
        header.append(_("TAC for {year} ({units})", year=year, units=units))
        tacs = {procedure: tac_in(findings.results, procedure, year) for procedure in cells}
        for procedure, tac in tacs.items():
            cells[procedure].append(tac_in_words(tac))
            colours[procedure].append("")
        if not all(tac.is_exact for tac in tacs.values()):
            captions.append(_("A TAC that differs between replicates has its 80% interval in brackets."))
    for name in names:
        header.append(heading(findings.criteria.statistics[name], units))
        column = column_of(findings, name)
        for estimate, colour in zip(findings.values(name).itertuples(), shades(findings, name, REFERENCE), strict=True):
            cells[estimate.Index].append(column.value(estimate.value, estimate.se))
            colours[estimate.Index].append(colour)
    if any(verdict.missed or verdict.dominated_by for verdict in findings.verdicts[REFERENCE].values()):
        captions.append(_(KEY_TO_MARKS))

    order = [procedure for group in findings.groups.values() for procedure in group]
    titles = {order.index(group[0]): group_title(findings, target) for target, group in findings.groups.items()}
    return Table(
        caption=joined(captions),
        header=header,
        rows=[cells[procedure] for procedure in order],
        procedures=[findings.procedures.index(procedure) for procedure in order],
        shades=[colours[procedure] for procedure in order],
        subheadings=titles if len(titles) > 1 else {},
    )


def _design(findings: Findings) -> Iterator[str]:
    settings = findings.settings
    yield ngettext(
        "One procedure was tested on {replicates:,} simulated futures of the stock, to {year}.",
        "{count} procedures were tested on the same {replicates:,} simulated futures of the stock, to {year}.",
        len(findings.procedures),
        replicates=settings.replicates,
        year=settings.last_year,
    )
    yield _("These replicates make up the reference set, which is the range of stocks that is thought plausible.")
    if left_out := len(settings.candidates) - len(findings.procedures):
        yield ngettext("{count} procedure is left out.", "{count} procedures are left out.", left_out)


def _failures(findings: Findings) -> Iterator[str]:
    if findings.failing:
        yield _(
            "For {names}, up to {share:.0%} of the decisions failed and were made by the fallback. "
            "Those results say little of the rule itself.",
            names=names_in_words(findings, list(findings.failing)),
            share=max(findings.failing.values()),
        )


def _constraints(findings: Findings) -> Iterator[str]:
    verdicts = findings.verdicts[REFERENCE]
    units = findings.settings.units
    for name, constraint in findings.settings.comparison.constraints.items():
        statistic = findings.criteria.statistics[name]
        bounds = constraint_in_words(statistic, constraint, units)
        yield _("{statistic}: it must be {bounds}.", statistic=label(statistic, units), bounds=bounds)

        missing = [procedure for procedure, verdict in verdicts.items() if name in verdict.missed]
        if not missing:
            yield _("Every procedure meets this.")
        elif len(missing) == len(verdicts):
            yield _("No procedure meets this.")
        else:
            names = names_in_words(findings, missing)
            yield ngettext("{names} misses this.", "{names} miss this.", len(missing), names=names)

        if close := [procedure for procedure, verdict in verdicts.items() if name in verdict.close]:
            yield _("With more replicates, the answer could change for {names}.", names=names_in_words(findings, close))
