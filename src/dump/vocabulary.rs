//! What the names in a header say about their columns.

/// Pairs of words that can only mean a source and a target.
const SURE_ENDS: &[(&str, &str)] = &[
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("from", "to"),
    ("subject", "object"),
    ("subj", "obj"),
    // Knowledge graphs have the head first, and road networks the tail.
    ("head", "tail"),
    ("tail", "head"),
    ("pre", "post"),
    ("presynaptic", "postsynaptic"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("citing", "cited"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("follower", "followed"),
    ("parent", "child"),
];
/// Pairs of words that often name the two ends, but may name something else.
const LIKELY_ENDS: &[(&str, &str)] = &[
    ("start", "end"),
    ("orig", "resp"),
    ("init", "term"),
    ("out", "in"),
    ("left", "right"),
    ("1", "2"),
    ("a", "b"),
    ("u", "v"),
    ("u", "i"),
    ("i", "j"),
    ("x", "y"),
    ("s", "o"),
    ("h", "t"),
];
/// Words that say nothing about a column's role.
const FILLERS: &[&str] = &[
    "id", "ids", "node", "vertex", "entity", "name", "index", "idx",
];
const SURE_RELATIONS: &[&str] = &[
    "relation",
    "rel",
    "relationship",
    "predicate",
    "pred",
    "layer",
    "metaedge",
    "etype",
];
const LIKELY_RELATIONS: &[&str] = &["type", "label", "kind", "interaction", "property", "p", "r"];
/// Words for quantities, which are neither ends nor relations.
const MEASURES: &[&str] = &[
    "weight",
    "score",
    "time",
    "timestamp",
    "ts",
    "date",
    "year",
    "value",
    "count",
    "rating",
    "stars",
    "sign",
    "cost",
    "amount",
    "distance",
    "dist",
    "length",
    "capacity",
    "frequency",
    "confidence",
    "probability",
];
/// Things that graphs commonly join.
const ENTITIES: &[&str] = &[
    "user",
    "item",
    "movie",
    "film",
    "actor",
    "product",
    "customer",
    "author",
    "paper",
    "book",
    "artist",
    "song",
    "track",
    "gene",
    "protein",
    "disease",
    "drug",
    "tag",
    "person",
    "business",
    "playlist",
    "album",
    "anime",
    "game",
    "app",
    "recipe",
    "restaurant",
    "hotel",
    "venue",
    "article",
    "course",
    "student",
    "question",
    "forum",
    "group",
    "company",
    "organisation",
    "organization",
    "country",
    "genre",
    "category",
    "topic",
    "keyword",
    "hashtag",
    "document",
    "word",
    "chemical",
    "compound",
    "pathway",
    "phenotype",
    "symptom",
    "patient",
    "plant",
    "pollinator",
    "repo",
    "order",
    "store",
    "video",
];

/// Kinds of thing that may be one and the same, as the user who shares a post and its author are.
const PEOPLE: &[&str] = &["user", "person", "author"];

/// Words for the parts that things of one kind play towards each other.
const ROLES: &[&str] = &[
    "employee",
    "manager",
    "boss",
    "supervisor",
    "report",
    "friend",
    "neighbor",
    "neighbour",
    "contact",
    "peer",
    "partner",
    "spouse",
    "father",
    "mother",
    "ancestor",
    "descendant",
    "predecessor",
    "successor",
    "prev",
    "previous",
    "next",
    "caller",
    "callee",
    "buyer",
    "seller",
    "payer",
    "payee",
    "lender",
    "borrower",
    "winner",
    "loser",
    "home",
    "away",
    "mentor",
    "mentee",
    "advisor",
    "advisee",
    "referrer",
    "referee",
    "reference",
    "inviter",
    "invitee",
    "rater",
    "ratee",
    "trustor",
    "truster",
    "trustee",
    "voter",
    "candidate",
    "ego",
    "alter",
    "first",
    "second",
    "other",
    "related",
    "similar",
    "reply",
    "owner",
    "regulator",
    "upstream",
    "downstream",
    "predator",
    "prey",
    "departure",
    "arrival",
];
/// Words that make a column the readable form of an id, as in `gene_symbol`.
const LABELS: &[&str] = &["name", "label", "symbol", "title"];
/// Only this many columns are tried in pairs, since that takes quadratic time.
const PAIRED_COLUMNS: usize = 64;

/// How certainly a name gives its column's role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Confidence {
    Sure,
    Likely,
}

/// A column's name as lower-case words: `FromNodeId` and `~from` are both `from`.
#[derive(Clone, Debug, Default)]
pub struct ColumnName {
    words: Vec<String>,
    /// The words that say nothing about its role, such as `id`.
    fillers: Vec<String>,
    /// Whether it is the title that pandas or R gives to a column of row names.
    is_index: bool,
    /// Whether it is one of Neo4j's or Gremlin's reserved names.
    is_reserved: bool,
}

impl ColumnName {
    pub fn new(name: &[u8]) -> Self {
        let name = String::from_utf8_lossy(&name[..name.len().min(100)]);
        let name = name.trim();
        // Neo4j writes `personId:START_ID(Person)`, and types as in `weight:float`.
        let (property, kind) = name.rsplit_once(':').unwrap_or((name, ""));
        let kind = kind.split('(').next().unwrap_or_default();
        let is = |reserved: &str| kind.eq_ignore_ascii_case(reserved);
        let is_neo4j = ["START_ID", "END_ID", "TYPE"].into_iter().any(is);
        let words = words(if is_neo4j { kind } else { property }).into_iter();
        let (fillers, words) = words.partition(|word| FILLERS.contains(&word.as_str()));
        Self {
            words,
            fillers,
            is_index: matches!(name, "" | "Unnamed: 0"),
            is_reserved: is_neo4j || name.starts_with('~'),
        }
    }

    pub fn is_index(&self) -> bool {
        self.is_index
    }

    pub fn is_id(&self) -> bool {
        self.fillers.iter().any(|word| word == "id")
    }

    /// Whether it says no more than `id`, `node` or `vertex_id` do.
    pub fn is_only_node(&self) -> bool {
        self.words.is_empty()
            && self
                .fillers
                .iter()
                .any(|word| matches!(&word[..], "id" | "node" | "vertex"))
    }

    /// Whether it is a known thing and `id` in one word, as `userid` is.
    pub fn ends_in_id(&self) -> bool {
        self.words
            .last()
            .and_then(|word| word.strip_suffix("id"))
            .is_some_and(|stem| ENTITIES.contains(&stem))
    }

    /// Whether it could be a coordinate, or one end of a span.
    pub fn is_extent(&self) -> bool {
        self.has_any(&[
            "x", "y", "start", "end", "left", "right", "first", "in", "out",
        ]) && !self.is_reserved
    }

    pub fn is_label(&self) -> bool {
        self.words
            .iter()
            .chain(&self.fillers)
            .any(|word| LABELS.contains(&word.as_str()))
    }

    /// Whether it names a kind of thing, as `user` and `playlist_id` do.
    pub fn is_entity(&self) -> bool {
        let is_noun = |word: &str| ENTITIES.contains(&word.strip_suffix("id").unwrap_or(word));
        let is_about_edge =
            self.is_measure() || self.as_relation().is_some() || self.has_any(&["edge", "row"]);
        match &self.words[..] {
            [] => false,
            [word] if is_noun(word) => true,
            _ => self.is_id() && !is_about_edge,
        }
    }

    /// The known kind of thing that its last word names, as `gene` in `Entrez Gene ID`.
    pub fn kind(&self) -> Option<&'static str> {
        let word = self.words.last()?;
        let forms = [
            Some(&word[..]),
            word.strip_suffix("id"),
            word.strip_suffix('s'),
        ];
        let kind = ENTITIES
            .iter()
            .find(|&&kind| forms.contains(&Some(kind)))
            .filter(|_| !self.is_role())?;
        Some(if PEOPLE.contains(kind) {
            PEOPLE[0]
        } else {
            kind
        })
    }

    /// Whether it names a part that an end plays, as `manager` and `src` do.
    pub fn is_role(&self) -> bool {
        let is_end = |word: &String| {
            SURE_ENDS
                .iter()
                .chain(LIKELY_ENDS)
                .any(|&(source, target)| word == source || word == target)
        };
        self.has_any(ROLES) || self.words.iter().any(is_end)
    }

    pub fn shares_a_word_with(&self, other: &Self) -> bool {
        self.words.iter().any(|word| other.words.contains(word))
    }

    pub fn is_weight(&self) -> bool {
        self.has_any(&["weight"])
    }

    pub fn is_time(&self) -> bool {
        self.has_any(&["time", "timestamp", "ts", "date", "year"])
    }

    /// Whether this column is the readable form of the column `id`, as `gene_symbol` is of
    /// `gene_id`.
    pub fn is_label_of(&self, id: &Self) -> bool {
        let is_label = |word: &&String| LABELS.contains(&word.as_str());
        id.is_id()
            && !id.words.is_empty()
            && self.is_label()
            && self
                .words
                .iter()
                .filter(|word| !is_label(word))
                .eq(&id.words)
    }

    /// Whether it is made of words that headers use, perhaps with a `1` or a `2`.
    pub fn is_known(&self) -> bool {
        let is_known = |word: &str| {
            let is_end = |&(source, target): &(&str, &str)| word == source || word == target;
            let lists = [SURE_RELATIONS, LIKELY_RELATIONS, MEASURES, ENTITIES, LABELS];
            word.len() > 1
                && (SURE_ENDS.iter().any(is_end) || lists.iter().any(|list| list.contains(&word)))
        };
        let words = self.words.iter().map(String::as_str);
        let mut words = words.filter(|word| !["1", "2"].contains(word)).peekable();
        (words.peek().is_some() || !self.fillers.is_empty()) && words.all(is_known)
    }

    pub fn is_measure(&self) -> bool {
        self.has_any(MEASURES)
    }

    pub fn as_relation(&self) -> Option<Confidence> {
        let is_neutral = |word: &String| {
            ["edge", "link"].contains(&word.as_str())
                || SURE_RELATIONS.contains(&word.as_str())
                || LIKELY_RELATIONS.contains(&word.as_str())
        };
        if !self.words.iter().all(is_neutral) {
            None
        } else if self.has_any(SURE_RELATIONS) {
            Some(Confidence::Sure)
        } else {
            self.has_any(LIKELY_RELATIONS).then_some(self.confidence())
        }
    }

    fn confidence(&self) -> Confidence {
        if self.is_reserved {
            Confidence::Sure
        } else {
            Confidence::Likely
        }
    }

    fn has_any(&self, list: &[&str]) -> bool {
        self.words.iter().any(|word| list.contains(&word.as_str()))
    }

    /// Whether the two names give one attribute of each end, as `origin_city` and `dest_city` do.
    pub fn mirrors(&self, other: &Self) -> bool {
        let is_pair = |pair| SURE_ENDS.contains(&pair) || LIKELY_ENDS.contains(&pair);
        let pair = self
            .difference(other)
            .filter(|_| self.words.len() > 1 && self.as_relation().is_none());
        pair.is_some_and(|(ours, theirs)| is_pair((ours, theirs)) || is_pair((theirs, ours)))
    }

    /// The one word in which the two names differ, if that is all.
    fn difference<'a>(&'a self, other: &'a Self) -> Option<(&'a str, &'a str)> {
        let mut differences = (self.words.iter().zip(&other.words))
            .map(|(ours, theirs)| (ours.as_str(), theirs.as_str()))
            .filter(|(ours, theirs)| ours != theirs);
        let pair = differences.next()?;
        (differences.next().is_none() && self.words.len() == other.words.len()).then_some(pair)
    }

    /// Whether the two names differ as a source's and a target's do.
    fn pairs_with(&self, target: &Self) -> Option<Confidence> {
        let pair = self.difference(target)?;
        let is_about_ends = [MEASURES, SURE_RELATIONS, &["type", "label", "kind"]]
            .iter()
            .all(|list| !self.has_any(list));
        match (SURE_ENDS.contains(&pair), self.words.len()) {
            (true, 1) => Some(Confidence::Sure),
            (is_pair, _) => (is_about_ends && (is_pair || LIKELY_ENDS.contains(&pair)))
                .then_some(self.confidence()),
        }
    }
}

