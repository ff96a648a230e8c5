//! Any bytes are refused as a dump, or else come back. Without their order, their rows come back.

use mrs::{
    Algorithm, DumpOptions, Effort, Error, Format, Graph, Input, MrsFile, PackOptions,
    SummaryOptions, UnpackOptions,
};

pub fn check(input: &[u8], format: Option<Format>) {
    let reading = format.map_or(DumpOptions::new(), |format| {
        DumpOptions::new().format(format)
    });
    let Ok(dump) = reading.read([Input::stream("input", input)]) else {
        return;
    };
    let exact = packed(&dump.graph);
    if !input.starts_with(b"PAR1") && exact.originals().unwrap()[0].compressed_sha256().is_none() {
        let mut unpacked = Vec::new();
        UnpackOptions::new().write(&exact, &mut unpacked).unwrap();
        assert_eq!(unpacked, input);
    }

    let dump = reading
        .clone()
        .ordered(false)
        .read([Input::stream("input", input)]);
    let (file, mut unpacked) = (packed(&dump.unwrap().graph), Vec::new());
    let options = format.map_or(UnpackOptions::new(), |format| {
        UnpackOptions::new().format(format)
    });
    match options.write(std::slice::from_ref(&file), &mut unpacked) {
        // Parquet that was not announced comes out as text, which cannot hold every name.
        Err(Error::Unwritable { .. }) if format.is_none() && input.starts_with(b"PAR1") => return,
        written => written.unwrap(),
    };
    if !is_ambiguous(&file, format, &unpacked) && (format.is_some() || !input.starts_with(b"PAR1"))
    {
        let shown = String::from_utf8_lossy(&unpacked);
        let read = |options: DumpOptions| {
            options
                .like(&file)
                .read([Input::stream("unpacked", &unpacked[..])])
        };
        let mut again = read(reading.clone());
        // A row that looks like the first line of another format may come first, and then the format must be given.
        let has_signature = ["%matrixmarket", "prefix "]
            .iter()
            .any(|signature| shown.to_lowercase().contains(signature));
        if again.is_err() && format.is_none() && has_signature {
            let is_tsv = unpacked.contains(&b'\t');
            again = read(reading.format(if is_tsv { Format::Tsv } else { Format::Spaces }));
        }
        let again = again.unwrap_or_else(|error| panic!("{error}, in {shown:?}"));
        assert!(
            file.holds(&again.graph).unwrap(),
            "other rows came back, in {shown:?}"
        );
    }
}

pub fn packed(graph: &Graph) -> MrsFile {
    let summary = SummaryOptions::new()
        .algorithm(Algorithm::None)
        .effort(Effort::Fast);
    MrsFile::from_bytes(
        PackOptions::new()
            .summary(summary)
            .pack_to_vec(graph)
            .unwrap(),
    )
    .unwrap()
}

/// Whether `text` has no one reading. Lists without any edge do not show their separator, lists with
/// tabs have no escape for a name that starts as a comment does, and a row may be GAF's or GPAD's first line.
fn is_ambiguous(file: &MrsFile, format: Option<Format>, text: &[u8]) -> bool {
    let is_list = matches!(format, Some(Format::AdjacencyList | Format::Sif));
    let mut lines = text.split(|&byte| byte == b'\n');
    let has_marked_line = lines.any(|line| matches!(line, [b'#' | b'%', ..]));
    [b"!gaf", b"!gpa"]
        .iter()
        .any(|signature| text.starts_with(*signature))
        || (file.info().rows == 0 && file.info().nodes > 0)
        || (is_list && has_marked_line && text.contains(&b'\t'))
}
