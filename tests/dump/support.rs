use mrs::{
    Dump, DumpOptions, Graph, Input, MrsFile, NoteKind, PackOptions, Result, Role, UnpackOptions,
};

/// Reads only the rows of `text`, so that the notes say what else it had.
#[track_caller]
pub fn read_rows(text: impl AsRef<[u8]>) -> Dump {
    read_named("dump", text, &DumpOptions::new().ordered(false)).unwrap()
}

pub fn read_named(name: &str, text: impl AsRef<[u8]>, options: &DumpOptions) -> Result<Dump> {
    options.read([Input::stream(name, text.as_ref())])
}

#[track_caller]
pub fn read(text: impl AsRef<[u8]>) -> Dump {
    read_named("dump", text, &DumpOptions::new()).unwrap()
}

#[track_caller]
pub fn refused(text: impl AsRef<[u8]>) -> String {
    refused_with(text, &DumpOptions::new())
}

#[track_caller]
pub fn refused_with(text: impl AsRef<[u8]>, options: &DumpOptions) -> String {
    read_named("dump", text, options).unwrap_err().to_string()
}

#[track_caller]
pub fn kept(text: impl AsRef<[u8]>) -> Dump {
    kept_with(text, &DumpOptions::new())
}

/// Reads `text`, and checks that its packed file gives the same lines and vouches for it.
#[track_caller]
pub fn kept_with(text: impl AsRef<[u8]>, options: &DumpOptions) -> Dump {
    let dump = read_named("dump", &text, options).unwrap();
    assert_eq!(rows(&dump), sorted_lines(&text));
    let file = packed(&dump.graph);
    let again = read_named("dump", &text, &options.clone().like(&file)).unwrap();
    assert!(file.holds(&again.graph).unwrap());
    dump
}

pub fn packed(graph: &Graph) -> MrsFile {
    MrsFile::from_bytes(PackOptions::new().pack_to_vec(graph).unwrap()).unwrap()
}

pub fn unpacked(file: &MrsFile, options: &UnpackOptions) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    options.write(file, &mut text).map(|_| text)
}

/// The lines that the rows of the dump are written as, sorted.
pub fn rows(dump: &Dump) -> Vec<String> {
    sorted_lines(unpacked(&packed(&dump.graph), &UnpackOptions::new().ordered(false)).unwrap())
}

pub fn sorted_lines(text: impl AsRef<[u8]>) -> Vec<String> {
    let lines = text
        .as_ref()
        .split(|&byte| byte == b'\n')
        .filter(|line| !line.is_empty());
    let mut lines: Vec<_> = lines.map(shown).collect();
    lines.sort();
    lines
}

pub fn nodes(dump: &Dump) -> Vec<String> {
    dump.graph.node_names().unwrap().iter().map(shown).collect()
}

fn shown(text: &[u8]) -> String {
    String::from_utf8(text.to_vec()).unwrap_or_else(|_| text.escape_ascii().to_string())
}

/// A letter for each column: source, target, relation or value.
pub fn roles(dump: &Dump) -> String {
    let letter = |column: &mrs::Column| match column.role() {
        Role::Source => 's',
        Role::Target => 't',
        Role::Relation => 'r',
        _ => 'v',
    };
    dump.graph.schema().columns().iter().map(letter).collect()
}

#[track_caller]
pub fn assert_says(message: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(message.contains(phrase), "no {phrase:?} in {message:?}");
    }
}

#[track_caller]
pub fn assert_noted(dump: &Dump, kind: NoteKind, phrase: &str) {
    let is_it = |note: &mrs::Note| note.kind() == kind && note.to_string().contains(phrase);
    assert!(
        dump.notes.iter().any(is_it),
        "no {kind:?} {phrase:?} in {:#?}",
        dump.notes
    );
}
