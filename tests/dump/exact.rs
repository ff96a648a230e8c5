//! Text comes back byte for byte, however it was written.

use fastrand::Rng;
use mrs::{
    Budget, DumpOptions, Effort, Format, Input, MrsFile, Orientation, PackOptions, SummaryOptions,
    UnpackOptions,
};

use crate::support::*;

/// The packed `text`, unless it is refused.
#[track_caller]
fn comes_back(text: &[u8], options: &DumpOptions) -> Option<MrsFile> {
    let graph = read_named("dump", text, options).ok()?.graph;
    let packed = PackOptions::new()
        .summary(SummaryOptions::new().effort(Effort::Fast))
        .pack_to_vec(&graph);
    let file = MrsFile::from_bytes(
        packed.unwrap_or_else(|error| panic!("{error}: {}", text.escape_ascii())),
    )
    .unwrap();
    assert!(
        unpacked(&file, &UnpackOptions::new()).unwrap() == text,
        "{}",
        text.escape_ascii()
    );
    Some(file)
}

fn script_bytes(file: &MrsFile) -> u64 {
    file.info()
        .sections
        .iter()
        .find(|&&(name, _)| name == "inputs")
        .unwrap()
        .1
}

/// Chooses the first of some spellings, or in an untidy dump now and then another.
struct Typist {
    random: Rng,
    slips_in_100: u8,
}

