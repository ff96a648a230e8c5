"""Every call on a view answers as it does on a file of only the view's rows."""

import operator
import pickle
import random
from collections import Counter

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pytest

import mrs_graph

TITLES = ["source", "target", "relation", "time", "split"]
OPERATORS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, ">=": operator.ge}


def random_rows(seed, both_ways):
    pick = random.Random(seed)
    pairs = [(f"n{a}", f"n{b}", "x") for a in range(5) for b in range(5, 11)]
    pairs += [
        (f"n{pick.randrange(16)}", f"n{pick.randrange(16)}", pick.choice("xyz"))
        for _ in range(60)
    ]
    rows = [
        (*pair, pick.randrange(1, 12), pick.choice(["train", "test"])) for pair in pairs
    ]
    if both_ways == "rows":
        rows += [(b, a, *rest) for a, b, *rest in rows if a != b]
    elif both_ways == "edges":
        rows += [
            (b, a, kind, pick.randrange(1, 12), split) for a, b, kind, _, split in rows
        ]
    pick.shuffle(rows)
    return rows


def pack(rows, path, **options):
    dump = path.with_suffix(".csv")
    dump.write_text("".join(",".join(map(str, row)) + "\n" for row in [TITLES, *rows]))
    return mrs_graph.pack(dump, path, columns=[0, 1, 2], **options)


def counted(table):
    return Counter(tuple(row.values()) for row in table.to_pylist())


def answers(graph, names, kinds):
    """What each call gives for these nodes, by name."""
    ids, name = graph.ids(names), graph.names()
    relation_ids = [graph.relations.index(kind) for kind in kinds]
    found = {
        "counts": (graph.num_rows, graph.num_edges, graph.directed),
        "rows": graph.to_arrow().to_pylist(),
        "stream": pl.DataFrame(graph).rows(),
        "polars": Counter(
            graph.scan_polars().filter(pl.col("relation") == "x").collect().rows()
        ),
        "has": graph.has_edges(ids[:, None, None], ids[:, None], relation_ids).tolist(),
        "matrix": graph.to_scipy().toarray()[np.ix_(ids, ids)].tolist(),
        "weights": graph.to_scipy(weight="time").toarray()[np.ix_(ids, ids)].tolist(),
        "edge rows": counted(graph.edge_rows(ids[:, None], ids)),
        "subgraph": counted(graph.subgraph(ids[:1], 1)),
        "index": sorted(zip(*name[graph.edge_index()[0]], strict=True)),
        "components": np.equal.outer(*[graph.components()[ids]] * 2).tolist(),
        "networkx": graph.to_networkx().number_of_edges(),
    }
    ranks = graph.centrality("pagerank", weight="time")[ids]
    found["ranks"] = pytest.approx(ranks / ranks.sum(), abs=1e-7), ranks / ranks.sum()
    for kind in kinds:
        found[kind] = counted(graph.find(relation=kind))
    for side in ["out", "in", "both"]:
        found[side] = graph.degrees(direction=side)[ids].tolist()
        for node, id in zip(names, ids, strict=True):
            edges = graph.sample_neighbors([id], 99, direction=side, weight="time")
            found[side, node] = (
                sorted(graph.neighbors(node, direction=side)),
                graph.degree(node, direction=side, relation=kinds[0]),
                sorted(zip(name[edges.neighbors], edges.weights, strict=True)),
                graph.distances(id, direction=side)[ids].tolist(),
                counted(graph.find(source=node)),
                counted(graph.find(target=node)),
            )
    return found


