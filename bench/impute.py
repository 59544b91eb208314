"""R² on entries hidden from the real data: impute, predict, and step one alone."""

import harness
import numpy as np
from harness import Array

RANKS = 1, 2, 3, 4, 6, 8, 12, 16


def step_one(Y: Array, rank: int, rounds: int = 100, tol: float = 1e-4) -> Array:
    """The paper's Algorithm 1, for a Y with zero means."""
    fitted = np.zeros_like(Y)
    for _ in range(rounds):
        left, values, right = np.linalg.svd(np.where(np.isnan(Y), fitted, Y), full_matrices=False)
        before, fitted = fitted, left[:, :rank] * values[:rank] @ right[:rank]
        if np.linalg.norm(fitted - before) <= tol * np.linalg.norm(before):
            break
    return fitted


def main() -> None:
    folders = [folder for folder in harness.data_sets() if folder.name in harness.COMPARED]
    if not folders:
        return
    harness.header("A tenth of Y hidden", "data", "impute", "predict", "step one", "its rank")
    for folder in folders:
        X, Y = harness.read(folder)
        Y = (Y - np.nanmean(Y, axis=0)) / np.nanstd(Y, axis=0)
        truth, guesses = [], []
        # Small data sets get more draws, so that each figure rests on some thousands of entries.
        for seed in range(min(20, 4 + 40_000 // Y.size)):
            hidden = np.random.default_rng(seed).random(Y.shape) < 0.1
            shown = np.where(hidden, np.nan, Y)
            model, mean = harness.fit(X, shown), np.nanmean(shown, axis=0)
            filled = [model.impute(X, shown), model.predict(X)]
            filled += [mean + step_one(shown - mean, rank) for rank in RANKS]
            truth.append(Y[hidden])
            guesses.append([values[hidden] for values in filled])
        scores = [harness.r_squared(np.hstack(truth), guess) for guess in np.hstack(guesses)]
        best = int(np.argmax(scores[2:]))
        shown_scores = (f"{scores[at]:.3f}" for at in (0, 1, 2 + best))
        harness.row(folder.name, *shown_scores, RANKS[best])


if __name__ == "__main__":
    main()
