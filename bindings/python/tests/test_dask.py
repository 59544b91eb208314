"""Dask input on the local schedulers. test_cluster.py has the distributed one."""

import tracemalloc

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import zarr
from dask.callbacks import Callback
from scipy import sparse
from support import assert_close, draw

from peerreg import PEER, PeerWarning, peer_path
from peerreg._dask import _chunks
from peerreg._dask._matrix import DaskMatrix
from peerreg._engine._host import Job
from peerreg._input._scheduler import Runner

UNEVEN = ((50, 0, 1, 69), (4, 1, 25))


def matrix(X):
    return DaskMatrix(X, Runner(X), Job(), fill_holes=False)


def watched(X, chunks):
    """X as a Dask array, and the list of the column chunks that get read."""
    reads = []

    def read(chunk, block_id):
        reads.append(block_id[1])
        return chunk

    return da.from_array(X, chunks).map_blocks(read, meta=X[:0, :0]), reads


@pytest.mark.parametrize("seed", range(6))
def test_the_four_operations_on_random_chunkings(seed, monkeypatch):
    monkeypatch.setattr(_chunks, "_TILE_CELLS", 12)
    monkeypatch.setattr(_chunks, "_TILE_SIDE", 3)
    rng = np.random.default_rng(seed)
    n, p = rng.integers(5, 60, 2)
    X = (9 * rng.standard_normal((n, p))).astype(["f8", "f4", "i1"][seed % 3])
    chunks = [tuple(np.diff([0, *sorted(rng.integers(0, size, 5)), size])) for size in (n, p)]
    lazy, exact = matrix(da.from_array(X, tuple(chunks))), X.astype(float)
    use, centre = rng.random(n) < 0.7, rng.standard_normal(p)
    r, b = rng.standard_normal((n, 3)), rng.standard_normal((p, 2)) * (rng.random((p, 1)) < 0.2)

    mean, squares = lazy.moments(use)
    assert_close(mean, exact[use].mean(axis=0), 1e-13)
    assert_close(squares, exact[use].var(axis=0) * use.sum(), 1e-13)
    assert_close(lazy.cross(centre, r), (exact - centre).T @ r, 1e-13)
    assert_close(lazy.multiply(centre, b), (exact - centre) @ b, 1e-13)
    assert not lazy.multiply(centre, 0 * b).any()
    gathered = np.empty((n, 3))
    lazy.gather(np.array([0, 3, p - 1]), gathered)
    np.testing.assert_array_equal(gathered, X[:, [0, 3, -1]])


def test_moments_of_huge_constant_and_broken_columns():
    X = np.random.default_rng(0).standard_normal((1000, 4)) + 1e9
    X[:, 1], X[0, 2], X[700, 3] = 7.31, np.nan, np.inf
    mean, squares = matrix(da.from_array(X, (37, 3))).moments(np.arange(1000) > 0)
    deviations = X[1:, 0] - 1e9
    assert squares[0] == pytest.approx(999 * deviations.var(), rel=1e-13)
    assert mean[0] == 1e9 + deviations.mean()
    assert (mean[1], squares[1]) == (7.31, 0)
    assert np.isnan([mean[2:], squares[2:]]).all()


def test_a_chunk_is_converted_a_tile_at_a_time():
    chunk = np.ones((4000, 4000), np.int8)
    ones = np.ones((4000, 2))
    tracemalloc.start()
    _chunks.moments(chunk, np.ones(4000, bool))
    _chunks.cross(chunk, ones[:, 0], ones)
    _chunks.multiply(chunk, ones[:, 0], ones)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < chunk.nbytes / 3


@pytest.mark.parametrize(
    "convert",
    [
        lambda X: X + 1e9,
        lambda X: X.astype(np.float32),
        lambda X: np.round(X).astype(np.int8),
        lambda X: X > 0,
    ],
)
def test_the_fit_is_the_in_memory_one(data, method, convert):
    X, Y = convert(data[0]), data[1]
    lazy = da.from_array(X, UNEVEN)
    # With room for less than twice X, the workers serve the whole of a long fit too.
    options = {"method": method, "max_gather_bytes": None if method == "paper" else 15 * X.size}
    model, expected = PEER(**options).fit(lazy, Y), PEER(**options).fit(X, Y)
    assert_close(model.coef_, expected.coef_)
    for name in ("predict", "transform"):
        result = getattr(model, name)(lazy)
        assert isinstance(result, da.Array)
        assert_close(result.compute(), getattr(expected, name)(X))
    assert_close(model.impute(lazy, Y), expected.impute(X, Y))
    assert model.score(lazy, Y) == pytest.approx(expected.score(X, Y))


