"""The equilibrium analysis of North Sea saithe, beside ICES's R package msy if that is installed.

It has 1,000 replicates, 200 years and 40 values of F. The data are in the folder named by FISHMSE_VALIDATION_DATA.
"""

import os
import tempfile
from pathlib import Path

from in_r import run_in_r
from timing import cpu_seconds

import mse

from ices import saithe_study  # isort: skip

POINTS = ["FMSY", "Fp05", "Fp50"]


def main() -> None:
    shared = os.environ.get("FISHMSE_VALIDATION_DATA")
    if not shared:
        raise SystemExit("Set FISHMSE_VALIDATION_DATA to the folder of validation data.")
    with tempfile.TemporaryDirectory() as folder:
        path = saithe_study(Path(shared), Path(folder))
        seconds = cpu_seconds(lambda: mse.equilibrium_study(path, workers=1))
        points = mse.equilibrium_study(path).set_index("name").f[POINTS]
        print(f"{'':12}{'CPU s':>8}" + "".join(f"{name:>8}" for name in POINTS))
        print(f"{'fishmse':12}{seconds:8.2f}" + "".join(f"{f:8.4f}" for f in points))
        if peer := run_in_r("msy", folder, "eqsim.R"):
            peer_seconds, *peer_points = peer.figures
            print(f"{'msy ' + peer.version:12}{peer_seconds:8.2f}" + "".join(f"{f:8.4f}" for f in peer_points))
            print(f"fishmse is {peer_seconds / seconds:.0f} times as fast.")


if __name__ == "__main__":
    main()
