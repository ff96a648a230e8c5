//! Tells a table of nodes from a table of edges, by its titles.

use hashbrown::HashSet;

use super::{Sample, profiles};
use crate::dump::vocabulary::{self, ColumnName, Confidence};

/// The column that is titled as the id of its row, as `id`, `~id`, `node` and `personId:ID` are.
pub fn own_id(titles: &[impl AsRef<[u8]>]) -> Option<usize> {
    let names = vocabulary::parse(titles);
    let best = |is_so: fn(&ColumnName) -> bool| names.iter().position(is_so);
    let is_neo4j =
        |title: &[u8]| title.ends_with(b":ID") || memchr::memmem::find(title, b":ID(").is_some();
    let reserved = titles.iter().position(|title| is_neo4j(title.as_ref()));
    reserved
        .or(best(|name| name.is_only_node() && name.is_id()))
        .or(best(ColumnName::is_only_node))
}

/// The column that names the node, in a table that is known to describe nodes.
pub fn id_column(titles: &[impl AsRef<[u8]>]) -> usize {
    let names = vocabulary::parse(titles);
    let is_id = |name: &ColumnName| {
        name.is_id() || (name.is_entity() && name.kind().is_some() && name.ends_in_id())
    };
    own_id(titles)
        .or(names.iter().position(is_id))
        .unwrap_or_else(|| first_column(&names))
}

/// The first column that is not the row numbers of pandas or R.
fn first_column(names: &[ColumnName]) -> usize {
    usize::from(names.len() > 1 && names[0].is_index() && names[1].is_known())
}

/// Whether a table has a column of ids, and no pair of ends.
pub fn describes_nodes(titles: &[&[u8]], sample: &Sample<'_>) -> bool {
    let names = vocabulary::parse(titles);
    // Beside an id, `x` and `y` or `start` and `end` more likely say where or when a node is.
    let is_extent = |[first, _]: [usize; 2]| names[first].is_extent() && !names[first].is_id();
    let has_ends = vocabulary::ends(&names)
        .into_iter()
        .any(|(confidence, ends)| confidence == Confidence::Sure || !is_extent(ends));
    let is_published = profiles::of_titles(titles)
        .is_some_and(|profile| profile.roles(titles, titles.len()).is_some());
    let is_id = |name: &&ColumnName| name.is_id() || name.ends_in_id();
    let entities = names.iter().filter(|name| name.is_entity());
    let joins_entities = entities.clone().filter(is_id).count() > 1
        || (entities.clone().count() > 1 && !names.iter().any(ColumnName::is_label));
    let has_role = |name: &ColumnName| name.is_role() && !name.is_extent();
    let has_id = match own_id(titles) {
        Some(_) => !(names.len() == 2 && names.iter().any(has_role)),
        None => {
            let (mut seen, first) = (HashSet::new(), first_column(&names));
            names
                .get(first)
                .is_some_and(|first| first.is_entity() && is_id(&first))
                && !names
                    .iter()
                    .any(|name| has_role(name) || name.as_relation() == Some(Confidence::Sure))
                && sample.column(first).all(|id| seen.insert(id))
        }
    };
    has_id && !has_ends && !is_published && !joins_entities
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_have_an_id_and_no_pair_of_ends() {
        let describes = |header: &str| {
            describes_nodes(
                &Vec::from_iter(header.split(',').map(str::as_bytes)),
                &Sample::default(),
            )
        };
        for header in [
            "id,name",
            "Id,Label,x,y",
            "~id,~label,code:string",
            "personId:ID(Person),born:int,:LABEL",
            "movieId,title,genres",
            ",customer_id,name,zip",
            "id,name,country,company",
            "node,club",
        ] {
            assert!(describes(header), "{header}");
        }
        for header in [
            "id,source,target",
            "~id,~from,~to",
            "id,user_id,movie_id",
            "id,user,movie,rating",
            "Person.id,Tag.id",
            "id,parent",
            "user_id,friend",
            "node1,node2",
            "a,b",
        ] {
            assert!(!describes(header), "{header}");
        }
    }
}
