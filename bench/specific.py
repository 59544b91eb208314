"""Serves signals.py: effects on single responses, as in an eQTL study, beside susieR."""

import time
from collections import Counter
from collections.abc import Callable

import harness
import numpy as np
import outside
from harness import Array
from numpy.typing import NDArray
from outside import Finding

DATA = ("geno_n2", "geno_mice_chr1")
DESIGNS = ("plain", "background", "no effect")
RESPONSES, HIDDEN_FACTORS, MOVED = 100, 3, 25

Places = NDArray[np.bool_]
Finder = Callable[[Array, Array], tuple[float, list[Finding]]]


def plant(rng: np.random.Generator, X: Array, design: str) -> tuple[Array, Places, Places]:
    """Y, and the p × q places of the responses' own effects and of a hotspot's."""
    n, p = X.shape
    own, hotspot = np.zeros((2, p, RESPONSES), bool)
    if design != "no effect":
        own[rng.choice(p, RESPONSES), rng.choice(RESPONSES, RESPONSES)] = True
        hotspot[rng.choice(p), rng.choice(RESPONSES, MOVED, replace=False)] = True
    z = np.where(own, rng.uniform(4, 12, own.shape), hotspot * rng.uniform(3, 6, own.shape))
    z *= rng.choice([-1, 1], z.shape)
    if design == "background":
        z += rng.normal(0, np.sqrt(30 / p), z.shape)
    loadings = rng.normal(0, 0.5, (HIDDEN_FACTORS, RESPONSES))
    Y = X @ z / np.sqrt(n) + rng.standard_normal((n, HIDDEN_FACTORS)) @ loadings
    Y += rng.standard_normal(Y.shape)
    Y[rng.random(Y.shape) < 0.05] = np.nan
    return Y, own, hotspot


def by_peerreg(X: Array, Y: Array) -> tuple[float, list[Finding]]:
    start = time.perf_counter()
    signals = harness.fit(X, Y, n_threads=1).signals_
    taken = time.perf_counter() - start
    return taken, [(signal.positions, k) for signal in signals for k in signal.responses]


def report(name: str, X: Array, design: str, tool: str, find: Finder, draws: int) -> None:
    rng, counts, seconds = np.random.default_rng(0), Counter[str](), 0.0
    for _ in range(draws):
        Y, own, hotspot = plant(rng, X, design)
        taken, findings = find(X, Y)
        held = np.zeros_like(own)
        for members, k in findings:
            held[members, k] = True
            counts["right"] += int(np.any(own[members, k] | hotspot[members, k]))
        counts.update(findings=len(findings), own=int(own.sum()), hotspot=int(hotspot.sum()))
        counts.update(own_held=int(own[held].sum()), hotspot_held=int(hotspot[held].sum()))
        seconds += taken / draws
    pairs = ("right", "findings"), ("own_held", "own"), ("hotspot_held", "hotspot")
    shares = [
        f"{counts[part] / counts[whole]:.2f}" if counts[whole] else "" for part, whole in pairs
    ]
    harness.row(name, design, tool, counts["findings"], *shares, harness.seconds(seconds))


def main(draws: int) -> None:
    tools: dict[str, Finder] = {"peerreg": by_peerreg}
    if outside.has_r_package("susieR"):
        tools["susieR"] = lambda X, Y: outside.by_susie(X, Y, HIDDEN_FACTORS)
    else:
        print("\nSkipped: susieR is not installed.")
    columns = "findings", "right", "own effects found", "hotspot's found", "time"
    harness.header("Effects on single responses", "X", "design", "tool", *columns)
    for name, X in harness.standardised_predictors(DATA):
        for design in DESIGNS:
            for tool, find in tools.items():
                report(name, X, design, tool, find, draws)
