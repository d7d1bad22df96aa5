"""Makes the runs of the Stock Synthesis example. Every number is simulated, and Stock Synthesis (SS3) is never run.

    python configs/simulate_synthesis.py [FOLDER]

Each run comes from synthesis_stock.py. It is written in the layout of an SS3 3.30 report, with only the sections that
fishmse reads.
"""

import gzip
import math
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from synthesis_stock import (
    AREAS,
    CPUE_FLEET,
    FISHERIES,
    FISHERY_AREAS,
    FLEETS,
    LATE_YEARS,
    LENGTH_CV,
    LENGTHS,
    LOW_EDGES,
    RECRUITS_BY_AREA,
    SEXES,
    SIGMA_R,
    SURVEY,
    SURVEY_FLEET,
    WEIGHT_AT_LENGTH,
    PerFish,
    Run,
    Settings,
    benchmarks,
    catchability,
    catches,
    fitted_run,
    index_misfit,
    true_run,
    vulnerable,
)

STEEPNESSES = (0.7, 0.9)
NATURAL_MORTALITIES = (0.25, 0.35)


def line(*cells: object) -> str:
    """Numbers have six digits, as in SS3. An array gives one cell for each of its values."""
    words = []
    for cell in cells:
        values = cell.tolist() if isinstance(cell, np.ndarray) else [cell]
        words += [f"{value:.6g}" if isinstance(value, float) else str(value) for value in values]
    return " ".join(words)


