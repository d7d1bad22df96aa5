"""Each procedure in a sentence."""

from mse.analysis.findings import Findings
from mse.core.limits import Limits
from mse.language import _, joined, ngettext
from mse.report.content import Table
from mse.report.evaluation.marks import procedure_labels
from mse.report.evaluation.rules import tuned_rule
from mse.report.layout import numbered
from mse.report.words import limits_in_words


def procedure_in_words(findings: Findings, name: str) -> str:
    settings = findings.settings
    assert settings.management
    if given := settings.report.descriptions.get(settings.candidates[name]):
        return given
    limits = settings.procedure_of(name).limits_under(settings.management)
    sentences = [tuned_rule(findings, name).in_a_sentence()]
    if limits != Limits():
        sentences.append(_("Its limits are: {limits}.", limits=limits_in_words(limits)))
    return joined(sentences)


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
