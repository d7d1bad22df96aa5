"""What a user is told of a run's reference points, and of the equilibrium under the study's allocation."""

import math
from collections.abc import Iterable, Iterator

from mse.conditioning.synthesis.replay import TOLERANCE
from mse.conditioning.synthesis.stock import SynthesisStock
from mse.conditioning.synthesis.wording import SynthesisCell, in_runs, runs_of, span
from mse.language import N_, _, joined
from mse.notices import Notice, note, warning
from operating_models.equilibrium import FMSY_WITHOUT_A_PEAK
from operating_models.yield_curve import Benchmark

OF_ASSESSMENT = N_("Stock Synthesis")
CORRECTED = N_("True equilibrium of its curve")
UNDER_ALLOCATION = N_("Equilibrium under the allocation")
LABELS = {"msy": "MSY", "ssbmsy": "SSBMSY", "fmsy": "FMSY", "ssb0": "SSB0"}
MAX_DIFFERENCE = 0.1  # between the run's reference points and those under the allocation, relative
MAX_SEARCH_ERROR = 0.01  # between SS3's FMSY and that at the top of its own yield curve, relative


def benchmarks_by_name(stock: SynthesisStock) -> dict[str, Benchmark]:
    """Each set of reference points that a cell has, for a whole year."""
    checked = stock.run.benchmarks
    by_name = {
        OF_ASSESSMENT: checked.adopted if checked else None,
        CORRECTED: checked.corrected if checked else None,
        UNDER_ALLOCATION: stock.under_allocation,
    }
    steps = stock.run.timeline.steps_per_year
    return {
        name: points._replace(msy=steps * points.msy, fmsy=steps * points.fmsy)
        for name, points in by_name.items()
        if points
    }


def notes(cells: list[SynthesisCell]) -> list[str]:
    """Which reference points apply, and the values of each set."""
    used = {cell.model.reference_points for cell in cells}
    choices = {
        "assessment": _("those of Stock Synthesis, which keeps the fleets' shares of F"),
        "allocation": _("those of the equilibrium in which the fleets keep their shares of the TAC"),
    }
    chosen = [choices[name] for name in sorted(used)]
    if len(chosen) == 1:
        lead = _("The reference points are {points}.", points=chosen[0])
    else:
        lead = _("The reference points are {points} or, by cell, {others}.", points=chosen[0], others=chosen[1])
    sentences: list[str] = [lead]
    by_cell = [benchmarks_by_name(cell.stock) for cell in cells]
    for name in OF_ASSESSMENT, CORRECTED, UNDER_ALLOCATION:
        if points := [benchmarks[name] for benchmarks in by_cell if name in benchmarks]:
            sentences.append(_("{name}: {points}.", name=_(name), points=_in_words(points)))
    if not all(run.has_ssb_in_weight for run in runs_of(cells)):
        sentences.append(
            _("SSB counts eggs or pups, in the run's own unit. Where SSB is labelled as a weight, read that unit.")
        )
    return sentences


def _in_words(points: list[Benchmark]) -> str:
    phrases = []
    for field, label in LABELS.items():
        values = [getattr(point, field) for point in points]
        phrases.append(joined([label, span(values, ",.0f" if min(values) >= 100 else ".3g")]))
    return joined(phrases, "; ")


