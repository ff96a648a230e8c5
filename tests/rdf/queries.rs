//! SPARQL on a file, against the same engine on Oxigraph's own dataset in memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mrs::{DumpOptions, Error, MrsFile, Query, Result};
use oxrdfio::{RdfFormat, RdfParser};
use spareval::{QueryEvaluator, QueryResults};

use crate::{LAYOUTS, assert_fails, pack, pack_with};

fn rows(file: &MrsFile, query: &str) -> Result<Vec<Vec<Option<String>>>> {
    let mut rows = Vec::new();
    Query::new(query).run(file, |row| {
        rows.push(row);
        Ok(())
    })?;
    rows.sort();
    Ok(rows)
}

fn written(file: &MrsFile, query: Query) -> Result<String> {
    let mut text = Vec::new();
    query.write(file, &mut text)?;
    Ok(String::from_utf8(text).unwrap())
}

/// Statements with repeats and several spellings, in which predicates and graphs are nodes too.
fn random_statements(has_graphs: bool) -> String {
    let mut random = fastrand::Rng::with_seed(5);
    let mut iri = |letter: char, count: u32| match (random.u32(..count), random.u8(..6)) {
        (number, 0) => format!("<u:\\u{:04x}{number}>", u32::from(letter)),
        (number, _) => format!("<u:{letter}{number}>"),
    };
    let statement = |at: usize| {
        let subject = if at.is_multiple_of(40) {
            iri('p', 2)
        } else {
            iri('n', 30)
        };
        let object = match at % 7 {
            0 => format!("\"{}\"^^<http://www.w3.org/2001/XMLSchema#integer>", at % 5),
            1 => ["\"a\"@EN", "\"a\"@en", "\"\\u0061\"", "_:b"][at % 4].into(),
            _ => iri('n', 30),
        };
        let graph = if has_graphs && !at.is_multiple_of(2) {
            iri(['n', 'g'][at / 2 % 2], 2)
        } else {
            String::new()
        };
        format!("{subject} {} {object} {graph} .\n", iri('p', 4))
    };
    (0..500).map(statement).collect()
}

#[test]
fn every_query_has_the_solutions_that_it_has_in_memory() {
    let queries = [
        "?s ?p ?o",
        "?s :p1 ?o . ?o :p2 ?x",
        "?s ?p :n3 . :n4 ?q ?s",
        "?s ?p ?o . ?p ?q ?x",
        "?s :p0 ?s",
        ":n1 ?p :n2",
        "?s :p3 'a'@en",
        "?s ?p 'a'",
        "?s :nothing ?o",
        "?s :p0/:p1 ?o filter(?o > 1)",
        "?s :p0 ?o optional { ?o :p1 ?x . ?x :p2 ?y filter(?y != ?s) } ?s :p3 ?z",
        "?s :p0 ?o { ?o :p1 ?x } union { ?x :p2 ?o . ?x :p3 [] }",
        "?s :p0 ?o minus { ?s :p1 ?x } filter not exists { ?o :p2 ?s }",
        ":n1 :p0+ ?o . ?o :p1* ?x",
        "values ?s { :n1 :p1 :nobody } ?s ?p ?o",
        "{ select ?s (count(*) as ?n) { ?s :p1 [] } group by ?s } ?x ?p ?n",
        "?s :p0 ?o bind(iri(concat(str(?s), '1')) as ?t) ?t ?p ?x",
        "graph ?g { ?s :p1 ?o } ?g ?p ?x",
        "graph :g1 { ?s ?p ?o . ?o :p0 ?x }",
        "graph ?g {}",
    ];
    for text in [false, true].map(random_statements) {
        let dataset = oxrdf::Dataset::from_iter(
            RdfParser::from_format(RdfFormat::NQuads)
                .for_slice(&text)
                .map(Result::unwrap),
        );
        let files = LAYOUTS.map(|layout| {
            MrsFile::from_bytes(pack_with(&[("a.nq", &text)], &DumpOptions::new(), layout).unwrap())
                .unwrap()
        });
        let mut answered = 0;
        for query in queries.map(|pattern| format!("prefix : <u:> select * {{ {pattern} }}")) {
            let parsed = spargebra::SparqlParser::new().parse_query(&query).unwrap();
            let QueryResults::Solutions(solutions) = QueryEvaluator::new()
                .without_optimizations()
                .prepare(&parsed)
                .execute(&dataset)
                .unwrap()
            else {
                panic!("{query} has no solutions");
            };
            let mut expected = Vec::from_iter(solutions.map(|row| {
                Vec::from_iter(
                    row.unwrap()
                        .values()
                        .iter()
                        .map(|term| term.as_ref().map(ToString::to_string)),
                )
            }));
            expected.sort();
            files
                .iter()
                .for_each(|file| assert_eq!(rows(file, &query).unwrap(), expected, "{query}"));
            answered += usize::from(!expected.is_empty());
        }
        assert!(answered >= 14, "{answered}");
    }
}

