"""Each feature from Python, R and C, with ten times the rows, the predictors or the responses.

tenfold.R and tenfold.c make one call each, on a folder that holds its arguments. X is int8, the
other arrays are float64, and all are stored by columns.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import harness
import numpy as np
from growth import Genotypes, draw
from harness import Array
from scipy.special import expit

import peerreg

SHAPE = 300, 500, 20
# Each interface repeats a call for so many seconds, and reports the shortest time.
BUDGET = 0.2
# Python takes these options beside the data.
OF_COLUMNS = {"blocks", "predictor_map", "response_map"}


class Call(NamedTuple):
    X: Genotypes
    Y: Array
    options: dict[str, Any]
    extras: dict[str, Array]
    verb: str
    # What "predict" and "impute" apply.
    model: peerreg.PEER


def places(count: int) -> dict[str, list[Any]]:
    """Evenly spread over five chromosomes."""
    along = np.arange(count) * 5 / count
    chromosomes = [str(int(place) + 1) for place in along]
    return {"chromosome": chromosomes, "position": (along % 1 * 1e8 // 1).tolist()}


def features(n: int, p: int, q: int) -> dict[str, Call]:
    X, Y = draw(n, p, q)
    rng, default = np.random.default_rng(3), Call(X, Y, {}, {}, "fit", harness.fit(X, Y))
    holes, means = 0 * Y, np.nan_to_num(Y)
    binary, counts = rng.binomial(1, expit(means)) + holes, rng.poisson(np.exp(means / 2)) + holes
    but = default._replace
    return {
        "default": default,
        "binomial": but(Y=binary, options={"family": "binomial"}),
        "poisson": but(Y=counts, options={"family": "poisson"}),
        "student": but(options={"family": "student"}),
        "weights": but(extras={"sample_weight": rng.uniform(0.5, 2, n)}),
        "groups": but(extras={"groups": np.arange(n) // 3.0}),
        "covariates": but(extras={"covariates": rng.standard_normal((n, 5))}),
        "blocks": but(options={"blocks": places(p)["chromosome"]}),
        "maps": but(options={"predictor_map": places(p), "response_map": places(q)}),
        "lasso": but(options={"penalty": "lasso"}),
        "rank by folds": but(options={"rank": "cv"}),
        "predict": but(verb="predict"),
        "impute": but(verb="impute"),
    }


def in_python(call: Call) -> Callable[[], object]:
    options = dict(call.options)
    beside = {name: options.pop(name) for name in OF_COLUMNS & options.keys()}
    return {
        "fit": partial(peerreg.PEER(**options).fit, call.X, call.Y, **call.extras, **beside),
        "predict": partial(call.model.predict, call.X, return_std=True),
        "impute": partial(call.model.impute, call.X, call.Y),
    }[call.verb]


def by_program(command: list[str], call: Call) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for name, values in {"X": call.X, "Y": call.Y, **call.extras}.items():
            Path(folder, name).write_bytes(values.tobytes("F"))
        Path(folder, "options").write_text(json.dumps(call.options))
        call.model.save(Path(folder, "model"))
        arguments = [call.verb, str(len(call.X)), str(BUDGET)]
        return float(subprocess.check_output(command + arguments, cwd=folder))


def cell(call: Call, commands: list[list[str]]) -> str:
    python = harness.fastest(in_python(call), BUDGET, least=1)
    ratios = (f"{by_program(command, call) / python:.2f}" for command in commands)
    return f"{harness.seconds(python)} ({', '.join(ratios)})"


def main(c_program: str, *shape: str) -> None:
    n, p, q = map(int, shape or SHAPE)
    shapes = [(n, p, q), (10 * n, p, q), (n, 10 * p, q), (n, p, 10 * q)]
    calls = [features(*shape) for shape in shapes]
    commands = [
        ["Rscript", str(harness.ROOT / "bench/tenfold.R")],
        [str(Path(c_program).resolve())],
    ]
    title = "Tenfold growth: the time from Python (and those from R and C, as multiples of it)"
    harness.header(title, "feature", f"{n} × {p} × {q}", "10 n", "10 p", "10 q")
    for name in calls[0]:
        harness.row(name, *(cell(by[name], commands) for by in calls))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
