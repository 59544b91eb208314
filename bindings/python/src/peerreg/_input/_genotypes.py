"""Genotypes from PLINK 1 files, held as the engine reads them: four calls to a byte."""

import ctypes
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from peerreg._engine import _abi, _host
from peerreg._engine._data import Data, Rows, Strings
from peerreg._engine._result import Result
from peerreg._input._labels import as_text

Path = str | os.PathLike[str]

# The four calls of each byte, as copies of the counted allele.
_CALLS_OF_BYTE = np.array([2, np.nan, 1, 0])[np.arange(256)[:, np.newaxis] >> [0, 2, 4, 6] & 3]


@dataclass(frozen=True, eq=False, repr=False)
class Genotypes:
    """Samples by markers, from `read_plink`. It serves as X wherever an array does.

    `X[rows]` and `X[rows, markers]` select by position, by mask or by name. `numpy.asarray(X)`
    and `X.to_pandas()` give the copies of the counted allele, with NaN for a missing call.

    Attributes
    ----------
    samples, families : ndarray of str
        Each row's IID and FID. Where only the FIDs tell the rows apart, `samples` holds those too.
    markers, chromosomes : ndarray of str
        Each column's name and chromosome.
    positions : ndarray of int
        Each column's place on its chromosome.
    alleles : ndarray of str
        (p, 2): the allele that is counted, and the other.
    """

    # Pickles record this name, so it must not be that of a private module.
    __module__ = "peerreg"

    _calls: NDArray[np.uint8]
    samples: NDArray[np.object_]
    families: NDArray[np.object_]
    markers: NDArray[np.object_]
    chromosomes: NDArray[np.object_]
    positions: NDArray[np.int64]
    alleles: NDArray[np.object_]

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of samples and of markers."""
        return len(self.samples), len(self.markers)

    def __len__(self) -> int:
        return len(self.samples)

    def __repr__(self) -> str:
        (n, p), count = self.shape, len(set(self.chromosomes))
        chromosomes = "1 chromosome" if count == 1 else f"{count:,} chromosomes"
        return f"<Genotypes: {n:,} samples by {p:,} markers on {chromosomes}>"

    def __getitem__(self, key: Any) -> "Genotypes":
        rows, columns = key if isinstance(key, tuple) and len(key) == 2 else (key, ...)
        return self._with_markers(_positions("marker", columns, self.markers))._with_samples(
            _positions("sample", rows, self.samples)
        )

    def _with_markers(self, columns: NDArray[np.int64] | None) -> "Genotypes":
        if columns is None:
            return self
        fields = ("_calls", "markers", "chromosomes", "positions", "alleles")
        return replace(self, **{name: getattr(self, name)[columns] for name in fields})

    def _with_samples(self, rows: NDArray[np.int64] | None) -> "Genotypes":
        if rows is None:
            return self
        shape = len(self.markers), (len(rows) + 3) // 4
        calls, result = np.empty(shape, np.uint8)[:0], Result()
        if all(shape):
            arguments = self._struct(), rows.ctypes.data, len(rows)
            _host.call(_abi.lib.peer_genotypes_rows, *arguments, out=result.struct)
            calls = result.numbers()
        samples, families = self.samples[rows], self.families[rows]
        return replace(self, _calls=calls.reshape(shape), samples=samples, families=families)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        kind = np.dtype(dtype or float)
        if copy is False or kind.kind != "f":
            raise ValueError("genotypes unpack into a new array of floats, as calls may be missing")
        n, p = self.shape
        _abi.check_memory(n * p * kind.itemsize, "an array of the genotypes")
        unpacked: NDArray[Any] = _CALLS_OF_BYTE.astype(kind)[self._calls]
        return unpacked.reshape(p, 4 * self._calls.shape[1])[:, :n].T

    def to_numpy(self, dtype: DTypeLike = float) -> NDArray[Any]:
        """An (n, p) array of 0, 1, 2 and NaN."""
        return np.asarray(self, dtype)

    def to_pandas(self) -> Any:
        """The same as a data frame, labelled by sample and marker."""
        import pandas as pd

        return pd.DataFrame(self.to_numpy(), self.samples, self.markers, copy=False)

    def _struct(self) -> _abi.Genotypes:
        return _abi.Genotypes(*self.shape, self._calls.ctypes.data, self._calls.size)


def _positions(unit: str, key: Any, names: NDArray[np.object_]) -> NDArray[np.int64] | None:
    """What an index selects along one axis; None for everything."""
    if key is ... or (isinstance(key, slice) and key == slice(None)):
        return None
    everything = np.arange(len(names), dtype=np.int64)
    if isinstance(key, slice):
        return everything[key].copy()
    chosen = np.atleast_1d(key)
    if chosen.ndim != 1:
        raise IndexError(f"{unit}s are selected by a list, not an array of shape {chosen.shape}")
    if chosen.dtype.kind in "biu":
        return np.asarray(everything[chosen])
    wanted, counts = list(map(as_text, chosen.tolist())), Counter(names.tolist())
    for name in wanted:
        if counts[name] != 1:
            raise KeyError(f"the genotypes have {counts[name] or 'no'} {unit}s called {name!r}")
    place = dict(zip(names.tolist(), everything.tolist(), strict=True))
    return np.array([place[name] for name in wanted], np.int64)


def as_data(argument: str, genotypes: Genotypes) -> Data:
    positions = np.ascontiguousarray(genotypes.positions, np.int64)
    data = Data(argument, len(genotypes.markers), genotypes, positions)
    data.struct.positions, data.struct.n_positions = positions.ctypes.data, len(positions)
    data.struct.genotypes = ctypes.pointer(genotypes._struct())
    data.n_rows = len(genotypes)
    data.rows = Rows(genotypes.samples, "{0}.samples", "{0}[shared]", is_strict=True)
    data.set_names(genotypes.markers.tolist())
    data.set_strings("alleles", genotypes.alleles.ravel().tolist())
    data.set_strings("blocks", genotypes.chromosomes.tolist())
    return data


def read_plink(path: Path | Iterable[Path], samples: Iterable[Any] | None = None) -> Genotypes:
    """Read PLINK 1 files (.bed, .bim and .fam) as an X, which counts the .bim's first allele.

    A fit takes the .bim as its `predictor_map`. A model keeps the alleles, and recodes new samples
    whose files have them the other way round. A marker at a negative position is left out.

    Parameters
    ----------
    path : path, or list of paths
        A .bed file or its prefix; or a list with one for each chromosome.
    samples : sequence, optional
        The IDs of the samples to keep, in the order wanted, such as `traits.index`.
    """
    paths = [path] if isinstance(path, str | bytes | os.PathLike) else list(path)
    encoded = (ctypes.c_char_p * len(paths))(*map(_abi.c_path, paths))
    if isinstance(samples, str):
        samples = [samples]
    ids = None if samples is None else Strings("samples", list(map(as_text, samples)))
    chosen = (None, 0) if ids is None else (ids.address, ids.count)

    plink = _abi.Plink()
    read = {name: Result(getattr(plink, name)) for name in _abi.PLINK_MEMBERS}
    _host.call(_abi.lib.peer_read_plink, encoded, len(paths), *chosen, out=plink)
    calls, positions = read.pop("calls").numbers(), read.pop("positions").numbers()
    text = {name: np.array(result.items(), object) for name, result in read.items()}
    alleles = text.pop("alleles").reshape(-1, 2)
    calls = calls.reshape(len(positions), (len(text["samples"]) + 3) // 4)
    return Genotypes(calls, positions=positions, alleles=alleles, **text)
