import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mrs_graph


def table(*rows):
    columns = zip(*rows, strict=True)
    names = ["source", "target", "relation", "weight"]
    return pa.table(dict(zip(names, map(list, columns), strict=True)))


def rows_of(found):
    return sorted((tuple(row.values()) for row in found.to_pylist()), key=str)


OLD = [("a", "b", "x", 1.5), ("a", "b", "x", 1.5), ("b", "c", "y", None)]
NEW = [("a", "b", "x", 1.5), ("c", "d", "y", 2.0)]


@pytest.fixture
def old(tmp_path):
    return mrs_graph.pack(table(*OLD), tmp_path / "old.mrs")


@pytest.fixture
def new(tmp_path):
    return mrs_graph.pack(table(*NEW), tmp_path / "new.mrs", archive=True)


def test_graphs_and_paths_merge_with_their_types(old, new, tmp_path):
    merged = mrs_graph.pack([old, new.path], tmp_path / "all.mrs")
    assert rows_of(merged.to_arrow()) == sorted(OLD + NEW, key=str)


def test_applying_a_diff_turns_the_old_rows_into_the_new(old, new, tmp_path):
    changes = mrs_graph.diff(old, new.path)
    assert rows_of(changes) == [("+", *NEW[1]), ("-", *OLD[0]), ("-", *OLD[2])]
    added, removed = (
        changes.filter([sign == wanted for sign in changes["change"].to_pylist()])
        for wanted in "+-"
    )
    more = mrs_graph.pack(added.drop_columns("change"), tmp_path / "more.mrs")
    unwanted = removed.drop_columns("change")
    result = mrs_graph.pack([old, more], tmp_path / "result.mrs", remove=unwanted)
    assert mrs_graph.diff(result, new).num_rows == 0


def test_the_signs_of_a_diff_do_not_take_the_name_of_a_column(tmp_path):
    titles = ["source", "target", "relation", "change"]
    old, new = (
        mrs_graph.pack(table(*rows).rename_columns(titles), tmp_path / name)
        for rows, name in [(NEW[:1], "old.mrs"), (NEW, "new.mrs")]
    )
    changes = mrs_graph.diff(old, new)
    assert changes.column_names == ["_change", *titles]
    assert rows_of(changes) == [("+", *NEW[1])]


def test_rows_to_remove_without_a_match_are_counted(old, new, tmp_path):
    with pytest.warns(UserWarning, match="1 row to remove"):
        rest = mrs_graph.pack(old, tmp_path / "rest.mrs", remove=new)
    assert rows_of(rest.to_arrow()) == OLD[1:]


def test_a_selection_is_packed_or_sorted(old, tmp_path):
    mrs_graph.unpack(old, tmp_path / "y.mrs", relation="y")
    assert rows_of(mrs_graph.open(tmp_path / "y.mrs").to_arrow()) == OLD[2:]
    mrs_graph.unpack(old, tmp_path / "all.parquet", sort=True, memory="100M")
    assert pq.read_table(tmp_path / "all.parquet").equals(table(*OLD))


def test_no_input_is_overwritten(old, new, tmp_path):
    for data, remove in [(tmp_path, None), (new, old)]:
        with pytest.raises(ValueError, match="also an input"):
            mrs_graph.pack(data, old.path, remove=remove, overwrite=True)
    with pytest.raises(ValueError, match="also an input"):
        mrs_graph.unpack(old, old.path, overwrite=True)