/// The pairs of columns that are named as a source and a target, best first.
pub fn ends(all: &[ColumnName]) -> Vec<(Confidence, [usize; 2])> {
    let names = || all.iter().enumerate().take(PAIRED_COLUMNS);
    let mut pairs: Vec<_> = names()
        .flat_map(|(source, name)| {
            names().filter_map(move |(target, other)| {
                Some((name.pairs_with(other)?, [source, target]))
            })
        })
        .collect();
    // `source_id` goes with `target_id`, and not with a `target_name` that stands before it.
    let differ = |[source, target]: [usize; 2]| all[source].fillers != all[target].fillers;
    pairs.sort_unstable_by_key(|&(confidence, ends)| (confidence, differ(ends), ends));
    pairs
}

pub fn parse(names: &[impl AsRef<[u8]>]) -> Vec<ColumnName> {
    names
        .iter()
        .map(|name| ColumnName::new(name.as_ref()))
        .collect()
}

/// The pairs of columns whose names can only mean a source and a target.
pub fn sure_ends(fields: &[impl AsRef<[u8]>]) -> Vec<[usize; 2]> {
    let pairs = ends(&parse(fields)).into_iter();
    let sure = pairs.filter(|&(confidence, _)| confidence == Confidence::Sure);
    sure.map(|(_, ends)| ends).collect()
}

