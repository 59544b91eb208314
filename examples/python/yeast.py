"""The paper's yeast analysis: which transcription factors drive the cell cycle?

The folder holds X.csv (binding of 113 transcription factors to 1,790 genes) and Y.csv (the
genes' RNA levels at 18 times, NA where missing), with a header row and no row names; either may
be gzipped. The data are those of Lee et al. (2002) and Spellman et al. (1998), which the R
package secure ships as CellCycle. Needs pandas, and matplotlib for --plot.
"""

import argparse
from pathlib import Path

import pandas as pd

import peerreg

# Of the regulators that experiments confirm (Wang et al., 2007), those that the paper selects.
CONFIRMED = {"ABF1", "ACE2", "FKH2", "MBP1", "MCM1", "NDD1", "REB1", "STE12", "SWI4", "SWI5"}


def read(folder: Path, name: str) -> pd.DataFrame:
    for path in (folder / f"{name}.csv", folder / f"{name}.csv.gz"):
        if path.is_file():
            return pd.read_csv(path)
    raise SystemExit(f"{folder} has no {name}.csv or {name}.csv.gz")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save the figure here")
    arguments = parser.parse_args()

    X, Y = read(arguments.folder, "X"), read(arguments.folder, "Y")
    model = peerreg.PEER(method="paper", rank=4).fit(X, Y)
    print(model.summary())

    selected = set(model.feature_names_in_[model.support_])
    found = sorted(selected & CONFIRMED)
    print(
        f"\n{len(selected)} transcription factors are selected, among them {len(found)} of the "
        f"{len(CONFIRMED)} confirmed regulators that the paper finds: {', '.join(found)}"
    )
    if arguments.plot:
        model.plot().savefig(arguments.plot)


if __name__ == "__main__":
    main()