@pytest.mark.parametrize(
    "options",
    [{}, {"rank": "cv", "max_rank": 3}, {"tuning": "cv"}, {"controls": [9], "penalty": "mcp"}],
)
@pytest.mark.filterwarnings("ignore:the search for predictors stopped")
@pytest.mark.parametrize(("copies", "most"), [(1.9, 99), (100, 25)])
def test_each_round_is_one_execution_and_there_are_tens(method, options, copies, most):
    X, Y = draw(p=600)
    options = {**options, "max_gather_bytes": int(copies * X.nbytes)}
    executions = []
    with Callback(start=executions.append):
        model = PEER(method=method, **options).fit(da.from_array(X, (70, 350)), Y)
    assert len(executions) == model.n_passes_ <= most
    assert_close(model.coef_, PEER(method=method, **options).fit(X, Y).coef_)


def test_the_result_does_not_depend_on_the_scheduler(data):
    lazy = da.from_array(data[0], (11, 16))
    threaded = PEER(method="paper").fit(lazy, data[1])
    with dask.config.set(scheduler="synchronous"):
        np.testing.assert_array_equal(PEER(method="paper").fit(lazy, data[1]).coef_, threaded.coef_)


def test_other_kinds_of_array(data, tmp_path):
    X, Y = data
    expected = PEER(method="paper").fit(X, Y)
    zarr.create_array(tmp_path / "X.zarr", data=X, chunks=(50, 16))
    lazy = da.from_zarr(tmp_path / "X.zarr")
    unsized = lazy[da.ones(120, chunks=50) > 0]
    for other in (lazy, unsized, lazy.map_blocks(sparse.csr_matrix), da.ma.masked_invalid(lazy)):
        model = PEER(method="paper").fit(other, da.from_array(Y, 7))
        assert_close(model.predict(other).compute(), expected.predict(X))
    assert np.isnan(unsized.shape[0])
    fits = [peer_path(Y, x, method="paper", control={"spU": 0.2}) for x in (lazy, X)]
    assert_close(fits[0].C_est, fits[1].C_est)


def test_data_frames(frames, method):
    X, Y = frames
    X = X.assign(x1=X.x1.round().astype("int8"), x2=X.x2.astype("Float64"), x7=X.x7 > 0)
    lazy = dd.from_pandas(X, chunksize=47)
    model = PEER(method=method, controls=["x7"]).fit(lazy, dd.from_pandas(Y, 2))
    expected = PEER(method=method, controls=["x7"]).fit(X, Y)
    assert list(model.feature_names_in_) == list(X.columns)
    assert_close(model.predict(lazy).compute(), expected.predict(X))
    assert model.score(lazy, Y) == pytest.approx(expected.score(X, Y))
    with pytest.raises(ValueError, match="order"):
        model.predict(lazy[list(X.columns[::-1])])


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_frames_from_several_files(frames, tmp_path, form):
    X, Y = frames
    for i, rows in enumerate([slice(50), slice(50, 53), slice(53, None)]):
        getattr(X[rows], f"to_{form}")(tmp_path / f"{i}.{form}", index=False)
    lazy = getattr(dd, f"read_{form}")(tmp_path / f"*.{form}")
    model = PEER(method="paper").fit(lazy, Y.y0.set_axis(Y.index + 5))
    expected = PEER(method="paper").fit(X, Y.y0)
    assert_close(model.predict(lazy).compute(), expected.predict(X))
    assert model.score(lazy, Y.y0) == pytest.approx(expected.score(X, Y.y0))


