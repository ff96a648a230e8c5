//! How the columns are chosen.

use mrs::{DumpOptions, NoteKind, Orientation};

use crate::support::*;

/// Rows over a scattered set of edges among 60 nodes.
pub fn table(row: impl Fn(u64, u64, u64) -> String) -> String {
    let edge = |index| {
        row(
            index,
            100 + index * 7 % 60,
            100 + (index * index / 3 + index / 60) % 60,
        )
    };
    (0..300).map(|index| edge(index) + "\n").collect()
}

#[test]
fn header_names_count_in_any_case_and_order() {
    for (header, expected) in [
        ("TARGET,Relation,source", "trs"),
        ("dst_id,edge_type,src_id", "trs"),
        ("head,relation,tail", "srt"),
        ("object,predicate,subject", "trs"),
        ("gene_a,interaction,gene_b", "srt"),
        ("x_name,weight,y_name", "svt"),
    ] {
        assert_eq!(
            roles(&kept(format!("{header}\nada,k,bo\ncy,m,di\n"))),
            expected,
            "{header}"
        );
    }
}

#[test]
fn unknown_words_above_numbers_are_a_header() {
    let dump = kept("von,nach\n1,2\n2,3\n");
    assert_eq!(nodes(&dump), ["1", "2", "3"]);
}

#[test]
fn a_first_row_like_the_others_is_a_row() {
    for text in [
        "a,b\nc,d\n",
        "node1 node2\nnode3 node4\n",
        "from,to\nto,be\nbe,from\n",
        "1,2,NA\n2,3,5\n",
    ] {
        assert_eq!(
            kept(text).graph.row_count(),
            text.lines().count() as u64,
            "{text:?}"
        );
    }
}

#[test]
fn the_header_can_be_forced_either_way() {
    let counts = kept_with("2 3 3\n1 7 8\n2 8 9\n", &DumpOptions::new().header(true));
    assert_eq!(counts.graph.row_count(), 2);
    let words = kept_with("source,target\n1,2\n", &DumpOptions::new().header(false));
    assert_eq!(words.graph.row_count(), 2);
}

#[test]
fn the_ends_are_the_columns_that_share_their_values() {
    let numbered = table(|index, source, target| format!("{index},{source},{target}"));
    assert_eq!(roles(&kept(numbered)), "vst");
    let timed =
        table(|index, source, target| format!("{} {source} {target}", 1_500_000_000 + index));
    assert_eq!(roles(&kept(timed)), "vst");
}

#[test]
fn the_two_sides_of_a_bipartite_graph_share_nothing() {
    let ratings = table(|index, user, film| {
        format!(
            "{user}\t9{film}\t{}\t{}",
            index % 5,
            900_000_000 + index * 9
        )
    });
    assert!(roles(&kept(ratings)).starts_with("st"));
}

#[test]
fn few_words_that_recur_are_a_relation() {
    let labelled = table(|index, source, target| format!("{source} {target} kind{}", index % 3));
    assert_eq!(roles(&kept(labelled)), "str");
}

#[test]
fn weights_times_and_constants_are_values() {
    let values: [fn(u64) -> String; 5] = [
        |index| format!("0.{}", index % 4),
        |index| format!("{}", index as i64 % 2 * 2 - 1),
        |index| format!("2024-01-0{}", 1 + index % 3),
        |index| format!("remark{index}"),
        |_| "same".into(),
    ];
    for value in values {
        let text = table(|index, source, target| format!("{source},{target},{}", value(index)));
        assert_eq!(roles(&kept(text)), "stv", "{}", value(0));
    }
}

#[test]
fn small_integers_after_the_ends_are_ambiguous() {
    let weights = kept(
        (0..50)
            .map(|at| format!("{} {} {}\n", at + 10, at + 11, at % 3))
            .collect::<String>(),
    );
    assert_eq!(roles(&weights), "stv");
    assert_noted(&weights, NoteKind::Choice, "--columns 1,2,3");

    let layers = kept(
        (0..90)
            .map(|at| format!("{} {} {}\n", at / 3 + 10, at / 3 + 11, at % 3))
            .collect::<String>(),
    );
    assert_eq!(roles(&layers), "str");
    assert_noted(&layers, NoteKind::Choice, "--columns 1,2");
}

