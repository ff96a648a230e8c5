//! Pictures of summaries.

#![cfg(feature = "write")]

use mrs::{
    Algorithm, DrawOptions, GraphBuilder, MrsFile, Orientation, PackOptions, Picture,
    SummaryOptions,
};

fn pack<N: AsRef<[u8]>>(edges: impl IntoIterator<Item = [N; 3]>, algorithm: Algorithm) -> MrsFile {
    let mut builder = GraphBuilder::new(Orientation::Detect);
    for [source, target, relation] in edges {
        builder.add_edge(source, target, relation).unwrap();
    }
    let options = PackOptions::new().summary(SummaryOptions::new().algorithm(algorithm));
    MrsFile::from_bytes(options.pack_to_vec(&builder.build().unwrap()).unwrap()).unwrap()
}

fn film_club(algorithm: Algorithm) -> MrsFile {
    let rows = include_str!("../docs/examples/film-club.tsv")
        .lines()
        .skip(1);
    pack(
        rows.map(|row| <[&str; 3]>::try_from(Vec::from_iter(row.split('\t'))).unwrap()),
        algorithm,
    )
}

fn around(file: &MrsFile, name: &str) -> DrawOptions {
    DrawOptions::new().around(file.node_id(name).unwrap())
}

/// Every piece of text, as an XML parser reads it.
fn texts(picture: &Picture) -> Vec<String> {
    let svg = picture.to_svg();
    assert!(!svg.contains("NaN"));
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document
        .descendants()
        .filter(|node| node.has_tag_name("text"));
    texts
        .map(|node| node.text().unwrap_or("").to_owned())
        .collect()
}

#[track_caller]
fn assert_shows(picture: &Picture, wanted: &[&str]) {
    let texts = texts(picture);
    for text in wanted {
        assert!(
            texts.iter().any(|shown| shown == text),
            "no {text:?} in {texts:?}"
        );
    }
}

#[test]
fn a_small_summary_is_shown_whole_with_its_corrections() {
    let picture = DrawOptions::new()
        .draw(&film_club(Algorithm::Hybrid))
        .unwrap();
    assert_eq!(picture.caption(), "All supernodes are shown.");
    assert_shows(
        &picture,
        &[
            "Ada",
            "Rooftop",
            "screens",
            "likes (−1)",
            "likes (+1)",
            "follows (−1)",
        ],
    );
    assert_shows(
        &picture,
        &[
            "• added: Cy → musical, likes",
            "• missing: Gus → Ivo, follows",
        ],
    );

    let dot = picture.to_dot();
    assert_eq!(
        (
            dot.matches(" -> ").count(),
            dot.matches("style=dashed").count()
        ),
        (11, 1)
    );
}

#[test]
fn a_picture_around_a_node_has_only_what_touches_it() {
    let file = film_club(Algorithm::Hybrid);
    let picture = around(&file, "noir").max_names(1).draw(&file).unwrap();
    assert_shows(&picture, &["noir", "+ 2 more", "Cellar", "Ada", "+ 4 more"]);
    assert!(!texts(&picture).contains(&"Mira".to_owned()));
    assert!(
        picture
            .caption()
            .contains("3 of the 3 supernodes there (7 in all)")
    );
}

#[test]
fn edges_between_lone_nodes_are_plain_lines() {
    let file = film_club(Algorithm::None);
    let picture = around(&file, "Cellar").draw(&file).unwrap();
    assert_shows(&picture, &["Cellar", "Dev", "noir", "visits", "screens"]);
    assert!(!picture.to_dot().contains("dashed"));
    assert!(
        picture
            .caption()
            .contains("weaker lines among them are left out")
    );
}

#[test]
fn arrowheads_follow_the_direction() {
    let dot = |edges: &[[&str; 3]]| {
        let file = pack(edges.iter().copied(), Algorithm::None);
        DrawOptions::new().draw(&file).unwrap().to_dot()
    };
    let mutual = [["a", "b", "r"], ["b", "a", "r"], ["b", "c", "r"]];
    assert!(dot(&mutual[..2]).contains("dir=both"));
    assert!(dot(&mutual).contains("dir=both") && dot(&mutual).contains("dir=forward"));
    assert!(dot(&[["a", "a", "r"]]).contains("s0 -> s0"));
}

