"""What a reader must know before trusting the numbers, and how much of it the summary page holds."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from mse.analysis.catches import high_catch_warnings, stored_record_catch
from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.language import _, listed, ngettext, quoted, translated
from mse.notices import as_cautions
from mse.report.content import Text
from mse.report.evaluation.areas import emptied_areas
from mse.report.evaluation.faults import FaultCounts
from mse.report.evaluation.outdated import old_result_cautions
from mse.report.labels import Labels
from mse.report.words import share, significant
from mse.results.notices import stored_notices
from mse.results.tuning_summary import fresh_warnings
from mse.results.tunings import stored_failures, stored_tunings

VAGUE_SSB0 = 5  # the ratio of its 90th to its 10th percentile, beyond which the reader is told
MAX_SUMMARY_LETTERS = 1400  # with more, the summary no longer fits on a page
LETTERS_PER_PROCEDURE = 90  # how many fewer letters fit for each row of the summary's table


class Cautions(NamedTuple):
    grave: list[str]  # the gravest first; each is on the summary page
    minor: list[str]


def find_cautions(findings: Findings, faults: list[FaultCounts]) -> Cautions:
    results = findings.results
    labels = Labels(findings.settings)
    high_catch = high_catch_warnings(findings.outlooks, stored_record_catch(results), findings.as_run)
    grave = [
        *old_result_cautions(findings),
        *as_cautions(high_catch + stored_notices(results)),
        *_left_out(results, labels),
        *as_cautions(fresh_warnings(findings.tunings)),
        *emptied_areas(findings),
        *_doubtful_histories(results, faults, labels),
    ]
    minor = findings.cautions + _faults_in_the_loop(results, faults, labels)
    return Cautions(grave=list(map(translated, grave)), minor=list(map(translated, minor)))


def summary_cautions(cautions: Cautions, procedures: int) -> list[Text]:
    """The grave cautions. If they are too long for the page, the least grave are cut to their first sentences."""
    max_letters = MAX_SUMMARY_LETTERS - LETTERS_PER_PROCEDURE * procedures
    texts = list(cautions.grave)
    for row in reversed(range(len(texts))):
        if sum(len(text) for text in texts) > max_letters:
            texts[row] = _first_sentence(texts[row])
    blocks = [Text(text, warning=True, lead=_("Caution.")) for text in texts]
    if cautions.minor or texts != cautions.grave:
        count = len(cautions.grave) + len(cautions.minor)
        text = ngettext(
            "Read the caution in full after this summary.",
            "Read the {count} cautions in full after this summary.",
            count,
        )
        blocks.append(Text(text, warning=True))
    return blocks


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.) (?=[A-ZÀ-Þ])|(?<=。)", text, maxsplit=1)[0]


def _left_out(results: xr.Dataset, labels: Labels) -> list[str]:
    """A caution for each procedure that missed its target or failed."""
    reasons = [(tuning.procedure, tuning.problem) for tuning in stored_tunings(results) if tuning.problem]
    for procedure, failure in stored_failures(results).items():
        lines = translated(failure).splitlines()
        first_and_last = dict.fromkeys([lines[0], lines[-1]])  # the traceback between them is for the terminal
        reasons.append((procedure, " ".join(first_and_last)))
    return [_("{name} is left out: {reason}", name=labels.procedure(name), reason=reason) for name, reason in reasons]


def _doubtful_histories(results: xr.Dataset, faults: list[FaultCounts], labels: Labels) -> Iterator[str]:
    if any(counts.shortfalls_in_history for counts in faults):
        worst = max(faults, key=lambda counts: counts.shortfalls_in_history)
        yield _(
            "In {share} of the replicates of {scenario}, the stock is too small to give the historical catch. "
            "Those histories contradict the data: raise SSB0, or fit it.",
            share=share(worst.shortfalls_in_history, results.sizes["replicate"]),
            scenario=quoted(labels.scenario(worst.scenario)),
        )
    reference_ssb0 = results.ssb0[0].values
    low, high = np.quantile(reference_ssb0, [0.1, 0.9])
    if high > VAGUE_SSB0 * low:
        yield _(
            "The size of the stock is poorly known: 10–90% of SSB0 spans {low} to {high}. "
            "The results may rest on its prior.",
            low=significant(low, 2),
            high=significant(high, 2),
        )


def _faults_in_the_loop(results: xr.Dataset, faults: list[FaultCounts], labels: Labels) -> list[str]:
    replicates = results.sizes["replicate"]
    decisions = replicates * results.sizes["decision"]

    def where(counts: FaultCounts) -> dict[str, str]:
        return {
            "name": quoted(labels.procedure(counts.procedure)),
            "scenario": quoted(labels.scenario(counts.scenario)),
        }

    texts: list[str] = []
    if any(counts.failed_decisions for counts in faults):
        worst = max(faults, key=lambda counts: counts.failed_decisions)
        texts.append(
            _(
                "The fallback was used where a fit failed or a rule gave no valid TAC: most often for {name} "
                "in {scenario}, in {count:,} of {total:,} decisions.",
                count=worst.failed_decisions,
                total=decisions,
                **where(worst),
            )
        )
    mostly_limited = [
        quoted(labels.procedure(counts.procedure))
        for counts in faults
        if counts.scenario == REFERENCE and counts.limited_decisions > decisions / 2
    ]
    if mostly_limited:
        texts.append(
            _(
                "A limit, not the rule, sets the TAC in over half of the decisions of {names}. "
                "Those results largely show the limits, and the tuned values may be extreme: "
                "look at how the stock and TAC end.",
                names=listed(mostly_limited),
            )
        )
    if any(counts.shortfalls for counts in faults):
        worst = max(faults, key=lambda counts: counts.shortfalls)
        texts.append(
            _(
                "In some replicates the stock is too small for a fleet to catch its share of the TAC: most often for "
                "{name} in {scenario}, in {count:,} of {total:,} replicates.",
                count=worst.shortfalls,
                total=replicates,
                **where(worst),
            )
        )
    return texts
