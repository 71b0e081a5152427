"""`python -m benchmarks`: print the figures as a Markdown table."""

import argparse
import os
import platform

# Before numpy and R load, and inherited by the workers.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def main() -> None:
    from benchmarks import against_r, scaling, start_up
    from pysubgroup.inference.analysis import software_versions
    from pysubgroup.validation import rbridge

    parts = {
        part.__name__: part
        for part in (
            against_r.simulated,
            against_r.effect_tree,
            against_r.gbsg2,
            against_r.adjusted,
            scaling.rows,
            scaling.columns,
            scaling.effect_scaling,
            start_up.commands,
        )
    }
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    options = parser.parse_args()
    try:
        versions = software_versions() | rbridge.require("rpart", "survival", "partykit")
    except rbridge.RUnavailableError as error:
        parser.exit(2, f"{error}\n")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores.", end=" ")
    print(", ".join(f"{name} {version}" for name, version in versions.items()), end=".\n\n")
    print("| Work | Measured | Figure | Value |\n|---|---|---|---|")
    for name in options.only:
        for row in parts[name](options.quick):
            print("|", " | ".join(row.cells()), "|", flush=True)


if __name__ == "__main__":
    main()