#[test]
fn the_heaviest_part_is_the_superedge_with_most_edges() {
    let star = |hub: u32, leaves| {
        (1..=leaves).map(move |leaf| [hub, hub + leaf, 7].map(|id| id.to_string()))
    };
    let file = pack(
        star(100, 9).chain(star(10_000, 2_000)).chain(star(200, 30)),
        Algorithm::Hybrid,
    );
    let picture = DrawOptions::new().max_supernodes(2).draw(&file).unwrap();
    assert_shows(&picture, &["10000", "+ 1,995 more", "relation 7"]);
    assert_eq!(picture.caption(), "The heaviest part: 2 of 6 supernodes.");
}

#[test]
fn names_stay_text_whatever_they_hold() {
    let names: [&[u8]; 6] = [
        b"</text><script>&amp;",
        b"\"]]> \\N",
        b"nul\0 line\n",
        b"latin \xe9",
        "\u{202e}\u{ffff} 日本".as_bytes(),
        b"",
    ];
    let file = pack(names.map(|name| [name, b"hub", name]), Algorithm::None);
    let picture = DrawOptions::new().draw(&file).unwrap();
    assert_shows(
        &picture,
        &[
            "</text><script>&amp;",
            "\"]]> \\N",
            r"nul\u{0} line\n",
            r"latin \xe9",
            r"\u{202e}\u{ffff} 日本",
        ],
    );
    let dot = picture.to_dot();
    assert!(dot.contains("&lt;/text&gt;&lt;script&gt;&amp;amp;") && dot.contains(r"\\N"));
}

#[test]
fn long_names_and_large_sets_of_relations_give_a_small_picture() {
    let long = format!("start{}end", "é".repeat(100_000));
    let relations =
        (0..3_000).map(|relation| ["a".to_owned(), "b".to_owned(), format!("r{relation}")]);
    let file = pack(
        relations.chain([[long.clone(), "a".to_owned(), long]]),
        Algorithm::None,
    );
    let picture = DrawOptions::new().draw(&file).unwrap();
    assert_shows(
        &picture,
        &["startééé…ééééééééééééééend", "A: at least 2,000 relations"],
    );
    assert!(picture.to_svg().len() < 5_000);
}

#[test]
fn boxes_never_overlap() {
    let file = film_club(Algorithm::None);
    let svg = DrawOptions::new()
        .max_supernodes(14)
        .draw(&file)
        .unwrap()
        .to_svg();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let boxes: Vec<[f64; 4]> = document
        .descendants()
        .filter(|node| node.has_tag_name("rect") && node.attribute("fill") != Some("white"))
        .map(|node| {
            ["x", "y", "width", "height"].map(|name| node.attribute(name).unwrap().parse().unwrap())
        })
        .collect();
    assert_eq!(boxes.len(), 14);
    let is_before =
        |one: &[f64; 4], other: &[f64; 4]| one[0] + one[2] < other[0] || one[1] + one[3] < other[1];
    for (index, one) in boxes.iter().enumerate() {
        assert!(
            boxes[..index]
                .iter()
                .all(|other| is_before(one, other) || is_before(other, one))
        );
    }
}

#[test]
fn an_empty_file_gives_an_empty_picture() {
    let file = pack::<&str>([], Algorithm::Hybrid);
    assert_shows(
        &DrawOptions::new().draw(&file).unwrap(),
        &["All supernodes are shown."],
    );
}

#[test]
fn unknown_nodes_and_caps_out_of_range_are_errors() {
    let (file, options) = (film_club(Algorithm::Hybrid), DrawOptions::new);
    for options in [
        options().around([20.into()]),
        options().max_supernodes(0),
        options().max_supernodes(31),
        options().max_names(0),
    ] {
        assert!(options.draw(&file).is_err(), "{options:?}");
    }
}

#[test]
fn no_two_entries_of_a_legend_share_a_colour() {
    let edges = (0..25).map(|leaf| ["hub".into(), format!("leaf{leaf}"), format!("r{leaf}")]);
    let file = pack(edges, Algorithm::None);
    let picture = around(&file, "hub").max_supernodes(30).draw(&file);
    let svg = picture.unwrap().to_svg();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let samples = document
        .descendants()
        .filter(|node| node.attribute("stroke-width") == Some("4"));
    let colours = samples.map(|sample| sample.attribute("stroke"));
    assert_eq!(std::collections::HashSet::<_>::from_iter(colours).len(), 25);
}
