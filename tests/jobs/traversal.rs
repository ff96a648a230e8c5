//! Distances and components.

use mrs::{Direction, GraphView, MrsFile};

use crate::CASES;

#[test]
fn distances_are_those_of_a_plain_search() {
    let has_holes = |file: &MrsFile| {
        let mut holes = 0;
        let count = |correction: mrs::Correction<'_>| -> mrs::Result<()> {
            holes += correction.removed.len();
            Ok(())
        };
        file.corrections(count).unwrap();
        holes > 0
    };
    assert!(CASES.iter().filter(|case| has_holes(&case.file)).count() >= 12);
    for case in &*CASES {
        for model in case.views(false) {
            let traversal = model.view.traversal().unwrap();
            for start in case.file.nodes().take(200) {
                let found = traversal.distances(start).unwrap();
                assert_eq!(found, model.distances(&[start]), "{}: {start}", case.name);
            }
        }
    }
}

#[test]
fn components_are_what_a_search_reaches_in_both_directions() {
    for case in &*CASES {
        let models = case.views(false);
        let (outward, two_way) = (&models[..4], &models[8..]);
        for (outward, two_way) in outward.iter().zip(two_way) {
            let (mut expected, mut count) = (vec![u32::MAX; two_way.edges.len()], 0);
            for start in case.file.nodes() {
                if expected[start.index()] == u32::MAX {
                    let labels = expected.iter_mut().zip(two_way.distances(&[start]));
                    labels
                        .filter(|(_, hops)| hops.is_some())
                        .for_each(|(label, _)| *label = count);
                    count += 1;
                }
            }
            assert_eq!(
                outward.view.components().unwrap(),
                expected,
                "{}",
                case.name
            );
        }
    }
}

#[test]
fn a_trillion_edges_are_crossed_as_one_superedge() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/golden/trillion-edges.mrs"
    );
    let file = MrsFile::open(path).unwrap();
    let view = GraphView::new(&file, Direction::Both);
    assert!(view.components().unwrap().iter().all(|&label| label == 0));
    let hops = view.traversal().unwrap().distances(0.into()).unwrap();
    let count = |distance| hops.iter().filter(|&&it| it == Some(distance)).count();
    assert_eq!([0, 1, 2].map(count), [1, 10_000, 9_999]);
}
