//! Merging, removing, comparing, selecting and sorting, against plain lists of lines.

#![cfg(feature = "dump")]

use std::fs;
use std::path::{Path, PathBuf};

use mrs::{
    DumpOptions, Effort, Graph, Input, Layout, MrsFile, NoteKind, Orientation, PackOptions, Parts,
    SummaryOptions, UnpackOptions,
};
use tempfile::TempDir;

const HEADER: &str = "source,target,type,amount\n";

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        path
    }

    fn pack_with(&self, name: &str, text: &str, options: &DumpOptions) -> PathBuf {
        let rows = options.read([stream(text)]).unwrap().graph;
        self.write(name, bytes(&rows, Layout::Archive))
    }

    fn pack(&self, name: &str, text: &str) -> PathBuf {
        self.pack_with(name, text, &DumpOptions::new())
    }
}

fn stream(text: &str) -> Input<'_> {
    Input::stream("rows", text.as_bytes())
}

fn bytes(rows: &Graph, layout: Layout) -> Vec<u8> {
    let (mut bytes, summary) = (Vec::new(), SummaryOptions::new().effort(Effort::Fast));
    let options = PackOptions::new().layout(layout).summary(summary);
    options.pack_to(rows, &mut bytes).unwrap();
    bytes
}

fn packed(rows: &Graph) -> MrsFile {
    MrsFile::from_bytes(bytes(rows, Layout::Default)).unwrap()
}

fn merge(paths: &[&Path]) -> mrs::Result<MrsFile> {
    Ok(packed(&DumpOptions::new().read(paths)?.graph))
}

fn sorted_text(files: impl Into<Parts>) -> String {
    let mut text = Vec::new();
    UnpackOptions::new()
        .sort(true)
        .write(files, &mut text)
        .unwrap();
    String::from_utf8(text).unwrap()
}

fn table(rows: &[String]) -> String {
    HEADER.to_owned() + &rows.concat()
}

fn sorted_table(rows: &[String]) -> String {
    let mut rows = rows.to_vec();
    rows.sort_by_key(|row| Vec::from_iter(row.trim_end().split(',').map(String::from)));
    table(&rows)
}

/// Rows with many repeats, whose nodes are all integers unless `has_text`.
fn random_rows(random: &mut fastrand::Rng, has_text: bool) -> Vec<String> {
    let nodes = ["1", "2", "10", "9", "100", "1a", "007", "b"];
    let nodes = &nodes[..if has_text { 8 } else { 5 }];
    let count = random.usize(1..60);
    let row = |_| {
        let [source, target] = [(); 2].map(|()| random.choice(nodes).unwrap());
        let amount = random.choice(["0.5", "0.50"]).unwrap();
        format!("{source},{target},r{},{amount}\n", random.u8(..2))
    };
    (0..count).map(row).collect()
}

fn with_columns() -> DumpOptions {
    DumpOptions::new().columns(["source", "target", "type"])
}

#[test]
fn a_merge_holds_the_rows_of_all_its_inputs() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    for case in 0..8 {
        let parts = [1, 2, 4].map(|bit| random_rows(&mut random, case & bit != 0));
        let first = folder.pack_with("parts/a.mrs", &table(&parts[0]), &with_columns());
        let second = folder.pack_with("parts/b.mrs", &table(&parts[1]), &with_columns());
        let dump = folder.write("c.csv", table(&parts[2]));

        let expected = sorted_table(&parts.concat());
        assert_eq!(
            sorted_text(merge(&[&first, &dump, &second]).unwrap()),
            expected
        );
        let parts_folder = first.parent().unwrap();
        assert_eq!(
            sorted_text(merge(&[&dump, parts_folder]).unwrap()),
            expected
        );
        let unmerged = sorted_text(Parts::open(parts_folder).unwrap());
        assert_eq!(unmerged, sorted_table(&parts[..2].concat()));

        // A packed stream cannot be moved to the front, so it joins the rows before it.
        let piped = Input::stream("pipe", fs::File::open(&second).unwrap());
        let rows = with_columns().read([dump.into(), piped]).unwrap().graph;
        assert_eq!(
            sorted_text(packed(&rows)),
            sorted_table(&parts[1..].concat())
        );
    }
}

