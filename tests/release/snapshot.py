"""Record what a release does: python -m tests.release.snapshot FOLDER, with that release installed.

The folder is named after the release's commit, and is never edited afterwards.
"""

import gzip
import json
import sys
from pathlib import Path

from pysubgroup import SubgroupTree
from tests.release import analyses, surface

RECORDS = {
    "continuous": {"adjust": "linear", "cv_repeats": 1},
    "binary": {"method": "gs"},
    "censored": {},
}


def main(folder):
    folder.mkdir()
    content = {
        "python": surface.python_surface(),
        "commands": surface.command_surface(),
        "analyses": {name: analyses.run(name) for name in analyses.ANALYSES},
    }
    (folder / "snapshot.json.gz").write_bytes(gzip.compress(json.dumps(content).encode(), mtime=0))
    for kind, settings in RECORDS.items():
        tree = analyses.fit(SubgroupTree(**settings), analyses.trial(), kind)
        tree = tree.refit_important() if kind == "binary" else tree
        tree.bootstrap(5)
        tree.heterogeneity_test(19)
        tree.importance()
        tree.save(folder / f"{kind}.json")
        tree.subgroups_.to_csv(folder / f"{kind}.csv", index=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
