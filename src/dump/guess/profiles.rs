//! Published formats, each with a signature and what it says about the rows.
//!
//! To add one, add an entry to [`PROFILES`], and a row to the test of profiles in `tests/dump`.

use std::path::Path;

use Place::{At, Title};

use super::columns::Roles;
use super::lookalikes;
use crate::dump::format::without_compression;
use crate::dump::text::lines;

pub struct Profile {
    pub name: &'static str,
    signature: fn(&Start<'_>) -> bool,
    /// If the format is refused, how to convert it.
    pub remedy: Option<&'static str>,
    /// Any line that opens with this is a comment.
    pub comment_mark: Option<u8>,
    pub separator: Option<u8>,
    /// The comment that opens with this lists the titles.
    pub titles_after: Option<&'static str>,
    /// The source, the target and the relation, which a dump need not have. If there are none, the
    /// general rules choose.
    columns: &'static [Place],
    kinds: Kinds<Place>,
    pub is_undirected: bool,
}

/// A column, by its position from 1 or by its title in lower case, where `*` stands for any text.
#[derive(Clone, Copy)]
enum Place {
    At(usize),
    Title(&'static str),
}

/// What a format says about the kinds of its nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kinds<Column = usize> {
    /// It says nothing, so the words in the titles decide.
    #[default]
    Unstated,
    One,
    /// The two ends have ids of their own.
    Two,
    /// The titles of the ends name their types, which may be the same.
    InTitles,
    /// Each row has the types of its ends in these columns.
    InColumns([Column; 2]),
}

const PLAIN: Profile = Profile {
    name: "",
    signature: |_| false,
    remedy: None,
    comment_mark: None,
    separator: None,
    titles_after: None,
    columns: &[],
    kinds: Kinds::One,
    is_undirected: false,
};

/// The annotations of the Gene Ontology.
const ANNOTATIONS: Profile = Profile {
    comment_mark: Some(b'!'),
    separator: Some(b'\t'),
    ..PLAIN
};
const KONECT: Profile = Profile {
    name: "KONECT",
    columns: &[At(1), At(2)],
    ..PLAIN
};
const EXPORT: &str = "export its edges as CSV or TSV";
const BY_IGRAPH: &str = "convert it: python -c \"import igraph; igraph.load('FILE').get_edge_dataframe().to_csv('edges.csv')\"";

const fn refusal(
    name: &'static str,
    signature: fn(&Start<'_>) -> bool,
    remedy: &'static str,
) -> Profile {
    Profile {
        name,
        signature,
        remedy: Some(remedy),
        ..PLAIN
    }
}

/// The first that matches counts.
const PROFILES: &[Profile] = &[
    Profile {
        name: "GAF",
        signature: |start| start.opens("!gaf-version") || start.has_extension("gaf"),
        columns: &[At(2), At(5), At(4)],
        ..ANNOTATIONS
    },
    Profile {
        name: "GPAD 1",
        signature: |start| start.opens("!gpa-version: 1") || start.opens("!gpad-version: 1"),
        columns: &[At(2), At(4), At(3)],
        ..ANNOTATIONS
    },
    Profile {
        name: "GPAD 2",
        signature: |start| start.opens("!gpa-version: 2") || start.opens("!gpad-version: 2"),
        columns: &[At(1), At(4), At(3)],
        ..ANNOTATIONS
    },
    Profile {
        name: "a Zeek log",
        signature: |start| start.opens("#separator \\x09"),
        comment_mark: Some(b'#'),
        separator: Some(b'\t'),
        titles_after: Some("#fields\t"),
        columns: &[Title("id.orig_h"), Title("id.resp_h")],
        ..PLAIN
    },
    Profile {
        signature: |start| start.opens_with_words(&["%", "sym"]),
        is_undirected: true,
        ..KONECT
    },
    Profile {
        signature: |start| start.opens_with_words(&["%", "asym"]),
        ..KONECT
    },
    Profile {
        signature: |start| start.opens_with_words(&["%", "bip"]),
        kinds: Kinds::Two,
        ..KONECT
    },
    Profile {
        name: "CAIDA's AS relationships",
        signature: |start| {
            start.opens("# source:topology|")
                || (start.name.contains("as-rel") && start.line.contains(&b'|'))
        },
        comment_mark: Some(b'#'),
        separator: Some(b'|'),
        columns: &[At(1), At(2), At(3)],
        ..PLAIN
    },
    Profile {
        name: "neo4j-admin",
        signature: |start| start.has_titles(&["*:start_id(*", "*:end_id(*"]),
        columns: &[Title("*:start_id(*"), Title("*:end_id(*"), Title("*:type")],
        kinds: Kinds::InTitles,
        ..PLAIN
    },
    Profile {
        name: "Apache AGE",
        signature: |start| {
            start.has_titles(&["start_id", "start_vertex_type", "end_id", "end_vertex_type"])
        },
        columns: &[Title("start_id"), Title("end_id")],
        kinds: Kinds::InColumns([Title("start_vertex_type"), Title("end_vertex_type")]),
        ..PLAIN
    },
    Profile {
        name: "LDBC",
        signature: |start| start.has_titles(&["*.id", "*.id"]) && start.has_capital_titles(),
        columns: &[Title("*.id"), Title("*.id")],
        kinds: Kinds::InTitles,
        ..PLAIN
    },
    Profile {
        name: "BioGRID",
        signature: |start| {
            start.has_titles(&["biogrid id interactor a", "biogrid id interactor b"])
        },
        columns: &[
            Title("biogrid id interactor a"),
            Title("biogrid id interactor b"),
            Title("experimental system"),
        ],
        ..PLAIN
    },
    Profile {
        name: "BioGRID's chemicals",
        signature: |start| start.has_titles(&["biogrid gene id", "biogrid chemical id"]),
        columns: &[
            Title("biogrid gene id"),
            Title("biogrid chemical id"),
            Title("action"),
        ],
        kinds: Kinds::Two,
        ..PLAIN
    },
    Profile {
        name: "PSI-MITAB",
        signature: |start| start.has_titles(&["id* interactor a", "id* interactor b"]),
        columns: &[
            Title("id* interactor a"),
            Title("id* interactor b"),
            Title("interaction type*"),
        ],
        ..PLAIN
    },
    Profile {
        name: "Ethereum ETL",
        signature: |start| start.has_titles(&["from_address", "to_address", "block_number"]),
        columns: &[Title("from_address"), Title("to_address")],
        ..PLAIN
    },
    refusal(
        "a TNTP network",
        |start| start.opens("<number of "),
        "keep its links: sed -e '1,/END OF METADATA/d' -e 's/^~//' -e 's/;//' FILE | mrs pack --from spaces --columns 1,2 -o OUT",
    ),
    refusal(
        "a Pajek network",
        |start| start.has_keyword("*vertices") || start.has_keyword("*network"),
        BY_IGRAPH,
    ),
    refusal(
        "GDF",
        |start| start.line_opens(&["nodedef>", "edgedef>"]),
        "keep its edges: sed '1,/^edgedef>/d' FILE | mrs pack --columns 1,2 -o OUT",
    ),
    refusal(
        "TGF",
        |start| start.has_extension("tgf") || lookalikes::is_tgf(start.text),
        "keep its edges: sed '1,/^#/d' FILE | mrs pack --columns 1,2 -o OUT",
    ),
    refusal(
        "LGL",
        |start| start.has_extension("lgl") || lookalikes::is_lgl(start.text),
        "list its edges: awk '/^#/ { node = $2; next } { print node, $0 }' FILE | mrs pack --undirected -o OUT",
    ),
    refusal(
        "UCINET's DL",
        |start| start.has_keyword("dl") && lookalikes::has_data_keyword(start.text),
        "if it is an edge list, keep its rows: sed '1,/^data:/Id' FILE | mrs pack -o OUT",
    ),
    refusal(
        "Cypher",
        |start| {
            start.line_opens(&[
                "create (",
                "merge (",
                "match (",
                "unwind [",
                ":begin",
                "create index ",
                "create constraint ",
            ])
        },
        "load it, and export its edges with apoc.export.csv.query",
    ),
    refusal(
        "a web page",
        |start| start.line_opens(&["<!doctype html", "<html>", "<html "]),
        "check that the download worked",
    ),
    refusal(
        "XML",
        |start| start.line_opens(&["<?xml", "<graphml", "<gexf", "<rdf:rdf"]),
        EXPORT,
    ),
    refusal(
        "JSON",
        |start| {
            start.line_opens(&["{\"", "{ \"", "[{", "[ {"])
                || matches!(&start.line[..], b"{" | b"[")
        },
        "write one object on each line, as `jq -c '.[]' FILE` does",
    ),
    refusal(
        "Turtle",
        |start| start.line_opens(&["@prefix ", "@base ", "prefix "]) && start.line.contains(&b'<'),
        "give --from turtle",
    ),
    refusal(
        "GML",
        |start| start.line_opens(&["graph [", "creator \""]),
        BY_IGRAPH,
    ),
    refusal(
        "a Graphviz file",
        |start| start.line_opens(&["digraph", "graph", "strict "]) && start.line.ends_with(b"{"),
        EXPORT,
    ),
    refusal(
        "a Git LFS pointer",
        |start| start.line_opens(&["version https://git-lfs"]),
        "fetch the file with `git lfs pull`",
    ),
];

/// The tables whose folders also hold files that are no longer part of them: the end of a path that
/// shows one, its name, and how to get its rows.
const LOGGED_TABLES: [(&str, &str, &str); 3] = [
    (
        "_delta_log",
        "a Delta table",
        "export it: duckdb -c \"COPY (FROM delta_scan('FOLDER')) TO 'edges.parquet'\"",
    ),
    (
        ".metadata.json",
        "an Iceberg table",
        "export it: duckdb -c \"COPY (FROM iceberg_scan('FOLDER')) TO 'edges.parquet'\"",
    ),
    (".hoodie", "a Hudi table", "export it as Parquet"),
];

/// The name of the table that `path` is a sign of, and the remedy.
pub fn of_folder_entry(path: &Path) -> Option<(&'static str, &'static str)> {
    let is_sign = |ending: &str| {
        path.iter()
            .any(|part| part.as_encoded_bytes().ends_with(ending.as_bytes()))
    };
    let has_log = |ending: &str| {
        ending != ".metadata.json"
            || path
                .parent()
                .is_some_and(|folder| folder.ends_with("metadata"))
    };
    LOGGED_TABLES
        .into_iter()
        .find(|(ending, ..)| is_sign(ending) && has_log(ending))
        .map(|(_, name, remedy)| (name, remedy))
}

/// The profile that a dump's name or its first lines show.
pub fn of_text(path: &Path, text: &[u8]) -> Option<&'static Profile> {
    let lower = |line: Option<(usize, &[u8])>| {
        line.map_or(Vec::new(), |(_, line)| {
            line[..line.len().min(1024)]
                .trim_ascii()
                .to_ascii_lowercase()
        })
    };
    let start = Start {
        name: without_compression(path).to_string_lossy().to_lowercase(),
        text,
        first_line: lower(lines::non_blank(text).next()),
        line: lower(lines::non_blank(text).find(|(_, line)| !lines::has_comment_mark(line))),
        titles: &[],
    };
    PROFILES.iter().find(|profile| (profile.signature)(&start))
}

/// The profile that the titles of a dump or a table show.
pub fn of_titles(titles: &[&[u8]]) -> Option<&'static Profile> {
    let start = Start {
        titles,
        ..Start::default()
    };
    PROFILES.iter().find(|profile| (profile.signature)(&start))
}

