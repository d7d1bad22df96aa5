"""Reads one run of Stock Synthesis (SS3), version 3.24 or 3.30.12 and later."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mse.inputs.synthesis import benchmarks, biology, population
from mse.inputs.synthesis.axes import read_axes
from mse.inputs.synthesis.definitions import read_definitions
from mse.inputs.synthesis.dynamics import ReportedStock, spawners, total_mortality
from mse.inputs.synthesis.features import unsupported_features
from mse.inputs.synthesis.folder import RunFolder, find_report
from mse.inputs.synthesis.growth import read_growth
from mse.inputs.synthesis.indices import IndexReader
from mse.inputs.synthesis.lengths import Lengths
from mse.inputs.synthesis.quantities import Derived, read_f_basis, read_parameters, read_stock_f
from mse.inputs.synthesis.recruitment import read_recruitment, recruitment_table
from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.run import AtAge, Fleets, SynthesisRun
from mse.inputs.synthesis.selectivity import Selectivity
from mse.inputs.synthesis.series import read_series, series_table

__all__ = ["find_report", "read_run"]


def read_run(path: Path) -> SynthesisRun:
    """The run whose folder or report is at `path`. It is an `InputError` if the report is not whole and sound."""
    folder = RunFolder(find_report(path))
    report = Report(str(folder.report), folder.lines(folder.report))
    definitions = read_definitions(report)
    parameters = read_parameters(report)
    derived = Derived(report)

    series_rows = series_table(report)
    number_rows = population.numbers_table(report)
    recruit_rows = recruitment_table(report)
    axes = read_axes(report, definitions, series_rows, number_rows, recruit_rows)
    series = read_series(series_rows, definitions, axes)
    abundance = population.read_abundance(number_rows, axes)
    settlement = population.read_settlement(report, axes)
    structure = population.read_structure(report, definitions, axes, settlement, series.spawning_season)
    numbers = population.starting_numbers(abundance, settlement)

    fleets = Fleets(
        names=[fleet.name for fleet in definitions.fisheries],
        area=np.array([fleet.area for fleet in definitions.fisheries], dtype=np.int64),
        counts_numbers=np.array([fleet.counts_numbers for fleet in definitions.fisheries]),
    )
    selectivity = Selectivity(report, definitions, axes, Lengths(report, axes, definitions.middle_subseason))
    per_fish = selectivity.of_fisheries()
    m = biology.read_m(report, axes)
    z = total_mortality(m.years, series.f, per_fish.dead_numbers, fleets, structure.areas)
    stock = ReportedStock(numbers=abundance.years, z=z, ssb=series.ssb)

    fecundity = biology.read_fecundity(report, axes, spawners(stock, structure), series.ssb, parameters)
    if definitions.has_empirical_weights:
        fecundity = biology.with_empirical_forecast(fecundity, spawners(stock, structure), series.ssb, axes, folder)
    weight = biology.read_weight(report, axes)
    recruitment = read_recruitment(report, recruit_rows, parameters, axes)

    forecast = benchmarks.ForecastReport()
    reference_points = None
    why_no_benchmarks = ""
    try:
        benchmarks.check_calculated(derived)
        forecast = benchmarks.read_forecast_report(folder, definitions)
        unfished = population.entering(abundance.unfished, settlement) / settlement.fish_per_recruit(m.years[0])
        reference_points = benchmarks.read_benchmarks(
            report,
            derived,
            forecast,
            recruitment.function,
            at_age=AtAge(
                m=m.benchmark,
                fecundity=fecundity.benchmark,
                weight=weight.benchmark[0],
                per_fish=selectivity.of_fisheries_in_benchmarks(),
            ),
            settlement=population.benchmark_shares(report, axes, unfished) * settlement.fish_per_recruit(m.benchmark),
            shares=benchmarks.f_shares(forecast, selectivity),
        )
    except benchmarks.NoBenchmarksError as reason:
        why_no_benchmarks = str(reason)

    indices, unread_indices = IndexReader(report, structure, selectivity, stock, fecundity.years).read_all()
    run = SynthesisRun(
        location=report.location,
        version=report.version,
        sha256=folder.sha256,
        structure=structure,
        fleets=fleets,
        at_age=AtAge(m=m.years, fecundity=fecundity.years, weight=weight.years[:, 0].copy(), per_fish=per_fish),
        growth=read_growth(definitions, selectivity.lengths),
        numbers=numbers,
        recruitment=recruitment,
        f=series.f,
        catch=series.catch,
        ssb=series.ssb,
        f_basis=read_f_basis(report, derived, axes.ages),
        stock_f=read_stock_f(derived, axes.years),
        benchmarks=reference_points,
        why_no_benchmarks=why_no_benchmarks,
        indices=indices,
        unread_indices=unread_indices,
        unsupported=[],
    )
    return replace(run, unsupported=unsupported_features(run, report, parameters, selectivity, forecast))
