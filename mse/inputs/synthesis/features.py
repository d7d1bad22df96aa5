"""Lists the features of a run that can be read, but that cannot be simulated."""

import re

import numpy as np

from mse.inputs.synthesis.benchmarks import ForecastReport
from mse.inputs.synthesis.biology import prints_yearly_m
from mse.inputs.synthesis.definitions import BYCATCH, PREDATOR, Definitions
from mse.inputs.synthesis.recruitment import SHAPE_PARAMETERS
from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.run import SynthesisRun
from mse.inputs.synthesis.selectivity import Selectivity

OTHER_CURVES = {2: "Ricker", 4: "unconstrained", 5: "hockey-stick", 8: "Shepherd", 9: "Ricker-power"}
FIRST_WITH_PREDATORS = (3, 30, 18)  # before this, their type marks a fleet that is ignored
# SS3 adds one of these to the label of a parameter, to name the parameters that make it vary in time.
VARIES = r".*_(BLK\d|DEV|ENV|Trend)"


def unsupported_features(
    run: SynthesisRun, report: Report, parameters: dict[str, float], selectivity: Selectivity, forecast: ForecastReport
) -> list[str]:
    """A clause for each feature."""

    def has_parameter(pattern: str) -> bool:
        return any(re.match(pattern, label, re.IGNORECASE) for label in parameters)

    definitions = selectivity.definitions
    function = run.recruitment.function
    clauses = []
    if function not in SHAPE_PARAMETERS:
        name = f"{OTHER_CURVES[function]} curve" if function in OTHER_CURVES else "curve"
        clauses.append(f"its recruitment follows the {name} that is function {function} in SS3")
    if has_parameter(rf"SR_(?!regime|sigmaR|autocorr|envlink){VARIES}") or _has_link_to_curve(report, parameters):
        clauses.append("its stock-recruit curve varies in time")
    if has_parameter("Herm"):
        clauses.append("its fish change sex (hermaphrodites)")
    predators = [fleet.name for fleet in definitions.fleets if fleet.kind == PREDATOR]
    if predators and report.release >= FIRST_WITH_PREDATORS:
        clauses.append(f"it has predator fleets ({', '.join(predators)})")
    if bycatch := _fixed_bycatch(report, definitions, forecast):
        clauses.append(f"it has bycatch fleets whose F is fixed, and not set by a catch ({', '.join(bycatch)})")
    if has_parameter(f"MoveParm{VARIES}"):
        clauses.append("its movement varies in time")
    if has_parameter(f"NatM{VARIES}") and not prints_yearly_m(report):
        clauses.append(f"its natural mortality varies in time, and SS3 {report.version} prints only that of one year")
    if (run.structure.settlement_age > 1).any():
        clauses.append("its recruits settle more than a year after they were spawned")
    weight = run.at_age.weight[: len(run.structure.history)]
    growth_varies = not definitions.has_empirical_weights and not np.allclose(weight, weight[0], rtol=1e-3, atol=0)
    if growth_varies and any(selectivity.discards_by_length(fleet) for fleet in definitions.fisheries):
        clauses.append("it has discards together with growth that varies in time")
    return clauses


def _has_link_to_curve(report: Report, parameters: dict[str, float]) -> bool:
    """In 3.24 the environment can act on R0 or on steepness. A link to the deviations is only a regime."""
    link = report.section("SPAWN_RECRUIT").search(r"with_affect_on:_?\s*(Rzero|Steep)")
    return link is not None and parameters.get("SR_envlink", 0) != 0


def _fixed_bycatch(report: Report, definitions: Definitions, forecast: ForecastReport) -> list[str]:
    """In 3.30, a bycatch fleet that has a share of F in the benchmarks is scaled like any other fleet."""
    is_scaled = np.zeros(len(definitions.fisheries), dtype=bool)
    if forecast.relative_f is not None and not report.is_324:
        is_scaled = forecast.relative_f.sum(axis=0) > 0
    return [fleet.name for at, fleet in enumerate(definitions.fisheries) if fleet.kind == BYCATCH and not is_scaled[at]]