impl Profile {
    /// The roles in a dump of this `width` that has these `titles`, if it has both ends.
    pub fn roles(&self, titles: &[&[u8]], width: usize) -> Option<Roles> {
        match find_all(self.columns, titles, width)[..] {
            [Some(source), Some(target), ref rest @ ..] => Some(Roles {
                ends: [source, target],
                relation: rest.first().copied().flatten(),
            }),
            _ => None,
        }
    }

    pub fn kinds(&self, titles: &[&[u8]]) -> Kinds {
        match self.kinds {
            Kinds::Unstated => Kinds::Unstated,
            Kinds::One => Kinds::One,
            Kinds::Two => Kinds::Two,
            Kinds::InTitles => Kinds::InTitles,
            Kinds::InColumns(places) => match find_all(&places, titles, titles.len())[..] {
                [Some(source), Some(target)] => Kinds::InColumns([source, target]),
                _ => Kinds::Unstated,
            },
        }
    }
}

/// The position of each of `places`. No two titles find the same column.
fn find_all(places: &[Place], titles: &[&[u8]], width: usize) -> Vec<Option<usize>> {
    let mut found = Vec::new();
    for &place in places {
        found.push(match place {
            At(position) => (position <= width).then(|| position - 1),
            Title(pattern) => (0..titles.len())
                .find(|&at| !found.contains(&Some(at)) && matches(pattern, titles[at])),
        });
    }
    found
}