class ReportWriter:
    """Each method gives the lines of one section. Where a year has no row, that of the year before applies."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.model = run.model
        self.history = run.history
        self.settings = run.model.settings
        self.at_msy = benchmarks(run.model, run.history.r0) if self.settings.has_benchmarks else None
        self.first = run.model.first_label
        self.benchmark_year = self.first - 3
        self.seasons = range(run.model.seasons)
        self.catch = PerFish._make(catches(run.model, run.history, per_fish) for per_fish in run.model.per_fish)

    def text(self) -> str:
        sections = [
            self.header(),
            self.definitions(),
            self.likelihood(),
            self.parameters(),
            self.derived_quantities(),
            self.settlement("RECRUITMENT_DIST report:10"),
            self.settlement("RECRUITMENT_DIST_Bmark"),
            self.movement(),
            self.time_series(),
            self.spawn_recruit(),
            self.indices(),
            self.length_selectivity(),
            self.age_selectivity(),
            self.numbers_at_age(),
            self.biology(),
            self.natural_mortality(),
            self.biology_at_age(),
            self.body_weight(),
        ]
        return "\n\n".join("\n".join(section) for section in sections) + "\n"

    def era(self, step: int) -> str:
        if step < 0:
            return {-3: "BENCH", -2: "VIRG", -1: "INIT"}[step]
        return "TIME" if step < self.model.history_steps else "FORE"

    def header(self) -> Iterator[str]:
        yield "#V3.30.22.00;_layout_only;_SIMULATED"
        yield "#_This file is SIMULATED, by configs/simulate_synthesis.py of fishmse. It describes no real stock."
        yield "#_Stock Synthesis did not write it, and it has only the sections that fishmse reads."
        yield "N Dynamic_Bzero report:59"

    def definitions(self) -> Iterator[str]:
        model = self.model
        yield "DEFINITIONS report:1"
        yield line("N_seasons:", model.seasons)
        yield line("N_sub_seasons:", 2)
        yield line("Season_Durations:", np.full(model.seasons, model.season_length))
        yield line("Spawn_month:", self.settings.spawning_month)
        yield line("Spawn_seas:", model.spawning_season + 1)
        yield line("Spawn_timing_in_season:", model.spawning_time)
        yield line("Start_year:", self.first)
        yield line("End_year:", self.first + model.history_steps - 1)
        yield line("Empirical_wt_at_age(0,1):", 0)
        yield "Fleet fleet_type timing area catch_units catch_mult survey_units survey_error Fleet_name"
        for number, fleet in enumerate(FLEETS):
            kind = 3 if number == SURVEY_FLEET else 1
            timing = -1 if number == CPUE_FLEET and self.settings.season_long_index else 1
            catch_units = 2 if fleet.counts_numbers else 1
            index_units = 0 if number == CPUE_FLEET else 1
            yield line(number + 1, kind, timing, fleet.area + 1, catch_units, 0, index_units, 0, fleet.name)

    def likelihood(self) -> Iterator[str]:
        yield "LIKELIHOOD report:2"
        yield line("Survey", index_misfit(self.model, self.history, self.run.indices))

    def parameters(self) -> Iterator[str]:
        values = {
            "NatM_Fem_GP_1": self.settings.m / self.model.steps_per_year,
            "FracFemale_GP_1": 0.5,
            "SR_LN(R0)": math.log(self.history.r0),
            "SR_BH_steep": self.settings.steepness,
            "SR_sigmaR": SIGMA_R,
            "SR_regime": 0,
            "SR_autocorr": 0,
        }
        if self.settings.m_change:
            values["NatM_Fem_GP_1_TrendFinal"] = values["NatM_Fem_GP_1"] * (1 + self.settings.m_change)
        for season, (source, destination) in product(self.seasons, [(0, 1), (1, 0)]):
            share = self.model.movement[season, source, destination, -1]
            label = f"MoveParm_B_seas_{season + 1}_GP_1from_{source + 1}to_{destination + 1}"
            values[label] = math.log(share / (1 - share))
        yield "PARAMETERS report:5"
        yield "Num Label Value"
        for number, (label, value) in enumerate(values.items()):
            yield line(number + 1, label, value)

    def derived_quantities(self) -> Iterator[str]:
        at_msy = self.at_msy
        yield "DERIVED_QUANTITIES report:6"
        yield f"F_report_basis: {'(F)/(Fmsy)' if at_msy else '_abs_F'};_with_F=Exploit(bio)"
        yield "Label Value"
        yield line("SSB_Virgin", self.history.ssb0)
        for step in range(self.model.steps):
            f = self.model.exploitation_rate(self.catch.dead_weight[step].sum(), self.history.numbers[step, 0])
            yield line(f"F_{self.first + step}", f / at_msy.f_msy if at_msy else f)
        if at_msy:
            yield line("SSB_unfished", at_msy.ssb_unfished)
            yield line("SSB_MSY", at_msy.ssb_msy)
            yield line("annF_MSY", at_msy.f_msy)
            yield line("Dead_Catch_MSY", at_msy.msy)

    def settlement(self, title: str) -> Iterator[str]:
        yield title
        yield "Settle# settle_timing# Area Seas Age Time_w/in_seas Frac/sex"
        for area, share in enumerate(RECRUITS_BY_AREA):
            yield line(
                area + 1, 1, area + 1, self.model.settlement_season + 1, 0, self.model.settlement_time, share / 2
            )

    def movement(self) -> Iterator[str]:
        yield "MOVEMENT report:13"
        yield line("Seas GP Source_area Dest_area", self.model.ages)
        for season, source, destination in product(self.seasons, range(AREAS), range(AREAS)):
            yield line(season + 1, 1, source + 1, destination + 1, self.model.movement[season, source, destination])

    def time_series(self) -> Iterator[str]:
        model = self.model
        history = self.history
        columns = ("sel(B)", "dead(B)", "retain(B)", "sel(N)", "dead(N)", "retain(N)", "obs_cat", "F")
        yield "TIME_SERIES report:16 BioSmry_age:_1 Continuous_F"
        by_fleet = [f"{column}:_{fleet + 1}" for fleet in range(len(FISHERIES)) for column in columns]
        yield line("Area Yr Era Seas SpawnBio", *by_fleet)
        for area, step, season in product(range(AREAS), range(-2, model.steps), self.seasons):
            numbers = history.numbers[step, season] if step >= 0 else history.unfished[season]
            z = history.z[step, season, area] if step >= 0 else model.m[0]
            cells = [model.ssb(numbers[area], z) if season == model.spawning_season else "_"]
            for fleet, fleet_area in enumerate(FISHERY_AREAS):
                if fleet_area != area or step < 0:
                    cells += ["_" if fleet_area != area else 0] * len(columns)
                    continue
                observed = self.run.catch[step, season, fleet] if step < model.history_steps else "_"
                cells += [*(kind[step, season, fleet] for kind in self.catch), observed, history.f[step, season, fleet]]
            yield line(area + 1, self.first + step, self.era(step), season + 1, *cells)

    def spawn_recruit(self) -> Iterator[str]:
        model = self.model
        history = self.history
        yield "SPAWN_RECRUIT report:19 Function: 3"
        yield "Yr SpawnBio exp_recr with_regime bias_adjusted pred_recr dev biasadjuster era"
        for state in ("Virg", "Init"):
            yield line(state, history.ssb0, np.full(4, history.r0), "_", 0, state)
        for step in range(model.steps):
            expected = history.expected_recruits[step]
            if step < model.history_steps:
                era = "Main" if step < model.history_steps - LATE_YEARS * model.steps_per_year else "Late"
                cells = [expected * math.exp(-(SIGMA_R**2) / 2), history.recruits[step], self.run.deviations[step], 1]
            else:
                era = "Fore"
                cells = [expected, expected, 0, 0]
            yield line(self.first + step, history.ssb[step], expected, expected, *cells, era)

    def indices(self) -> Iterator[str]:
        yield "INDEX_2 report:22"
        yield "Fleet Fleet_name Area Yr Seas Subseas Month Vuln_bio Obs Exp Eff_Q SE Use"
        for index in self.run.indices:
            fleet = FLEETS[index.fleet]
            q = catchability(self.model, self.history, index)
            subseason = 1 if index.share_of_season < 0.5 else 2
            for row, stock in enumerate(vulnerable(self.model, self.history, index)):
                season = index.seasons[row]
                month = 1 + 12 * (season + index.share_of_season) * self.model.season_length
                when = line(self.first + index.steps[row], season + 1, subseason, month)
                fit = line(stock, index.observed[row], q * stock, q, index.se)
                yield line(index.fleet + 1, fleet.name, fleet.area + 1, when, fit, 1)

    def length_selectivity(self) -> Iterator[str]:
        yield "LEN_SELEX report:31"
        yield line("Factor Fleet Yr Sex Label", LENGTHS)
        for number, fleet in enumerate(FLEETS, start=1):
            factors = {"Lsel": fleet.selectivity}
            if fleet is not SURVEY:
                factors |= {"Keep": fleet.kept, "Dead": fleet.dead}
            for factor, year, sex in product(factors, (self.benchmark_year, self.first), range(SEXES)):
                yield line(factor, number, year, sex + 1, f"{year}_{number}_{factor}", factors[factor])

    def age_selectivity(self) -> Iterator[str]:
        model = self.model
        years = (self.benchmark_year, self.first)
        yield "AGE_SELEX report:32"
        yield line("Factor Fleet Yr Seas Sex Morph Label", model.ages)
        for year in years:
            yield line("Fecund NA", year, model.spawning_season + 1, 1, 1, f"{year}_Fecund", model.fecundity[0])
        for (number, fleet), year in product(enumerate(FLEETS, start=1), years):
            selected = model.mean_at_age(fleet.selectivity)
            factors = {
                "Asel": np.ones_like(selected[:1]),
                "Asel2": selected,
                "bodywt": model.mean_at_age(fleet.selectivity * WEIGHT_AT_LENGTH) / selected,
            }
            if self.at_msy and year == self.benchmark_year and fleet is not SURVEY:
                factors["F"] = self.at_msy.multiplier * model.f_shares[:, number - 1, None, None] * selected
            for factor, values in factors.items():
                for season, sex in product(range(len(values)), range(SEXES)):
                    label = f"{year}_{number}_{factor}"
                    yield line(factor, number, year, season + 1, sex + 1, sex + 1, label, values[season, sex])

    def at_age_header(self) -> str:
        return line("Area Bio_Pattern Sex Settlement Platoon Morph Yr Seas Beg/Mid Era", self.model.ages)

    def at_age_row(self, area: int, sex: int, step: int, season: int, values: np.ndarray) -> str:
        return line(area + 1, 1, sex + 1, 1, 1, sex + 1, self.first + step, season + 1, "B", self.era(step), values)

    def numbers_at_age(self) -> Iterator[str]:
        yield "NUMBERS_AT_AGE report:35"
        yield self.at_age_header()
        for area, sex, step, season in product(range(AREAS), range(SEXES), range(-2, self.model.steps), self.seasons):
            numbers = self.history.numbers[step] if step >= 0 else self.history.unfished
            yield self.at_age_row(area, sex, step, season, numbers[season, area, sex])

    def biology(self) -> Iterator[str]:
        yield "BIOLOGY report:42"
        yield "GP Bin Len_lo Len_mean Wt_F Wt_M"
        for row, weight in enumerate(WEIGHT_AT_LENGTH):
            yield line(1, row + 1, LOW_EDGES[row], LENGTHS[row], weight, weight)

    def natural_mortality(self) -> Iterator[str]:
        model = self.model
        steps = range(model.steps if self.settings.m_change else 1)
        yield "Natural_Mortality report:43"
        yield self.at_age_header()
        for area, sex, step, season in product(range(AREAS), range(SEXES), (-3, *steps), self.seasons):
            yield self.at_age_row(area, sex, step, season, model.m[step if step >= 0 else model.history_steps - 1])

    def biology_at_age(self) -> Iterator[str]:
        model = self.model
        lengths = np.stack([model.mean_length(0), model.mean_length(0.5)], axis=-1)
        yield "Biology_at_age_in_endyr report:47"
        yield "Seas Morph Sex int_Age M Len_Beg Len_Mid SD_Beg SD_Mid"
        for season, sex, age in product(self.seasons, range(SEXES), model.ages):
            length = lengths[season, sex, age]
            m = model.m[model.history_steps - 1, age]
            yield line(season + 1, sex + 1, sex + 1, age, m, length, LENGTH_CV * length)

    def body_weight(self) -> Iterator[str]:
        yield "MEAN_BODY_WT(Begin) report:48"
        yield line("Morph Yr Seas", self.model.ages)
        for year, sex, season in product((self.benchmark_year, self.first), range(SEXES), self.seasons):
            yield line(sex + 1, year, season + 1, self.model.start_weight[season, sex])


def write_report(run: Run, folder: Path) -> Path:
    """Write Report.sso.gz, with no name or date inside it, so that the same run gives the same bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "Report.sso.gz"
    with path.open("wb") as file, gzip.GzipFile(filename="", mode="wb", fileobj=file, mtime=0) as compressed:
        compressed.write(ReportWriter(run).text().encode("ascii"))
    return path


def write_variant(folder: Path, **settings: float) -> Path:
    """Write one run that knows the truth. The keywords are those of `Settings`."""
    return write_report(true_run(Settings(**settings)), folder)


def write_grid(folder: Path) -> None:
    truth = true_run(Settings())
    for steepness, m in product(STEEPNESSES, NATURAL_MORTALITIES):
        write_report(fitted_run(truth, steepness, m), folder / f"h_{100 * steepness:.0f}-M_{100 * m:.0f}")


if __name__ == "__main__":
    write_grid(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "synthesis" / "runs")
