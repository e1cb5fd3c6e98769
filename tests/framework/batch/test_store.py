import copy
import gc
import os
import pickle
import weakref
from functools import partial

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import crabstock
from crabstock.batch import Batch, keys, map_jobs, packing, run_jobs, running, values_of
from crabstock.batch.keys import key_of
from crabstock.batch.store import Store
from crabstock.runtime import source_files
from crabstock.storage.cache import CheckedEntries, cache_folder
from support import batch_jobs

HERE = Batch(workers=1)
_leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
plain_data = st.recursive(
    _leaves | arrays.arrays(st.sampled_from([float, int, bool]), arrays.array_shapes(min_side=0)),
    lambda inner: (
        st.lists(inner)
        | st.tuples(inner, inner)
        | st.dictionaries(st.text() | st.integers(), inner)
    ),
    max_leaves=8,
)


def stored(*arguments, **options):
    return [outcome.from_store for outcome in run_jobs(*arguments, **{"batch": HERE, **options})]


@given(plain_data)
def test_a_value_comes_back_as_it_was(value):
    again = packing.unpack(packing.pack(value))
    np.testing.assert_equal(again, value)
    assert key_of(again) == key_of(value)


def test_packing_lets_go_of_the_arrays_without_a_collection():
    value = {"mmb": [np.ones(3)]}
    array = weakref.ref(value["mmb"][0])
    gc.disable()
    try:
        packing.pack(value)
        del value
        assert array() is None
    finally:
        gc.enable()


def test_a_rerun_does_only_what_is_missing(tmp_path):
    shared = {"folder": str(tmp_path)}
    assert stored(batch_jobs.logged, [0, 1], shared) == [False, False]
    assert stored(batch_jobs.logged, [2, 1, 0], shared) == [False, True, True]
    assert [job for job, _ in batch_jobs.runs_in(tmp_path)] == [0, 1, 2]
    assert stored(batch_jobs.logged, [0], shared, batch=Batch(workers=1, fresh=True)) == [False]
    assert stored(batch_jobs.logged, [0], shared, keep=False) == [False]


def test_a_failure_is_tried_again():
    stored(batch_jobs.awkward, ["fine", "bad input"])
    assert stored(batch_jobs.awkward, ["fine", "bad input"]) == [True, False]


def test_every_difference_changes_the_key():
    def closure(factor):
        return lambda x: factor * x

    long = np.zeros(5000)
    items = [
        *(None, 0, 0.0, -0.0, False, "0", b"0", 1e-320, 0.1 + 0.2, 0.3, range(2), range(3)),
        *([], (), {}, set(), [[], []], [[[]]], ["ab", "c"], ["a", "bc"], {1, 2}, {1, 3}),
        *({"a": 1, "b": 2}, {"b": 2, "a": 1}, {"a": 2, "b": 1}),
        *(long, long.reshape(2, -1), long.astype(int), np.where(np.arange(5000) == 2500, 1e-9, 0)),
        *(np.float32(1), np.float32(2), np.array(["a"], object), np.array(["b"], object)),
        *(pd.DataFrame({name: [x]}) for name in "ab" for x in (1, 2)),
        *(closure(1), closure(2), partial(max, 1), partial(max, 2), partial(min, 1)),
        *(crabstock.Years.between(1, n).among for n in (2, 3)),
        *(np.random.default_rng(seed) for seed in (1, 2)),
    ]
    assert len({key_of(item) for item in items}) == len(items)
    assert [key_of(copy.deepcopy(item)) for item in items] == [key_of(item) for item in items]


def test_the_key_of_a_stock_follows_its_data():
    stock = crabstock.load_stock("smbkc")
    assert key_of(stock) == key_of(crabstock.load_stock("smbkc"))
    *rows, last = stock.model.data.indices
    data = attrs.evolve(stock.model.data, indices=(*rows, attrs.evolve(last, cv=last.cv + 1e-12)))
    assert key_of(attrs.evolve(stock.model, data=data)) != key_of(stock.model)


def test_another_version_is_served_nothing(monkeypatch):
    assert keys.code_version().startswith(crabstock.__version__)
    assert stored(max, [1], 0) + stored(max, [1], 0) == [False, True]
    monkeypatch.setattr(keys, "_source_of", lambda package: "another")
    assert stored(max, [1], 0) == [False]


def test_nothing_is_stored_once_a_library_has_been_upgraded_under_the_session(monkeypatch, store):
    monkeypatch.setattr(np, "__version__", "1.0")
    stored(max, [1], 0)
    assert not list(store.glob("*"))


