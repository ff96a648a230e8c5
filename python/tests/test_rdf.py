"""RDF, against RDFLib's own parsers and engine."""

from pathlib import Path

import pytest
import rdflib
from rdflib.compare import isomorphic

import mrs_graph

CLUB = Path(__file__).parents[2] / "docs" / "examples" / "club.ttl"
FOAF = rdflib.FOAF
pytestmark = pytest.mark.filterwarnings("ignore:.*not kept. its comments")


@pytest.fixture
def club(pack):
    ours = rdflib.Graph(store="mrs")
    ours.open(str(pack(CLUB).path))
    return ours


@pytest.mark.parametrize(
    ("extension", "syntax"), [("ttl", "turtle"), ("rdf", "xml"), ("jsonld", "json-ld")]
)
def test_rdflib_reads_what_we_write_and_we_what_it_writes(
    pack, tmp_path, extension, syntax
):
    theirs = rdflib.Graph().parse(CLUB)
    theirs.add((rdflib.BNode("b1"), FOAF.name, rdflib.Literal('<"é\n&>', lang="fr")))
    theirs.serialize(given := tmp_path / f"given.{extension}", syntax)
    mrs_graph.unpack(pack(given), back := tmp_path / f"back.{extension}")
    assert isomorphic(rdflib.Graph().parse(back, syntax), theirs)


def test_the_store_has_the_triples_and_finds_them_by_any_term(club):
    assert isomorphic(club, rdflib.Graph().parse(CLUB))
    for subject, predicate, value in club:
        assert value in set(club.objects(subject, predicate))
        assert subject in set(club.subjects(None, value))
    with pytest.raises(TypeError, match="does not change"):
        club.add((FOAF.Person, FOAF.name, FOAF.Person))


def test_the_store_answers_as_rdflib_does(club):
    theirs = rdflib.Graph().parse(CLUB)
    select = (
        "select ?name ?age { ?who foaf:name ?name optional { ?who foaf:age ?age } }"
    )
    assert set(club.query(select)) == set(theirs.query(select))
    bindings = {"name": rdflib.Literal("Cy")}
    assert [row.age.value for row in club.query(select, initBindings=bindings)] == [29]
    assert club.query("ask { ?who foaf:age 36 }").askAnswer
    assert len(club.query("construct where { ?who foaf:knows ?whom }").graph) == 3


def test_a_dataset_has_the_named_graphs(pack, tmp_path):
    (path := tmp_path / "a.nq").write_text(
        "<u:a> <u:p> <u:b> <u:g> .\n<u:a> <u:p> <u:c> .\n"
    )
    dataset = rdflib.Dataset(store="mrs")
    dataset.open(pack(path))
    assert list(dataset.graph(rdflib.URIRef("u:g")).objects()) == [rdflib.URIRef("u:b")]
    assert rdflib.URIRef("u:g") in {graph.identifier for graph in dataset.graphs()}


def test_a_result_is_a_table_of_terms_or_a_bool(pack):
    graph = pack(CLUB)
    ages = graph.sparql("select ?age { :bo a ?kind optional { :bo foaf:age ?age } }")
    assert ages.to_pydict() == {"age": [None]}
    assert graph.sparql("select ?x { ?x :no ?y }").to_pydict() == {"x": []}
    assert graph.sparql("describe :cy").column_names == [
        "subject",
        "predicate",
        "object",
    ]
    assert graph.sparql("ask { :cy foaf:knows ?anyone }") is False
    with pytest.raises(ValueError, match="not SPARQL"):
        graph.sparql("select")


def test_neighbors_are_those_of_every_spelling(pack, tmp_path):
    (path := tmp_path / "a.nt").write_text(
        '<u:a> <u:p> "x"@EN .\n<u:b> <u:p> "x"@en .\n'
    )
    assert sorted(pack(path).neighbors('"x"@en')) == ["<u:a>", "<u:b>"]
