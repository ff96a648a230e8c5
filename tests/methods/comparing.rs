use mrs::Orientation::{Directed, Undirected};
use mrs::{Algorithm, Comparison, SummaryOptions};

use crate::{by_tens, graph, pack, planted, using};

#[test]
fn a_measurement_is_what_packing_gives() {
    let graph = graph(planted(by_tens, 80, 1), Directed);
    let comparison = Comparison::new(&graph).summary(SummaryOptions::new().seed(3));
    let measured = comparison.measure(Algorithm::Sweg).unwrap();
    let file = pack(&graph, using(Algorithm::Sweg).seed(3));
    assert_eq!(measured.supernodes, file.info().supernodes);
    assert_eq!(measured.relative_size, file.info().relative_size());
    assert_eq!(measured.bytes, file.info().bytes);
    assert_eq!(measured.mapping_entries, 40);
}

#[test]
fn a_summary_of_each_relation_pays_for_each_mapping() {
    // The stars overlap, so that no one grouping suits both. The third relation is a self-loop.
    let stars = (1..7)
        .map(|leaf| (0, leaf, 0))
        .chain((4..10).map(|leaf| (10, leaf, 1)));
    let graph = graph(stars.chain([(0, 0, 2)]), Undirected);
    let comparison = Comparison::new(&graph);
    let one = comparison.measure(Algorithm::Hybrid).unwrap();
    let each = comparison.measure_per_relation(Algorithm::Hybrid).unwrap();
    assert_eq!((each.cost.superedges, each.cost.corrections), (2, 1));
    assert_eq!((each.supernodes, each.mapping_entries), (5, 15));
    assert!(each.relative_size < one.relative_size);
    assert!(each.size_with_mapping > one.size_with_mapping);
    assert!(each.bytes > one.bytes);
}

#[test]
fn a_sweep_has_its_valley_at_the_planted_number() {
    let graph = graph(planted(by_tens, 5, 1), Directed);
    let sweep = Comparison::new(&graph)
        .sweep([Algorithm::Greedy, Algorithm::None])
        .unwrap();
    assert_eq!(sweep.greedy_supernodes, 4);
    let points = sweep.curves[0].1.as_ref().unwrap();
    assert!(points.iter().map(|point| point.supernodes).eq(1..=9));
    let cheapest = points.iter().min_by_key(|point| point.cost.total());
    assert_eq!(cheapest.unwrap().supernodes, 4);
    assert!(sweep.curves[1].1.is_err());

    let svg = sweep.to_svg();
    let plot = roxmltree::Document::parse(&svg).unwrap();
    let dots = plot
        .descendants()
        .filter(|node| node.has_tag_name("circle"));
    assert_eq!(dots.count(), 9);
    let shown = plot.descendants().filter(|node| node.has_tag_name("text"));
    assert!(
        shown
            .filter_map(|node| node.text())
            .any(|text| text.starts_with("Size of the summary"))
    );
}

#[test]
fn an_empty_graph_measures_zero() {
    let graph = graph([], Directed);
    let comparison = Comparison::new(&graph);
    let each = comparison.measure_per_relation(Algorithm::KMedian).unwrap();
    assert_eq!((each.supernodes, each.relative_size), (0, 0.0));
    let plot = comparison.sweep([Algorithm::Hybrid]).unwrap().to_svg();
    assert!(plot.contains("Greedy+ chooses 0") && !plot.contains("NaN"));
}