#[test]
fn a_sorted_first_column_with_few_values_may_be_the_source() {
    let mut random = fastrand::Rng::with_seed(1);
    let line = |at: u32| {
        format!(
            "{} {} {}\n",
            at / 4000,
            random.u32(..600),
            random.u32(..900)
        )
    };
    let dump = read(String::from_iter((0..60_000).map(line)));
    assert_eq!(roles(&dump), "rst");
    assert_noted(&dump, NoteKind::Choice, "--columns 1,2,3");
}

#[test]
fn the_choice_is_said_in_one_line() {
    let dump = read("from,to,label\na,b,x\n");
    assert_eq!(dump.notes.len(), 1);
    assert_noted(
        &dump,
        NoteKind::Choice,
        "source 1 `from`, target 2 `to`, relation 3 `label`",
    );
    assert_noted(&dump, NoteKind::Choice, "--columns");
}

#[test]
fn columns_can_be_given_by_position_or_by_name() {
    let text = "who,how,whom\nada,likes,bo\n";
    let by_name = kept_with(text, &DumpOptions::new().columns(["WHOM", "who"]));
    assert_eq!(
        (roles(&by_name), by_name.graph.row_count()),
        ("tvs".into(), 1)
    );
    assert_eq!(
        roles(&kept_with(text, &DumpOptions::new().columns([3, 2, 1]))),
        "rts"
    );
}

#[test]
fn columns_that_are_not_there_are_refused() {
    let refusal =
        |columns: &[&str]| refused_with("from,to\na,b\n", &DumpOptions::new().columns(columns));
    assert_says(&refusal(&["from", "whither"]), &["`whither`", "from, to"]);
    assert_says(&refusal(&["1", "3"]), &["`3`", "1 to 2"]);
    assert_says(&refusal(&["1", "from"]), &["twice"]);
    assert_says(&refusal(&["1"]), &["two or three"]);
}

#[test]
fn the_orientation_can_be_given() {
    let with = |orientation| DumpOptions::new().orientation(orientation);
    assert!(
        kept_with("1 2\n2 1\n", &with(Orientation::Directed))
            .graph
            .is_directed()
    );
    let undirected = read_named("dump", "1 2\n3 1\n", &with(Orientation::Undirected)).unwrap();
    assert!(!undirected.graph.is_directed());
    let triples = kept_with("<u:a> <u:p> \"1\" .\n", &with(Orientation::Undirected));
    assert!(!triples.graph.is_directed());
}

#[test]
fn unknown_words_above_other_words_are_not_taken_for_an_edge() {
    let rows = table(|_, source, target| format!("p{source},p{target}"));
    assert_eq!(
        kept(format!("person,friend\n{rows}")).graph.row_count(),
        300
    );
    let text = format!("Von,Nach\n{rows}");
    match read_named("dump", &text, &DumpOptions::new()) {
        Ok(dump) => assert_eq!(dump.graph.row_count(), 300),
        Err(error) => assert_says(&error.to_string(), &["--header", "--no-header"]),
    }
}

#[test]
fn rows_above_a_line_of_header_words_stay_rows() {
    assert_eq!(kept("1,2\n2,3\nsource,target\n3,4\n").graph.row_count(), 4);
}

#[test]
fn small_weights_are_not_taken_for_nodes() {
    let pairs = (1..40).flat_map(|source| (1..source).map(move |target| (source, target)));
    let row =
        |(source, target): (u32, u32)| format!("{source} {target} {}\n", source * target % 41);
    assert_eq!(roles(&kept(pairs.map(row).collect::<String>())), "stv");
}

#[test]
fn a_leading_clock_is_a_value() {
    let contacts = table(|index, source, target| format!("{} {source} {target}", index / 3 * 20));
    assert_eq!(roles(&kept(contacts)), "vst");
}