#[test]
fn applying_a_diff_turns_the_old_rows_into_the_new() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(2));
    use Orientation::*;
    for (case, orientation) in (0..24).zip([Detect, Undirected, UndirectedAsWritten].iter().cycle())
    {
        let options = with_columns().orientation(*orientation);
        let [old, new] = [1, 2].map(|bit| random_rows(&mut random, case & bit != 0));
        let old_path = folder.pack_with("old.mrs", &table(&old), &options);
        let new_path = folder.pack_with("new.mrs", &table(&new), &options);

        let mut lines = Vec::new();
        let diff = DumpOptions::new().diff(&old_path, &new_path).unwrap();
        let counts = diff.write(&mut lines).unwrap();
        let [removed, added] = ["-\t", "+\t"].map(|sign| {
            let lines = str::from_utf8(&lines).unwrap().split_inclusive('\n');
            Vec::from_iter(lines.filter_map(|line| Some(line.strip_prefix(sign)?.to_owned())))
        });
        assert_eq!(
            [counts.removed, counts.added],
            [&removed, &added].map(|rows| rows.len() as u64)
        );
        assert!(removed.iter().all(|row| !added.contains(row)));

        let added = added.concat();
        let rows = DumpOptions::new().read([old_path.into(), stream(&added)]);
        let (rows, removed) = (rows.unwrap().graph, removed.concat());
        let unwanted = DumpOptions::new().like(&rows).read([stream(&removed)]);
        let removal = rows.without(&unwanted.unwrap().graph).unwrap();
        assert_eq!((removal.removed, removal.unmatched), (counts.removed, 0));

        let normal = |text: String| {
            let normal = |line: &str| {
                let mut fields = Vec::from_iter(line.split(','));
                if *orientation != Detect {
                    fields[..2].sort_unstable();
                }
                fields.join(",")
            };
            let mut lines = Vec::from_iter(text.lines().map(normal));
            lines.sort();
            lines
        };
        let (result, target) = (packed(&removal.graph), MrsFile::open(new_path).unwrap());
        assert_eq!(normal(sorted_text(&result)), normal(table(&new)));
        assert_eq!(result.info().nodes, target.info().nodes);
    }
}

#[test]
fn repacking_keeps_all_that_a_file_says() {
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden")).unwrap() {
        let path = entry.unwrap().path();
        let Some(file) = MrsFile::open(&path)
            .ok()
            .filter(|file| file.info().rows < 5000)
        else {
            continue;
        };
        let copy = merge(&[&path]).unwrap();
        let facts = |file: &MrsFile| {
            let info = file.info();
            let counts = [info.nodes, info.relations, info.rows];
            // Formats 1 and 2 called a graph undirected if its dump listed every edge both ways.
            (
                counts,
                file.has_directed_rows(),
                file.schema().unwrap().clone(),
            )
        };
        assert_eq!(facts(&copy), facts(&file), "{}", path.display());
        assert!(
            copy.info().edges == file.info().edges || copy.info().directed != file.info().directed
        );
        let [ours, theirs] = [&copy, &file].map(|file| {
            let mut text = Vec::new();
            let options = UnpackOptions::new().sort(true).format(mrs::Format::Csv);
            options.write(file, &mut text).unwrap();
            text
        });
        assert!(ours == theirs, "{}", path.display());
    }
}

#[test]
fn a_file_that_is_stored_once_is_directed_rows() {
    let folder = Folder::new();
    let mirrored = folder.pack("mirrored.mrs", "a b\nb a\n");
    let directed = folder.pack("directed.mrs", "b c\n");
    assert!(merge(&[&mirrored, &mirrored]).unwrap().info().directed);
    let merged = merge(&[&mirrored, &directed]).unwrap();
    assert!(merged.info().directed);
    assert_eq!(sorted_text(merged), "a b\nb a\nb c\n");

    let mut lines = Vec::new();
    let diff = DumpOptions::new().diff(stream("b a\n"), &mirrored).unwrap();
    diff.write(&mut lines).unwrap();
    assert_eq!(lines, b"+\ta b\n");
}