impl Typist {
    fn pick(&mut self, spellings: &[&'static str]) -> &'static str {
        let slips = self.random.u8(..100) < self.slips_in_100;
        spellings[if slips {
            self.random.usize(..spellings.len())
        } else {
            0
        }]
    }

    fn line(&mut self, format: Format) -> String {
        let [a, b, c] = [(); 3].map(|()| self.random.u32(1..30));
        let space = self.pick(&[" ", "  ", "\t", " \t "]);
        let lead = self.pick(&["", " ", "   "]);
        match format {
            Format::Csv => {
                let quote = self.pick(&["", "\""]);
                let rest = self.pick(&[
                    ",x",
                    "",
                    ",",
                    ",\"\"",
                    ",NA",
                    ",\"a,b\"",
                    ",\"a\"\"b\"",
                    ",\"a\r\nb\"",
                    ",a\"b",
                    ",é",
                ]);
                format!("{quote}n{a}{quote},{lead}n{b},r{}{rest}", c % 3)
            }
            Format::Tsv => format!(
                "n{a}\t{lead}n{b}\tr{}{}",
                c % 3,
                self.pick(&["\tx", "", "\t", "\t\"", "\t \0"])
            ),
            Format::Spaces | Format::MatrixMarket => format!("{lead}{a}{space}{b}{space}{c}"),
            Format::JsonLines => format!(
                "{lead}{{\"source\":{space}\"n{a}\", \"target\": {b}{}}}",
                self.pick(&["", ",\"n\":null", ", \"n\": [1, \"\\u00e9\"]"])
            ),
            Format::Dimacs => format!("a {a}{space}{b} {c}"),
            Format::NTriples | Format::NQuads => {
                let object = self.pick(&["<u:o>", "\"x\"", "\"\\\"\"@en", "_:b"]);
                let graph = if format == Format::NQuads {
                    self.pick(&[" <u:g>", ""])
                } else {
                    ""
                };
                format!(
                    "{lead}<u:{a}>{space}<u:p{}> {object}{graph}{}",
                    c % 3,
                    self.pick(&[" .", "  .", " . # why"])
                )
            }
            _ => {
                let relation = if format == Format::Sif && c % 4 > 0 {
                    " pp"
                } else {
                    ""
                };
                let targets = (0..c % 4).map(|at| format!("{space}n{}", b + at));
                format!("{lead}n{}{relation}{}", a % 4, String::from_iter(targets))
            }
        }
    }

    fn dump(&mut self, format: Format) -> Vec<u8> {
        let (rows, end) = (
            self.random.usize(..40),
            self.random.choice(["\n", "\r\n", "\r"]).unwrap(),
        );
        let mut text = match format {
            Format::Csv => format!(
                "{}source,target,type,note{end}",
                self.pick(&["", "# a title\n\n"])
            ),
            Format::MatrixMarket => {
                format!("%%MatrixMarket matrix coordinate integer general{end}30 30 {rows}{end}")
            }
            Format::Dimacs => format!("c a graph{end}p sp 30 {rows}{end}"),
            _ => String::new(),
        };
        for _ in 0..rows {
            text += &self.line(format);
            text += self.pick(&["", " ", "\n", "\n\n", "\n# a remark", "\n \t"]);
            text += self.pick(&[end, "\n", "\r\n"]);
        }
        if self.random.bool() {
            text.truncate(text.trim_end().len());
        }
        match self.random.u8(..8) {
            0 => format!("\u{feff}{text}").into(),
            1 => format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
            2 => text.chars().map(|character| character as u8).collect(),
            _ => text.into(),
        }
    }
}

#[test]
fn generated_text_is_refused_or_comes_back() {
    for &format in Format::ALL.iter().filter(|&&format| {
        !matches!(
            format,
            Format::Parquet
                | Format::GraphMl
                | Format::Turtle
                | Format::TriG
                | Format::RdfXml
                | Format::JsonLd
        )
    }) {
        let mut packed_count = 0;
        for seed in 0..120 {
            let mut typist = Typist {
                random: Rng::with_seed(seed),
                slips_in_100: [0, 3, 40][seed as usize % 3],
            };
            let options = match seed % 4 {
                0 => DumpOptions::new(),
                1 => DumpOptions::new()
                    .format(format)
                    .orientation(Orientation::Undirected),
                2 => DumpOptions::new().format(format).encoding("windows-1252"),
                _ => DumpOptions::new().format(format),
            };
            packed_count += usize::from(comes_back(&typist.dump(format), &options).is_some());
        }
        assert!(packed_count > 60, "{format}: only {packed_count}");
    }
}

#[test]
fn a_habit_of_the_whole_dump_is_stored_once() {
    type Line = fn(u32, u32) -> String;
    let habits: [Line; 8] = [
        |a, b| format!("{a},{b}\r\n"),
        |a, b| format!("\"{a}\",\"{b}\"\n"),
        |a, b| format!("{a}, {b}\n"),
        |a, b| format!("{a:>8} {b:>8}\n"),
        |a, b| format!("{a:<8} {b}\n"),
        |a, b| {
            format!(
                "{a},{b},{}\n",
                ["x", "\"x, y\"", "\"\"\"\""][b as usize % 3]
            )
        },
        |a, b| format!("{a},{b},{}\n", ["\"x\"", "NA"][b as usize % 2]),
        |a, b| format!("{a},{b}{}\n", [",x", ",y", ""][b as usize % 3]),
    ];
    for habit in habits {
        let mut random = Rng::with_seed(1);
        let mut number = || random.u32(..100_000) >> random.u32(..14);
        let text = String::from_iter((0..3000).map(|_| habit(number(), number())));
        let file = comes_back(text.as_bytes(), &DumpOptions::new().columns([1, 2])).unwrap();
        assert!(script_bytes(&file) < 200, "{}", habit(1, 2));
    }
}

#[test]
fn the_text_above_the_rows_is_stored_once() {
    let mut random = Rng::with_seed(1);
    let comments = String::from_iter((0..100).map(|_| format!("# {}\n", random.u128(..))));
    let file = comes_back(format!("{comments}a b\n").as_bytes(), &DumpOptions::new()).unwrap();
    assert!(script_bytes(&file) < 200);
}

#[test]
fn a_character_with_two_forms_keeps_the_one_that_it_had() {
    // In Shift JIS, both 81 E6 and FA 5B are the sign for "because".
    let text = b"from,to\n\x81\xe6,\xfa\x5b\n\xfa\x5ba,\x81\xe6\n";
    let file = comes_back(text, &DumpOptions::new().encoding("shift_jis")).unwrap();
    assert!(file.node_id("∵a").unwrap().is_some());
}

#[test]
fn a_list_that_is_longer_than_a_chunk_comes_back() {
    let targets = String::from_iter((0..60_000).map(|target| format!(" {}", target * 7 % 60_000)));
    let text = format!("1 2 3\nhub{targets}\nhub 1\nlone\n2 1");
    let file = comes_back(
        text.as_bytes(),
        &DumpOptions::new().format(Format::AdjacencyList),
    )
    .unwrap();
    assert!(script_bytes(&file) < 300);
}

#[test]
fn a_long_untidy_dump_gives_the_same_file_and_comes_back_under_any_budget() {
    let mut random = Rng::with_seed(1);
    let line = |_| {
        format!(
            "{},{},{}{}",
            random.u32(..500),
            random.u32(..500),
            random.u32(..9),
            ["\n", "\r\n", "\n\n"][random.usize(..3)]
        )
    };
    let text = String::from_iter((0..200_000).map(line));
    let [small, large] = [192 << 20, 1 << 30].map(|bytes| {
        let budget = Budget::new().memory(bytes);
        let graph = DumpOptions::new()
            .columns([1, 2])
            .budget(budget)
            .read([Input::stream("dump", text.as_bytes())])
            .unwrap()
            .graph;
        PackOptions::new()
            .summary(SummaryOptions::new().effort(Effort::Fast))
            .pack_to_vec(&graph)
            .unwrap()
    });
    assert!(small == large);
    let options = UnpackOptions::new().budget(Budget::new().memory(64 << 20));
    assert!(unpacked(&MrsFile::from_bytes(small).unwrap(), &options).unwrap() == text.as_bytes());
}

#[test]
fn other_rows_than_those_of_the_dump_are_not_exact() {
    let text = "a,b,1\n# a remark\nb,c,2\n";
    let dropped = read_named(
        "dump",
        text,
        &DumpOptions::new().columns([1, 2]).drop_columns([3]),
    )
    .unwrap();
    assert_noted(&dropped, mrs::NoteKind::NotKept, "1 comment");
    let skipped = DumpOptions::new()
        .read_skipping_bad_rows(
            [Input::stream("dump", &b"a,b\nb,c\n\"\n"[..])],
            std::io::sink(),
        )
        .unwrap();
    for dump in [dropped, skipped] {
        let file = packed(&dump.graph);
        assert!(file.info().ordered && !file.info().exact);
        assert_eq!(
            unpacked(&file, &UnpackOptions::new()).unwrap(),
            b"a,b\nb,c\n"
        );
    }
}
