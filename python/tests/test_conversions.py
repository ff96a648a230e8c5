from collections import Counter

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
import scipy.io
from conftest import rows_of

import mrs_graph

by_relation = pytest.mark.parametrize("relation", [None, "b", ["a", "c"]])


def chosen(items, relation):
    return [item for item in items if relation is None or item[2] in relation]


@by_relation
def test_arrow_gives_the_rows(case, relation):
    table = case.graph.to_arrow(relation)
    table.validate(full=True)
    assert Counter(rows_of(table)) == Counter(chosen(case.rows, relation))


def test_arrow_dictionaries_are_indexed_by_id(case):
    table = case.graph.to_arrow()
    assert table.schema.field("source").type == pa.dictionary(pa.int32(), pa.string())
    assert table["target"].chunk(0).dictionary.to_pylist() == list(case.graph.names())


def test_ends_of_two_types_make_sound_dictionaries(pack):
    table = pack(pa.table({"source": [7], "target": ["007"]})).to_arrow()
    assert table.to_pandas().to_numpy().tolist() == [[7, "007"]]


@by_relation
def test_scipy_counts_the_edges(case, relation):
    matrix, names = case.graph.to_scipy(relation), case.graph.names()
    assert matrix.shape == (len(names), len(names))
    assert matrix.has_canonical_format
    entries = {(names[u], names[v]): count for (u, v), count in matrix.todok().items()}
    assert entries == Counter(arc[:2] for arc in chosen(case.arcs, relation))


@by_relation
def test_edge_index_gives_each_edge_once_in_each_direction(case, relation):
    edge_index, edge_type = case.graph.edge_index(relation)
    assert edge_index.dtype == edge_type.dtype == np.int64
    assert edge_index.flags.c_contiguous and edge_index.flags.writeable
    relations = np.array(case.graph.relations)[edge_type]
    arcs = zip(*case.graph.names(edge_index), relations, strict=True)
    assert sorted(arcs) == sorted(chosen(case.arcs, relation))


@by_relation
def test_networkx_gives_all_nodes_and_each_row_with_its_values(case, relation):
    expected = nx.MultiDiGraph() if case.graph.directed else nx.MultiGraph()
    expected.add_nodes_from(case.graph.names())
    copies = Counter()
    for source, target, name, weight in chosen(case.rows, relation):
        copy = copies[source, target, name]
        values = {} if weight is None else {"weight": weight}
        expected.add_edge(source, target, (name, copy) if copy else name, **values)
        copies[source, target, name] += 1
    peer = case.graph.to_networkx(relation)
    assert type(peer) is type(expected)
    assert nx.utils.graphs_equal(peer, expected)


def test_networkx_finds_the_shortest_path_by_the_weights_of_a_text(pack, tmp_path):
    dump = tmp_path / "roads.csv"
    dump.write_text("source,target,weight\na,b,100\na,c,1\nc,b,1\n")
    peer = pack(dump).to_networkx()
    assert type(peer) is nx.DiGraph
    assert nx.shortest_path(peer, "a", "b", weight="weight") == ["a", "c", "b"]


def test_networkx_is_a_multigraph_only_if_rows_name_relations(pack):
    assert type(pack((["a"], ["b"])).to_networkx()) is nx.DiGraph
    assert type(pack((["a"], ["b"]), directed=False).to_networkx()) is nx.Graph
    assert list(pack((["a"], ["b"], [""])).to_networkx().edges) == [("a", "b", "")]


@pytest.mark.parametrize("archive", [False, True])
def test_an_empty_graph_converts_to_empty_things(pack, archive):
    graph = pack(([], []), archive=archive)
    assert (graph.num_nodes, graph.num_edges, graph.relations) == (0, 0, ())
    assert graph.to_arrow().shape == (0, 2)
    assert graph.to_scipy().shape == (0, 0)
    assert len(graph.to_networkx()) == 0
    assert [array.shape for array in graph.edge_index()] == [(2, 0), (0,)]
    assert graph.degrees().shape == graph.centrality("pagerank").shape == (0,)
    assert graph.summary().superedges.shape == (0, 3)


def test_a_stream_comes_in_batches_and_may_be_dropped(pack):
    sources = np.arange(200_000) // 400
    targets = np.arange(200_000) % 400
    graph = pack((sources, targets), algorithm="none", effort="fast")
    assert 0 < graph.to_batches().read_next_batch().num_rows < len(sources)
    table = graph.to_batches().read_all()
    codes = [table[end].cast(pa.int64()).to_numpy() for end in ("source", "target")]
    assert np.array_equal(np.sort(codes[0] * 400 + codes[1]), np.arange(200_000))


def test_text_that_is_not_utf8_is_refused_by_arrow(pack, tmp_path):
    dump = tmp_path / "dump.tsv"
    dump.write_bytes(b"caf\xe9\tb\n")
    with pytest.warns(UserWarning, match="UTF-8"):
        graph = pack(dump)
    with pytest.raises(ValueError, match=r"Arrow cannot hold `caf\\xe9`"):
        graph.to_arrow()
    assert rows_of(pack(dump, encoding="latin1").to_arrow()) == [("café", "b")]


@pytest.mark.parametrize("entry", ["2 1 1.5", "1 2 1.5"])
def test_a_skew_symmetric_matrix_has_the_signs_that_scipy_reads(tmp_path, entry):
    dump = tmp_path / "a.mtx"
    banner = "%%MatrixMarket matrix coordinate real skew-symmetric"
    dump.write_text(f"{banner}\n3 3 2\n{entry}\n3 2 -2\n")
    graph = mrs_graph.pack(dump, tmp_path / "a.mrs")
    ids, matrix = graph.ids([1, 2, 3]), graph.to_scipy(weight="column3")
    assert matrix.indices.dtype == np.int32
    assert (matrix.toarray()[ids][:, ids] == scipy.io.mmread(dump).toarray()).all()
    edges = graph.neighbor_edges(ids[1:2], direction="out", weight="column3")
    assert edges.weights.tolist() == matrix[[ids[1]]].data.tolist()
