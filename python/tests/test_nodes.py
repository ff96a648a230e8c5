import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mrs_graph


@pytest.mark.parametrize("layout", [{}, {"archive": True}, {"ultra": True}])
def test_each_type_has_its_table(tmp_path, layout):
    users = pa.table({"age": [30, None], "id": [2, 1], "name": ["Bo", "Ada"]})
    films = pa.table({"id": [1], "name": ["Alien"]})
    ratings = pa.table({"user_id": [1, 3], "film_id": [1, 1]})
    graph = mrs_graph.pack(
        ratings, tmp_path / "g.mrs", nodes={"user": users, "film": films}, **layout
    )
    names = ["user:3", "film:1", "user:2", "film:1"]
    assert graph.node_table(graph.ids(names)).to_pydict() == {
        "node": names,
        "name": [None, "Alien", "Bo", "Alien"],
        "age": [None, None, 30, None],
    }
    assert graph.node_table(type="film").to_pylist() == [
        {"node": "film:1", "name": "Alien"}
    ]
    types = [graph.node_types[index] for index in graph.node_type_ids()]
    assert types == [name.split(":")[0] for name in graph.names()]
    mrs_graph.unpack(graph, tmp_path / "users.parquet", nodes="user")
    assert pq.read_table(tmp_path / "users.parquet") == users
    with pytest.raises(ValueError, match="no type `book`"):
        graph.node_table(type="book")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_networkx_goes_in_and_out_and_reads_our_graphml(tmp_path, kind):
    given = kind()
    given.add_node("lone", size=2.5, id="x")
    given.add_node("a <b>", club="tea & cake")
    given.add_edges_from([("a <b>", "c", {"weight": 2}), ("c", "d", {"source": "web"})])
    if given.is_multigraph():
        given.add_edge("a <b>", "c", weight=3)
    graph = mrs_graph.pack(given, tmp_path / "g.mrs")
    mrs_graph.unpack(graph, tmp_path / "g.graphml")
    for back in graph.to_networkx(), nx.read_graphml(tmp_path / "g.graphml"):
        assert type(back) is kind
        assert dict(back.nodes.items()) == dict(given.nodes.items())
        assert back.adj == given.adj


def test_networkx_nodes_with_the_same_text_are_refused(tmp_path):
    with pytest.raises(ValueError, match="same text"):
        mrs_graph.pack(nx.Graph([(1, "1")]), tmp_path / "g.mrs")