def test_nothing_is_stored_or_read_once_our_source_is_edited(tmp_path, monkeypatch, store):
    (tmp_path / "model.py").write_text("M = 0.18")
    monkeypatch.setattr(source_files, "_BUILT_IN_FOLDERS", [tmp_path])
    monkeypatch.setattr(source_files, "_AT_IMPORT", source_files._built_in_stamps())

    def edit(label, done, total):
        if done == 1:
            (tmp_path / "model.py").write_text("M = 0.2")

    stored(max, [1, 2], 0, batch=Batch(workers=1, progress=edit))
    assert len(list(store.iterdir())) == 1
    assert stored(max, [1, 2], 0) == [False, False]


def test_a_librarys_function_is_not_stored_since_it_may_read_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "is_built_in", keys.is_built_in)
    for number in (1, 2):
        (tmp_path / "a.txt").write_text(str(number))
        assert map_jobs(np.loadtxt, [str(tmp_path / "a.txt")], batch=HERE) == [number]


class Trap:
    def __init__(self, folder):
        self.folder = folder

    def __reduce__(self):
        return os.mkdir, (str(self.folder),)


@pytest.mark.parametrize("damage", ["cut", "flipped", "pickle", "pickled array"])
def test_a_damaged_file_is_redone_and_runs_no_code(damage, store, tmp_path):
    stored(max, [12345], 0)
    (file,) = store.iterdir()
    whole, trap = file.read_bytes(), Trap(tmp_path / "sprung")
    spoiled = {"cut": whole[:-30], "flipped": whole.replace(b"12345", b"12346")}
    file.write_bytes(spoiled.get(damage, pickle.dumps(trap)))
    if damage == "pickled array":
        np.savez(file, np.array([trap], dtype=object))
    (outcome,) = run_jobs(max, [12345], 0, batch=HERE)
    assert (outcome.value, outcome.from_store) == (12345, False)
    assert not trap.folder.exists()


def test_a_store_that_cannot_be_written_stops_nothing(store):
    store.write_text("a file, where the folder should be")
    assert values_of(run_jobs(max, [1, 2], 0, batch=HERE)) == [1, 2]


def test_the_store_keeps_the_newest_jobs_that_fit(store, monkeypatch):
    monkeypatch.setenv("CRABSTOCK_CACHE_MB", "0.1")
    small, packed = Store(store), packing.pack(np.zeros(1500))
    for number in range(30):
        small.write(key_of(number), packed)
        os.utime(store / f"{key_of(number)}.npz", (number, number))
        assert sum(file.stat().st_size for file in store.iterdir()) <= 100_000
    assert len(small.read(key_of(29))) == len(small.read(key_of(24))) == 1500
    with pytest.raises(KeyError):
        small.read(key_of(0))


def test_one_limit_covers_the_whole_cache_and_spares_a_users_files(tmp_path, monkeypatch):
    monkeypatch.setenv("CRABSTOCK_CACHE", str(tmp_path))
    monkeypatch.setenv("CRABSTOCK_CACHE_MB", "0.1")
    names = ["posterior/mine.nc", "posterior/{}.nc", "compiled/jit_step-{}", "jobs/{}.npz"]
    paths = [tmp_path / name.format(key_of(name)) for name in names]
    for age, path in enumerate(paths):
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(bytes(40_000))
        os.utime(path, (age, age))
    entries = CheckedEntries(cache_folder("compiled"))
    entries.put(key_of(0), bytes(40_000))
    assert [path.exists() for path in paths] == [True, False, False, True]
    assert entries.get(key_of(0))


def test_a_limit_of_zero_keeps_nothing_and_a_wrong_one_is_refused(monkeypatch):
    monkeypatch.setenv("CRABSTOCK_CACHE_MB", "0")
    assert cache_folder("jobs") is None
    for wrong in ("2GB", "-1", "nan"):
        monkeypatch.setenv("CRABSTOCK_CACHE_MB", wrong)
        with pytest.raises(crabstock.InputError, match=r"CRABSTOCK_CACHE_MB: .* is not a size"):
            cache_folder("jobs")


def test_a_cache_to_which_access_is_denied_is_given_up_at_once(tmp_path, monkeypatch):
    monkeypatch.setenv("CRABSTOCK_CACHE", str(tmp_path))
    assert list(cache_folder("jobs").iterdir()) == []
    tried = []

    def denied(path, *arguments, **options):
        tried.append(path)
        assert len(tried) < 10
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr("os.open", denied)
    assert cache_folder("jobs") is None