#[test]
fn results_come_in_the_standard_formats() {
    let file = pack("a.ttl", "@prefix u: <u:> . u:a u:p '=1+1', 7 .");
    let query = |text: &str, format: &str| Query::new(text).format(format.parse().unwrap());
    let select = |format| query("select ?o { u:a ?p ?o } order by str(?o)", format);
    assert_eq!(written(&file, select("tsv")).unwrap(), "?o\n7\n\"=1+1\"\n");
    assert!(
        written(&file, select("json"))
            .unwrap()
            .contains(r#""value":"=1+1""#)
    );
    assert!(
        written(&file, select("xml"))
            .unwrap()
            .contains("<literal>=1+1</literal>")
    );
    assert_fails(
        written(&file, select("csv")),
        &["a spreadsheet would run it"],
    );
    assert_eq!(
        written(&file, select("csv").spreadsheet_safe()).unwrap(),
        "o\r\n7\r\n'=1+1\r\n"
    );
    assert_eq!(
        written(&file, select("csv").verbatim()).unwrap(),
        "o\r\n7\r\n=1+1\r\n"
    );
    assert!(
        written(&file, query("construct where { ?s ?p 7 }", "turtle"))
            .unwrap()
            .ends_with("u:a u:p 7 .\n")
    );
    assert_fails(written(&file, select("turtle")), &["CONSTRUCT"]);
}

#[test]
fn what_cannot_be_answered_is_refused_with_its_cause() {
    let file = pack("a.nt", "<u:a> <u:p> <u:b> .");
    assert_fails(rows(&file, "select *\n{ ?s ?p }"), &["2:"]);
    assert_fails(
        rows(&file, "insert data { <u:a> <u:p> 1 }"),
        &["updates are refused"],
    );
    assert_fails(
        rows(
            &file,
            "select * { service silent <u:elsewhere> { ?s ?p ?o } }",
        ),
        &["SERVICE is refused"],
    );
    assert_fails(rows(&pack("a.tsv", "a\tb\n"), "ask {}"), &["`find`"]);
    assert_fails(
        rows(&file, &format!("ask {{ filter{} }}", "(".repeat(100_000))),
        &["nested brackets"],
    );
}

#[test]
fn a_long_or_deep_query_does_not_overflow_the_stack() {
    let file = pack("a.nt", "<u:a> <u:p> <u:b> .");
    let deep = format!(
        "select ({}1{} as ?x) {{}}",
        "(".repeat(120),
        ")".repeat(120)
    );
    let long = format!("select (1{} as ?x) {{}}", "+1".repeat(5000));
    assert!(
        [deep, long]
            .iter()
            .all(|query| rows(&file, query).unwrap().len() == 1)
    );
}

#[test]
fn a_query_ends_when_it_is_cancelled() {
    let flag = Arc::new(AtomicBool::new(false));
    let file = pack("a.nt", &random_statements(false)).cancel_on(flag.clone());
    let endless = Query::new(
        "select (count(*) as ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p }",
    );
    let outcome = std::thread::scope(|scope| {
        let running = scope.spawn(|| endless.run(&file, |_| Ok(())));
        std::thread::sleep(std::time::Duration::from_millis(50));
        flag.store(true, Relaxed);
        running.join().unwrap()
    });
    assert!(matches!(outcome, Err(Error::Cancelled)));
}

#[test]
fn a_name_that_cannot_be_read_is_an_error_even_within_a_filter() {
    let dump = DumpOptions::new()
        .read([mrs::Input::stream("a.nt", &b"<u:a> <u:p> \"\xff\" .\n"[..])])
        .unwrap();
    let file =
        MrsFile::from_bytes(mrs::PackOptions::new().pack_to_vec(&dump.graph).unwrap()).unwrap();
    assert_fails(
        rows(&file, "select ?s { ?s ?p ?o filter(strlen(?o) = 1) }"),
        &["no term of RDF"],
    );
}
