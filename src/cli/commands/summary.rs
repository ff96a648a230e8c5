//! `mrs supernodes`, `mrs superedges` and `mrs corrections`

use mrs::SupernodeId;

use crate::cli::failure::Outcome;
use crate::cli::lines::Lines;
use crate::cli::location::Location;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file or its URL
    file: Location,
}

pub fn supernodes(args: Args) -> Outcome {
    let (file, mut lines) = (args.file.open()?, Lines::new());
    let names = file.node_names()?;
    for supernode in (0..file.info().supernodes as u32).map(SupernodeId::from) {
        let number = supernode.to_string();
        for node in file.members(supernode)? {
            lines.write([&names[node.index()], number.as_bytes()])?;
        }
    }
    Ok(lines.flush()?)
}

pub fn superedges(args: Args) -> Outcome {
    let (file, mut lines) = (args.file.open()?, Lines::new());
    let (names, has_relation) = (file.relation_names()?, file.schema()?.has_relation());
    file.superedges(|source, target, relations| -> Outcome {
        let ends = [source, target].map(|end| end.to_string());
        let relations = relations.iter().filter(|_| has_relation);
        let relations = relations.map(|relation| &names[relation.index()]);
        Ok(lines.write(ends.iter().map(String::as_bytes).chain(relations))?)
    })?;
    Ok(lines.flush()?)
}

pub fn corrections(args: Args) -> Outcome {
    let (file, mut lines) = (args.file.open()?, Lines::new());
    let (nodes, relations) = (file.node_names()?, file.relation_names()?);
    let signed = |sign: &[u8]| Vec::from_iter(relations.iter().map(|name| [sign, name].concat()));
    let (plus, minus) = (signed(b"+"), signed(b"-"));
    file.corrections(|correction| -> Outcome {
        let ends = [correction.source, correction.target].map(|end| &nodes[end.index()]);
        let added = correction.added.iter().map(|id| &plus[id.index()][..]);
        let removed = correction.removed.iter().map(|id| &minus[id.index()][..]);
        Ok(lines.write(ends.into_iter().chain(added).chain(removed))?)
    })?;
    Ok(lines.flush()?)
}