fn matches(pattern: &str, title: &[u8]) -> bool {
    let title = String::from_utf8_lossy(title).to_lowercase();
    let (mut rest, mut pieces) = (
        Some(title.trim().trim_start_matches('#')),
        pattern.split('*'),
    );
    rest = rest
        .zip(pieces.next())
        .and_then(|(rest, first)| rest.strip_prefix(first));
    let Some(last) = pieces.next_back() else {
        return rest == Some("");
    };
    pieces
        .fold(rest, |rest, piece| Some(rest?.split_once(piece)?.1))
        .is_some_and(|rest| rest.ends_with(last))
}

/// What a signature looks at. The name and the two lines are in lower case.
#[derive(Default)]
struct Start<'a> {
    name: String,
    text: &'a [u8],
    first_line: Vec<u8>,
    /// The first line that is not a comment.
    line: Vec<u8>,
    titles: &'a [&'a [u8]],
}

impl Start<'_> {
    fn opens(&self, text: &str) -> bool {
        self.first_line.starts_with(text.as_bytes())
    }

    /// Whether the first line has this mark, and then this word.
    fn opens_with_words(&self, [mark, word]: &[&str; 2]) -> bool {
        self.first_line
            .strip_prefix(mark.as_bytes())
            .and_then(|rest| lines::words(rest).next())
            == Some(word.as_bytes())
    }

    /// A line with a tab is taken for a row, whatever it opens with.
    fn line_opens(&self, texts: &[&str]) -> bool {
        !self.line.contains(&b'\t')
            && texts
                .iter()
                .any(|text| self.line.starts_with(text.as_bytes()))
    }

    fn has_keyword(&self, word: &str) -> bool {
        self.line.split(|byte| b" \t,".contains(byte)).next() == Some(word.as_bytes())
    }

    fn has_extension(&self, extension: &str) -> bool {
        Path::new(&self.name)
            .extension()
            .is_some_and(|own| own == extension)
    }

    fn has_titles(&self, patterns: &[&'static str]) -> bool {
        !find_all(
            &Vec::from_iter(patterns.iter().copied().map(Title)),
            self.titles,
            0,
        )
        .contains(&None)
    }

    /// Whether the titles of ids are written as types are, and none is a role as in `Source.id`.
    fn has_capital_titles(&self) -> bool {
        let mut ids = self.titles.iter().filter(|title| title.ends_with(b".id"));
        ids.all(|title| title[0].is_ascii_uppercase())
            && crate::dump::vocabulary::sure_ends(self.titles).is_empty()
    }
}
