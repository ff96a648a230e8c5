//! RDF's documents, its terms, and SPARQL.

#![cfg(feature = "rdf")]

mod documents;
mod queries;

use mrs::{DumpOptions, Input, Layout, MrsFile, PackOptions, Result, UnpackOptions};

const LAYOUTS: [Layout; 3] = [Layout::Default, Layout::Archive, Layout::Ultra];

fn pack_with(inputs: &[(&str, &str)], options: &DumpOptions, layout: Layout) -> Result<Vec<u8>> {
    let dump = options.read(
        inputs
            .iter()
            .map(|(name, text)| Input::stream(name, text.as_bytes())),
    )?;
    PackOptions::new().layout(layout).pack_to_vec(&dump.graph)
}

fn pack(name: &str, text: &str) -> MrsFile {
    MrsFile::from_bytes(pack_with(&[(name, text)], &DumpOptions::new(), Layout::Default).unwrap())
        .unwrap()
}

fn unpack(file: &MrsFile, options: UnpackOptions) -> Result<String> {
    let mut text = Vec::new();
    options.write(file, &mut text)?;
    Ok(String::from_utf8(text).unwrap())
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T>, phrases: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(
        phrases.iter().all(|phrase| message.contains(phrase)),
        "{message}"
    );
}