@pytest.mark.parametrize("layout", [{}, {"archive": True}, {"ultra": True}])
@pytest.mark.parametrize("both_ways", [None, "edges", "rows"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    "conditions",
    [
        [("split", "=", "train")],
        [("time", ">=", 3), ("time", "<", 10)],
        [("source", "<", "n3"), ("relation", "!=", "y")],
    ],
)
def test_a_view_answers_as_a_file_of_its_rows(
    tmp_path, layout, both_ways, directed, conditions
):
    rows = random_rows(len(conditions), both_ways)
    view = pack(
        rows, tmp_path / "all.mrs", directed=None if directed else False, **layout
    )
    for column, op, value in conditions:
        view = view.where(column, op, value)
        rows = [row for row in rows if OPERATORS[op](row[TITLES.index(column)], value)]
    alone = pack(rows, tmp_path / "some.mrs", directed=directed)
    names, kinds = sorted(alone.names()), sorted(alone.relations)
    ours, theirs = (
        answers(pickle.loads(pickle.dumps(view)), names, kinds),
        answers(alone, names, kinds),
    )
    assert ours.pop("ranks")[1] == theirs.pop("ranks")[0]
    assert ours == theirs
    walks = view.random_walks(view.ids(names), 1, seed=1)
    steps = walks[walks[:, 1] >= 0]
    assert alone.has_edges(*(alone.ids(view.names(ends)) for ends in steps.T)).all()
    again = mrs_graph.pack(view, tmp_path / "again.mrs")
    assert again.to_arrow().to_pylist() == ours["rows"] and not again.exact
    assert again.num_nodes == alone.num_nodes


def test_a_bad_condition_is_refused_at_once(tmp_path):
    graph = pack(random_rows(0, None), tmp_path / "g.mrs")
    for condition, cause in [
        (("age", "=", 1), "no column `age`"),
        (("time", "<", "soon"), "holds numbers"),
        (("split", ">", 3), "holds text"),
        (("time", "~", 3), "no operator"),
    ]:
        with pytest.raises(ValueError, match=cause):
            graph.where(*condition)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Enough rows for several zones, and a column that follows the target."""
    source, target = np.divmod(np.arange(300_000), 500)
    table = pa.table(
        {
            "source": source.astype(str),
            "target": (target + source // 7 * 100).astype(str),
            "n": pa.array(source * 3, mask=target == 7),
            "at": (source * 86_400).astype("M8[s]").astype("M8[ms]"),
            "word": np.array(["", "a", "b"])[source // 250],
            "of target": ((target + source // 7 * 100) * 7919 % 1009).astype(str),
        }
    )
    path = tmp_path_factory.mktemp("views") / "g.mrs"
    return table, mrs_graph.pack(table, path, columns=[0, 1], node_types=False)


@pytest.mark.parametrize(
    "condition",
    [
        "true",
        "source = '7'",
        "source in ('7', '8', 'nobody') or source = '500'",
        "source = '7' or target = '9'",
        "target >= '85' and target < '86'",
        "n between 900 and 903",
        "n is null and n is distinct from 3",
        "n != 3 and n < 9",
        "word = ''",
        "word > 'a' and \"of target\" in ('5', '50')",
        "\"at\" >= timestamp '1971-08-01'",
    ],
)
def test_duckdb_gets_the_same_rows_with_pushdown(large, condition):
    session = duckdb.connect()
    session.register("theirs", large[0])
    session.register("ours", large[1].to_dataset())
    query = (
        'select count(*), sum(n), min(target), max("of target") from {} where '
        + condition
    )
    assert (
        session.sql(query.format("ours")).fetchall()
        == session.sql(query.format("theirs")).fetchall()
    )


@pytest.mark.parametrize(
    "condition",
    [
        pl.col("n").is_between(900, 903),
        pl.lit(1700) < pl.col("n"),
        pl.col("word").is_in(["", "b"]) & (pl.col("target") != "9"),
        (pl.col("source") == "7") | (pl.col("n") == 30),
        pl.col("n").is_in([3, None], nulls_equal=True),
    ],
)
def test_polars_gets_the_same_rows_with_pushdown(large, condition):
    ours, theirs = (
        rows.filter(condition).select(pl.len(), pl.col("target").max()).collect()
        for rows in (large[1].scan_polars(), pl.DataFrame(large[0]).lazy())
    )
    assert ours.equals(theirs)


def test_counts_and_columns_need_not_read_everything(large):
    table, graph = large
    dataset = graph.to_dataset()
    assert graph.scan_polars().select(pl.len()).collect().item() == 300_000
    assert dataset.count_rows() == 300_000
    assert dataset.filter(ds.field("n") == 3).count_rows() == 499
    assert dataset.to_table(["word"], ds.field("source") == "599").num_rows == 500
    assert graph.to_arrow(columns=["of target", "n"]) == table.select(
        ["of target", "n"]
    )
    assert graph.find(source="3", columns=["target"]).nbytes < 10_000
    with pytest.raises(FileNotFoundError, match="scanner"):
        ds.Scanner.from_dataset(dataset).to_table()


def test_a_folder_is_one_table(tmp_path):
    for day in range(3):
        (tmp_path / f"day={day}").mkdir()
        mrs_graph.pack(
            (["a", "a"], ["b", f"c{day}"]), tmp_path / f"day={day}" / "part.mrs"
        )
    days = pickle.loads(pickle.dumps(mrs_graph.open(tmp_path)))
    assert (days.num_rows, days.neighbors("a")) == (6, ["b", "c0", "c1", "c2"])
    assert days.where("day", ">", 1).neighbors("a") == ["b", "c2"]
    assert days.find(target="c1").to_pylist() == [
        {"source": "a", "target": "c1", "day": 1}
    ]
    assert days.to_dataset().count_rows(ds.field("day") < 2) == 4
    with pytest.raises(KeyError):
        days.neighbors("nobody")
    with pytest.raises(ValueError, match="merge the parts"):
        days.degrees()
