"""Each procedure in a sentence."""

from mse.analysis.findings import Findings
from mse.core.limits import Limits
from mse.language import _, joined, listed, ngettext
from mse.report.content import Table
from mse.report.evaluation.marks import procedure_labels
from mse.report.evaluation.rules import tuned_rule
from mse.report.layout import numbered
from mse.report.words import limits_in_words, number


def procedure_in_words(findings: Findings, name: str) -> str:
    settings = findings.settings
    assert settings.management
    descriptions = settings.report.descriptions
    if given := descriptions.get(name) or descriptions.get(settings.candidates[name]):
        return given
    limits = settings.procedure_of(name).limits_under(settings.management)
    sentences = [tuned_rule(findings, name).in_a_sentence()]
    if differences := _what_sets_it_apart(findings, name):
        sentences.append(_("It differs from others of its kind in {settings}.", settings=listed(differences)))
    if limits != Limits():
        units = settings.units if settings.procedure_of(name).rule.controlled == "tac" else ""
        sentences.append(_("Its limits are: {limits}.", limits=limits_in_words(limits, units)))
    return joined(sentences)


def _what_sets_it_apart(findings: Findings, name: str) -> list[str]:
    """Its estimator and its control parameters, where another procedure with the same sentence has other ones."""
    rule = tuned_rule(findings, name)
    alike = [each for each in findings.procedures if tuned_rule(findings, each).in_a_sentence() == rule.in_a_sentence()]
    choices = {each: _choices(findings, each) for each in alike}
    return [
        f"{key} = {value}"
        for key, value in choices[name].items()
        if any(other.get(key) != value for other in choices.values())
    ]


def _choices(findings: Findings, name: str) -> dict[str, str]:
    controls = tuned_rule(findings, name).controls()
    choices = {key: number(control.value, 1 if control.whole else 3) for key, control in controls.items()}
    estimator = findings.settings.procedure_of(name).estimator
    return choices | ({"estimator": estimator} if isinstance(estimator, str) else {})


def procedures_table(findings: Findings) -> Table:
    assert findings.settings.management
    names = numbered(procedure_labels(findings))
    rows = [[label, procedure_in_words(findings, name)] for label, name in zip(names, findings.procedures, strict=True)]
    caption = ngettext(
        "The management procedures. Each makes a new decision every year.",
        "The management procedures. Each makes a new decision every {count} years.",
        findings.settings.management.interval,
    )
    return Table(caption, [_("Procedure"), _("What it does")], rows, labels=2, procedures=range(len(rows)))
