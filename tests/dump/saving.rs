//! The many ways in which the same rows get saved.

use mrs::{DumpOptions, NoteKind};

use crate::support::*;

const PLAIN: &str = "source,target\nada,bö\nbö,cy\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn marks_encodings_and_line_ends_make_no_difference() {
    let marked = format!("\u{feff}{PLAIN}");
    for text in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        PLAIN.replace('\n', "\r\n").into(),
        PLAIN.replace('\n', "\r").into(),
        PLAIN.trim_end().into(),
        PLAIN.replace('\n', "\n\n  \n").into(),
        "source,target\n\"ada\",\"bö\"\n\"bö\",cy\n".into(),
    ] {
        assert_eq!(
            rows(&read(&text)),
            sorted_lines(PLAIN),
            "{}",
            text.escape_ascii()
        );
    }
}

#[test]
fn spaces_that_pad_every_separator_are_dropped_and_no_others() {
    assert_eq!(nodes(&read("a, b\nb, \"c, d\"\n")), ["a", "b", "c, d"]);
    assert_eq!(nodes(&read("a, b\nb,cd\ncd,a\n")), [" b", "a", "b", "cd"]);
    let exact = read_named("dump", "a, b\n", &DumpOptions::new().separator(b','));
    assert_eq!(nodes(&exact.unwrap()), [" b", "a"]);
    assert_eq!(rows(&read("  1   2 \n 10  20\n")), ["1 2", "10 20"]);
}

#[test]
fn tabs_among_spaces_separate_and_are_noted() {
    let dump = read_rows("1 2\t5\n2 3\t7\n");
    assert_eq!(rows(&dump), ["1 2 5", "2 3 7"]);
    assert_noted(&dump, NoteKind::Warning, "tabs");
}

#[test]
fn bytes_that_are_not_utf8_are_kept_with_a_warning() {
    let dump = kept(b"a\tb\ncaf\xe9\tcaf\xe8\n");
    assert_eq!(dump.graph.node_names().unwrap().len(), 4);
    assert_noted(&dump, NoteKind::Warning, "line 2");
    assert_noted(&dump, NoteKind::Warning, "--encoding");
}

#[test]
fn a_given_encoding_is_decoded_and_never_patched() {
    let with = |label| DumpOptions::new().encoding(label);
    let latin = read_named("dump", b"caf\xe9\tb\n", &with("latin1")).unwrap();
    assert_eq!(nodes(&latin), ["b", "café"]);
    assert_says(
        &refused_with(b"a\t\x81\n", &with("shift_jis")),
        &["Shift_JIS", "--encoding"],
    );
    assert_says(&refused(b"\xff\xfea\0\t\0\x00\xd8\n\0"), &["UTF-16LE"]);
    assert_says(&refused_with("a\tb\n", &with("klingon")), &["`klingon`"]);
}

#[test]
fn titles_above_the_header_are_kept_and_are_not_rows() {
    for title in [
        "Who follows whom\n\n",
        "Report,\n,\n",
        "Exported,2024-05-01\nBy,ada\n",
        "sep=,\n",
    ] {
        let dump = kept(format!("{title}{PLAIN}"));
        assert_eq!(nodes(&dump), ["ada", "bö", "cy"], "{title:?}");
    }
    assert_eq!(
        nodes(&kept("My graph of 2024\n1 2\n2 3\n")),
        ["1", "2", "3"]
    );
}

#[test]
fn rows_that_were_sorted_above_their_header_are_not_a_title() {
    for below in ["", "zed,ada,likes\n"] {
        let dump = kept(format!(
            "ada,bo,follows\nbo,cy,likes\nsource,target,relation\n{below}"
        ));
        assert_eq!(dump.graph.row_count(), 3 + below.lines().count() as u64);
    }
}

#[test]
fn a_line_of_counts_is_kept_above_the_rows_and_noted() {
    let dump = kept("2\n7 8\n8 9\n");
    assert_eq!(dump.graph.row_count(), 2);
    assert_noted(&dump, NoteKind::Choice, "line 1");
}

#[test]
fn a_tag_opens_a_row_and_prose_opens_a_comment() {
    for separator in ["\t", ",", " "] {
        let text = "a_b\n#tag_b\n# so far\n%20_a\n#\n".replace('_', separator);
        let dump = read_rows(text);
        assert_eq!(nodes(&dump), ["#tag", "%20", "a", "b"]);
        assert_noted(
            &dump,
            NoteKind::NotKept,
            "2 comments amid the rows (the first on line 3)",
        );
    }
}

#[test]
fn a_tag_on_the_first_line_is_a_row_if_the_rest_bears_that_out() {
    for text in [
        "#rust\tada\nbo\tada\n",
        "#a\t#b\n",
        "#a\t1\n#b\t2\nc\t3\n",
        "#a x\nb y\n#c z\n",
    ] {
        assert_eq!(
            read(text).graph.row_count(),
            text.lines().count() as u64,
            "{text:?}"
        );
    }
    let unsure = kept("#a\tb\nc\td\n");
    assert_eq!(unsure.graph.row_count(), 1);
    assert_noted(&unsure, NoteKind::Choice, "--no-header");
    let told = kept_with("#a\tb\nc\td\n", &DumpOptions::new().header(false));
    assert_eq!(told.graph.row_count(), 2);
}

#[test]
fn short_rows_empty_cells_and_trailing_separators_come_back_as_they_were() {
    let ragged = kept("1,2,0.5\n2,3\n3,4,\n4,1,0.5\n");
    assert_noted(
        &ragged,
        NoteKind::Warning,
        "fewer fields than most (on line 2)",
    );
    assert_noted(
        &kept("a b\nb c\nSan Jose a\n"),
        NoteKind::Warning,
        "on line 3",
    );
    assert_eq!(roles(&kept("source,target\na,b,\nb,c,\n")), "stv");
    assert_noted(&kept("a\tb\nb\t\nc\ta\n"), NoteKind::Choice, "missing end");
}

#[test]
fn rows_of_bare_separators_are_blank() {
    let dump = read_rows("a,b\n,\nb,c\n,\n");
    assert_eq!(dump.graph.row_count(), 2);
    assert_noted(&dump, NoteKind::NotKept, "2 lines of bare separators");
}

#[test]
fn repeats_and_self_loops_are_rows() {
    let dump = kept("1\t2\n1\t2\n3\t3\n1\t2\n");
    assert_eq!(
        (dump.graph.edge_count().unwrap(), dump.graph.row_count()),
        (2, 4)
    );
}

#[test]
fn a_space_after_every_row_of_numbers_is_padding() {
    assert_eq!(
        rows(&read("% asym\n1\t2 \n2\t3 \n")),
        ["% asym", "1\t2", "2\t3"]
    );
}

#[test]
fn a_padded_title_needs_no_header_below_it() {
    assert_eq!(nodes(&kept("Report\t\t\na\tis\tb\nb\tis\ta\n")), ["a", "b"]);
}

#[test]
fn utf16_without_a_mark_needs_its_encoding() {
    let text = utf16(PLAIN, u16::to_le_bytes);
    assert_says(&refused(&text), &["byte-order mark", "--encoding utf-16le"]);
    let dump = read_named("dump", text, &DumpOptions::new().encoding("utf-16le"));
    assert_eq!(rows(&dump.unwrap()), sorted_lines(PLAIN));
}