def of_benchmarks(cells: list[SynthesisCell]) -> Iterator[Notice]:
    yield from map(note, notes(cells))
    if without_peak := runs_of(cell for cell in cells if not cell.stock.has_peak):
        yield warning(
            _(
                "under the study's allocation, the equilibrium yield of {runs} keeps rising with F, so it has no "
                "true MSY. Its values are those at which the fleets' F sum to {f:g}.",
                runs=in_runs(without_peak, cells),
                f=FMSY_WITHOUT_A_PEAK,
            )
        )
    by_allocation = [cell for cell in cells if cell.model.reference_points == "allocation"]
    if beyond_reach := runs_of(cell for cell in by_allocation if not cell.stock.is_within_max_f):
        yield warning(
            _(
                "under the study's allocation, the MSY of {runs} needs more than max_f from some "
                "fleet, so the simulated fishery cannot reach it. Check the allocation.",
                runs=in_runs(beyond_reach, cells),
            )
        )
    used = [cell for cell in cells if cell.model.reference_points == "assessment"]
    checked = [(run, run.benchmarks) for run in runs_of(used) if run.benchmarks]
    for proxy in dict.fromkeys(points.proxy for _run, points in checked if points.proxy):
        runs = [run for run, points in checked if points.proxy == proxy]
        yield warning(
            _(
                "in {runs}, what is called MSY is a proxy: {proxy}. Statistics use that proxy.",
                runs=in_runs(runs, cells),
                proxy=proxy,
            )
        )

    if faulty := [(run, points, points.corrected) for run, points in checked if points.corrected]:
        msy = span((corrected.msy / points.printed.msy for _run, points, corrected in faulty))
        fmsy = span((corrected.fmsy / points.adopted.fmsy for _run, points, corrected in faulty))
        ssb = span((points.true_ssb_at_fmsy / points.printed.ssbmsy for _run, points, _corrected in faulty))
        yield warning(
            _(
                "the reference points of {runs} come from a version of Stock Synthesis whose equilibrium for the "
                "survival curve is wrong. The true MSY is {msy} of its MSY, and the true FMSY is {fmsy} of its "
                "FMSY. Under its FMSY, SSB settles at {ssb} of its SSBMSY. Statistics use its values; give "
                "reference_points: allocation to use a true equilibrium.",
                runs=in_runs([run for run, _points, _corrected in faulty], cells),
                msy=msy,
                fmsy=fmsy,
                ssb=ssb,
            )
        )
    if without_f := [run for run, points in checked if math.isnan(points.printed.fmsy)]:
        yield note(f"No FMSY is printed for {in_runs(without_f, cells)}, so it is calculated at the run's SSB_MSY.")
    with_f = [(run, points) for run, points in checked if not math.isnan(points.printed.fmsy)]
    if other_f := [(run, points) for run, points in with_f if not points.has_same_fmsy]:
        ratio = span((points.replayed.fmsy / points.printed.fmsy for _run, points in other_f), ".3f")
        yield warning(
            _(
                "our F at SSB_MSY is {ratio} of the FMSY that Stock Synthesis prints for {runs}. "
                "Statistics use ours, so that F and FMSY have one basis.",
                ratio=ratio,
                runs=in_runs([run for run, _points in other_f], cells),
            )
        )
    stopped = [
        (run, points) for run, points in checked if not points.proxy and _is_off_peak(points.replayed, points.searched)
    ]
    if stopped:
        fmsy = span(points.searched.fmsy / points.replayed.fmsy for _run, points in stopped)
        msy = span((points.searched.msy / points.replayed.msy for _run, points in stopped), ".3f")
        yield warning(
            _(
                "the MSY of {runs} is not the top of its yield curve, which is at {fmsy} of its FMSY and {msy} of "
                "its MSY. It may be a proxy, or the search of Stock Synthesis may have stopped at its limit. "
                "Statistics use its values.",
                runs=in_runs([run for run, _points in stopped], cells),
                fmsy=fmsy,
                msy=msy,
            )
        )
    yield from _differences(used, cells)


def _is_off_peak(replayed: Benchmark, top: Benchmark) -> bool:
    return top.msy > (1 + TOLERANCE) * replayed.msy or abs(top.fmsy - replayed.fmsy) > MAX_SEARCH_ERROR * top.fmsy


def _differences(used: list[SynthesisCell], cells: list[SynthesisCell]) -> Iterator[Notice]:
    """Warn if the run's reference points are far from what the simulated fishery can reach."""

    def ratio(cell: SynthesisCell, field: str) -> float:
        return float(getattr(cell.stock.under_allocation, field) / getattr(cell.stock.reference, field))

    def far_fields(some: Iterable[SynthesisCell]) -> list[str]:
        return [field for field in LABELS if any(abs(ratio(cell, field) - 1) > MAX_DIFFERENCE for cell in some)]

    if far := [cell for cell in used if far_fields([cell])]:
        ratios = [
            _("{ratio} for {point}", ratio=span(ratio(cell, field) for cell in far), point=LABELS[field])
            for field in far_fields(far)
        ]
        yield warning(
            _(
                "the equilibrium under the study's allocation is far from the reference points of {runs}: the "
                "ratio is {ratios}. Stock Synthesis keeps the shares of F and the biology of its benchmark years. "
                "The projection keeps the shares of the catch and the biology of the forecast. Statistics use the "
                "run's values; to use the equilibrium, give reference_points: allocation.",
                runs=in_runs(runs_of(far), cells),
                ratios=joined(ratios, "; "),
            )
        )
