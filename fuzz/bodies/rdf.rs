//! Any bytes are refused as RDF, or else give statements that each syntax and SPARQL give back.

use mrs::{DumpOptions, Format, Input, MrsFile, Query, UnpackOptions};

use super::dumps::packed;

const FORMATS: [Format; 4] = [Format::TriG, Format::RdfXml, Format::JsonLd, Format::NQuads];

/// The first byte chooses the syntax.
pub fn rdf(input: &[u8]) {
    let Some((&choice, text)) = input.split_first() else {
        return;
    };
    let format = FORMATS[usize::from(choice) % FORMATS.len()];
    let Some(file) = read(text, format) else {
        return;
    };
    file.verify().unwrap();
    let mut trig = Vec::new();
    if UnpackOptions::new()
        .format(Format::TriG)
        .write(&file, &mut trig)
        .is_ok()
        && file.info().rows > 0
    {
        let again = read(&trig, Format::TriG).expect("what was written can be read");
        assert_eq!(statements(&again).unwrap(), statements(&file).unwrap());
    }
}

fn read(text: &[u8], format: Format) -> Option<MrsFile> {
    let dump = DumpOptions::new()
        .format(format)
        .base_iri("urn:base/")
        .read([Input::stream("input", text)]);
    Some(packed(&dump.ok()?.graph))
}

fn statements(file: &MrsFile) -> mrs::Result<usize> {
    let mut count = 0;
    Query::new("select * { { ?s ?p ?o } union { graph ?g { ?s ?p ?o } } }").run(file, |_| {
        count += 1;
        Ok(())
    })?;
    Ok(count)
}