/// Whether these fields name a source and a target, which all but proves that they are a header.
pub fn names_both_ends(fields: &[impl AsRef<[u8]>]) -> bool {
    !sure_ends(fields).is_empty()
}

/// Whether `cell` is a value of Gephi's `Type` column, which says how an edge is directed.
pub fn is_direction(cell: &[u8]) -> bool {
    let words = [&b"directed"[..], b"undirected", b"mutual"];
    words.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub fn is_undirected(cell: &[u8]) -> bool {
    cell.eq_ignore_ascii_case(b"undirected")
}

/// Whether `cell` is how some program writes a value that is missing.
pub fn is_missing(cell: &[u8]) -> bool {
    const MISSING: [&[u8]; 8] = [b"", b"na", b"n/a", b"nan", b"null", b"none", b"\\n", b"-"];
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Splits at punctuation, before a capital that follows a small letter, and around digits.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for character in name.chars() {
        if character.is_alphanumeric() {
            let continues = previous.is_alphanumeric()
                && previous.is_numeric() == character.is_numeric()
                && !(previous.is_lowercase() && character.is_uppercase());
            match words.last_mut() {
                Some(word) if continues => word.extend(character.to_lowercase()),
                _ => words.push(character.to_lowercase().collect()),
            }
        }
        previous = character;
    }
    words
}