#[test]
fn inputs_that_do_not_fit_are_refused_with_the_difference() {
    let folder = Folder::new();
    let first = folder.pack("first.mrs", "source,target,weight\na,b,1.5\n");
    let undirected = DumpOptions::new().orientation(Orientation::Undirected);
    let cases = [
        (
            folder.pack("1.mrs", "source,target,time\na,b,1.5\n"),
            "`time`",
        ),
        (
            folder.pack("2.mrs", "source\ttarget\tweight\na\tb\t1.5\n"),
            "its format or separator differs",
        ),
        (
            folder.pack_with("3.mrs", "source,target,weight\na,b,1.5\n", &undirected),
            "--undirected",
        ),
    ];
    for (other, words) in &cases {
        let message = merge(&[&first, other]).unwrap_err().to_string();
        assert!(
            message.contains(words) && message.contains(other.to_str().unwrap()),
            "{message}"
        );
    }
    for pair in [[&first, &cases[2].0], [&cases[2].0, &first]] {
        assert!(DumpOptions::new().diff(pair[0], pair[1]).is_err());
        let merged = packed(&undirected.read(pair).unwrap().graph);
        assert_eq!((merged.info().edges, merged.info().directed), (1, false));
    }
}

#[test]
fn columns_are_matched_by_name_dropped_and_added() {
    let folder = Folder::new();
    let first = folder.pack(
        "all/day=1/x.mrs",
        "# one\nsource,target,weight,time\na,b,1.5,10\n",
    );
    folder.pack(
        "all/day=2/x.mrs",
        "# two\ntime,target,source,weight\n20,d,c,2.5\n",
    );
    let all = first.parent().unwrap().parent().unwrap();
    let dump = DumpOptions::new()
        .drop_columns(["weight"])
        .read([all])
        .unwrap();
    let expected = "# one\nsource,target,time,day\na,b,10,1\nc,d,20,2\n";
    assert_eq!(sorted_text(packed(&dump.graph)), expected);
    let losses = dump
        .notes
        .iter()
        .filter(|note| note.kind() == NoteKind::NotKept);
    assert_eq!(
        losses
            .filter(|note| note.to_string().contains("1 line"))
            .count(),
        1
    );

    let files = [("follows.mrs", "a b\n"), ("blocks.mrs", "b a\n")];
    let files = files.map(|(name, text)| folder.pack(name, text));
    let rows = DumpOptions::new()
        .relation_per_file(true)
        .read(files)
        .unwrap()
        .graph;
    assert_eq!(sorted_text(packed(&rows)), "a b follows\nb a blocks\n");
}

#[test]
fn a_node_goes_with_its_last_row_but_an_isolated_one_stays() {
    let folder = Folder::new();
    let options = DumpOptions::new().nodes(folder.write("nodes", "alone\n"));
    let path = folder.pack_with("graph.mrs", "a b\nb c\n", &options);
    let rows = DumpOptions::new().read([&path]).unwrap().graph;
    let unwanted = DumpOptions::new().like(&rows);
    let unwanted = unwanted
        .read([stream("b c\nb a\nalone z\n")])
        .unwrap()
        .graph;
    let removal = rows.without(&unwanted).unwrap();
    assert_eq!((removal.removed, removal.unmatched), (1, 2));
    let mut names = Vec::from_iter(
        packed(&removal.graph)
            .node_names()
            .unwrap()
            .iter()
            .map(Vec::from),
    );
    names.sort();
    assert_eq!(names, [&b"a"[..], b"alone", b"b"]);
}

#[test]
fn a_selection_is_packed_if_its_name_says_so() {
    let folder = Folder::new();
    let text = "source,target,type\na,b,x\nb,c,y\nc,a,x\nd,e,y\n";
    let file = MrsFile::open(folder.pack("all.mrs", text)).unwrap();
    let (path, options) = (
        folder.0.path().join("x.mrs"),
        UnpackOptions::new().relation("x"),
    );
    assert!(options.clone().sort(true).write_path(&file, &path).is_err());
    options.write_path(&file, &path).unwrap();
    let part = MrsFile::open(&path).unwrap();
    let info = part.info();
    assert_eq!(
        (info.nodes, info.relations, info.layout),
        (3, 1, Layout::Archive)
    );
    assert_eq!(sorted_text(&part), "source,target,type\na,b,x\nc,a,x\n");
    assert!(options.write_path(&file, &path).is_err());
}