def test_bad_input_is_named(frames):
    X, Y = frames
    holed = X.assign(x2=X.x2.mask(X.index == 77))
    for bad, error, message in [
        (dd.from_pandas(X.assign(site=["1"] * 119 + ["north"]), 3), TypeError, "site.*north"),
        (dd.from_pandas(holed, 3), ValueError, "x2"),
        (da.from_array(holed.to_numpy(), 50), ValueError, "2"),
        (dd.from_pandas(X[::-1], 3, sort=False), ValueError, "row labels"),
        (da.zeros((119, 3)), ValueError, "119"),
        (da.zeros(120), ValueError, "Reshape"),
        (da.zeros((120, 2), dtype="U1"), TypeError, "dtype"),
        (dask.delayed(X), TypeError, "array or data frame"),
    ]:
        with pytest.raises(error, match=message):
            PEER(method="paper").fit(bad, Y)
    with pytest.raises(ValueError, match=r"chunk 1.*x2"):
        PEER(method="paper").fit(X, Y).predict(dd.from_pandas(holed, 3)).compute()


def test_prediction_is_lazy_and_reads_only_the_used_columns():
    X, Y = draw(p=100)
    model = PEER(method="paper", penalty_factor=[1] * 10 + [np.inf] * 90, controls=[55]).fit(X, Y)
    lazy, reads = watched(X, (40, 10))
    with dask.config.set({"array.chunk-size": 2000}):
        predictions = model.predict(lazy)
    assert (reads, predictions.shape) == ([], (120, 12))
    assert predictions.blocks[0].nbytes <= 2000
    assert_close(predictions.compute(), model.predict(X))
    assert set(reads) == {0, 5}


def test_a_model_without_factors(frames):
    X, Y = frames
    model, lazy = PEER(method="paper", rank=0).fit(X, Y), dd.from_pandas(X, 3)
    assert_close(model.predict(lazy).compute(), model.predict(X))
    assert model.transform(lazy).compute().shape == (120, 0)
    pd.testing.assert_frame_equal(model.impute(lazy, Y), model.impute(X, Y))


def test_what_is_gathered_is_capped(monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 150))
    Y = np.outer(X @ rng.standard_normal(150), np.ones(40)) + 15 * rng.standard_normal((200, 40))
    sizes, gather = [], DaskMatrix.gather
    monkeypatch.setattr(
        DaskMatrix, "gather", lambda m, c, out: sizes.append(len(c)) or gather(m, c, out)
    )
    with pytest.warns(PeerWarning, match="max_gather_bytes"):
        model = PEER(max_gather_bytes=200 * 8 * 60).fit(da.from_array(X, 100), Y)
    assert 0 < max(sizes) <= 60
    # The background needs no gathering, so it is fitted all the same.
    assert (model.selection_, len(model.support_)) == ("blend", 150)
    assert model.n_passes_ < 100
    assert model.score(X, Y) == pytest.approx(PEER().fit(X, Y).score(X, Y), abs=0.02)
    with pytest.raises(MemoryError, match="max_gather_bytes"):
        model.score(da.from_array(np.tile(X, (70, 1))), np.tile(Y, (70, 1)))


@pytest.mark.parametrize("failure", [OSError("bad sector"), KeyboardInterrupt("bad sector")])
@pytest.mark.parametrize("good_reads", [0, 5])
def test_a_failing_chunk_gives_its_own_error(data, failure, good_reads):
    reads = iter(range(1000))

    def read(chunk):
        if next(reads) >= good_reads:
            raise failure
        return chunk

    lazy = da.from_array(data[0], (60, 30)).map_blocks(read, meta=np.empty((0, 0)))
    with pytest.raises(type(failure), match="bad sector"):
        PEER(method="paper").fit(lazy, data[1])


def test_duplicate_column_names(data, method):
    X, Y = data
    frame = pd.DataFrame(X, columns=["a", "b", "a"] * 10)
    lazy, expected = dd.from_pandas(frame, 3), PEER(method=method).fit(frame, Y)
    model = PEER(method=method).fit(lazy, Y)
    assert_close(model.coef_, expected.coef_)
    assert_close(model.predict(lazy).compute(), expected.predict(frame))
    assert model.score(lazy, Y) == pytest.approx(expected.score(frame, Y))


def test_copies_of_rows_are_left_out_as_in_memory(data):
    X, Y = (np.repeat(values, 2, axis=0) for values in data)
    with pytest.warns(PeerWarning, match="120 of the 240 rows are copies"):
        model = PEER().fit(da.from_array(X, (70, 20)), Y)
    assert_close(model.coef_, PEER().fit(*data).coef_)
