//! Node tables, `--where`, `describe` and GraphML.

use crate::{Folder, assert_says, sorted};

const EDGES: &str = "source,target,relation,since\nada,bo,knows,2019\nada,bo,knows,2023\nbo,cy,knows,2021\ncy,ada,pays,\n";
const PEOPLE: &str =
    "name,id,born\r\n\"Lovelace, A.\",ada,1815\r\nBo & <co>,bo,\r\n\r\nDi,di,1990\r\n";

fn packed() -> Folder {
    let folder = Folder::new();
    folder.write("data/edges.csv", EDGES);
    folder.write("data/people.csv", PEOPLE);
    folder.run("pack data -o g.mrs").success();
    folder
}

fn typed() -> Folder {
    let folder = Folder::new();
    folder.write("data/likes.csv", "Person.id,Tag.id\n1,7\n");
    folder.write("data/lives.csv", "Person.id,TagClass.id\n7,9\n");
    folder.write("data/tag_0.csv", "id,title\n7,graphs\n");
    folder.write("data/tagclass_0.csv", "id,title\n7,topics\n");
    folder
        .run("pack data --relation-per-file -o g.mrs")
        .success();
    folder
}

#[test]
fn a_node_table_comes_back_in_every_layout() {
    let folder = packed();
    assert_eq!(folder.info("g.mrs")["nodes"], 4);
    for flag in ["", "--archive", "--ultra"] {
        folder
            .run(&format!("pack g.mrs -f -o again.mrs {flag}"))
            .success();
        folder
            .run("unpack again.mrs --nodes")
            .success()
            .stdout(PEOPLE);
        folder.run("unpack again.mrs").success().stdout(EDGES);
        folder.run("unpack again.mrs -f --files back").success();
        assert_eq!(folder.read("back/people.csv"), PEOPLE.as_bytes());
        folder
            .run("verify again.mrs --exact --against data")
            .success();
    }
    folder.write("data/people.csv", PEOPLE.replace("1815", "1816"));
    assert_says(
        folder.run("verify g.mrs --against data").code(1),
        &["in a node table"],
    );
    assert_says(
        folder.run("unpack g.mrs --to nt --nodes").code(2),
        &["holds edges"],
    );
}

#[test]
fn a_repeated_id_names_both_lines() {
    let folder = packed();
    folder.write(
        "twice.csv",
        "id,note\nada,\"two\nlines\"\n\nbo,x\ncy,y\nbo,z\n",
    );
    assert_says(
        folder
            .run("pack data/edges.csv --nodes twice.csv -o h.mrs")
            .code(1),
        &["`bo`", "line 5 of twice.csv", "line 7 of twice.csv"],
    );
    folder.write("other.csv", "id,size\nx,1\nbo,2\n");
    assert_says(
        folder.run("pack data --nodes other.csv -o h.mrs").code(1),
        &["line 3 of other.csv", "line 3 of data"],
    );
}

#[test]
fn tables_survive_merging_removing_and_selecting() {
    let folder = packed();
    folder.write("more.csv", "id,name,born\ncy,Cy,2001\n");
    folder
        .run("pack g.mrs g.mrs --nodes more.csv -o merged.mrs")
        .success();
    assert_eq!(
        folder.lines("unpack merged.mrs --to tsv --nodes"),
        sorted(
            "id\tname\tborn\nada\tLovelace, A.\t1815\nbo\tBo & <co>\t\ndi\tDi\t1990\ncy\tCy\t2001\n"
        )
    );
    folder
        .run("pack g.mrs --remove data/edges.csv -o none.mrs")
        .success();
    assert_eq!(folder.info("none.mrs")["nodes"], 3);
    folder
        .run("find g.mrs --relation pays -o some.mrs")
        .success();
    folder.run("verify some.mrs").success();
    assert_eq!(
        folder.lines("unpack some.mrs --nodes"),
        sorted("name,id,born\n\"Lovelace, A.\",ada,1815\n")
    );
}

#[test]
fn a_table_has_the_type_that_its_name_starts_with() {
    let folder = typed();
    folder
        .run("unpack g.mrs --nodes TagClass")
        .success()
        .stdout("id,title\n7,topics\n");
    assert_says(
        folder.run("unpack g.mrs --nodes").code(1),
        &["`Tag`, `TagClass`"],
    );
    folder.write("who.csv", "id,name\n1,Ada\n");
    assert_says(
        folder.run("pack g.mrs --nodes who.csv -o h.mrs").code(1),
        &["TYPE=FILE"],
    );
    folder
        .run("pack g.mrs --nodes person=who.csv -o h.mrs")
        .success();
    folder
        .run("unpack h.mrs --nodes Person")
        .success()
        .stdout("id,name\n1,Ada\n");
}

#[test]
fn a_conversion_keeps_the_types_of_mixed_ends() {
    let folder = typed();
    folder
        .run("unpack g.mrs --to csv")
        .success()
        .stdout("source,target,relation\nPerson:1,Tag:7,likes\nPerson:7,TagClass:9,lives\n");
    folder
        .run("unpack g.mrs --relation likes")
        .success()
        .stdout("Person.id,Tag.id\n1,7\n");
}

#[test]
fn conditions_limit_every_command() {
    let folder = packed();
    folder
        .run("find g.mrs --where since>2019 --where since<=2021")
        .success()
        .stdout("source,target,relation,since\nbo,cy,knows,2021\n");
    folder
        .run("find g.mrs --count --where since=")
        .success()
        .stdout("1\n");
    folder
        .run("find g.mrs --count --where since!=2019 --where source<b")
        .success()
        .stdout("1\n");
    assert_eq!(
        folder.lines("neighbors g.mrs bo --where since>=2022"),
        ["ada\tbo\tknows"]
    );
    assert_eq!(
        folder.lines("distances g.mrs ada --out --where since<2020"),
        ["ada\t0", "bo\t1"]
    );
    assert_says(
        folder.run("find g.mrs --where since>soon").code(1),
        &["holds numbers", "`soon`"],
    );
    assert_says(
        folder.run("components g.mrs --where relation>7").code(1),
        &["holds text"],
    );
    assert_says(
        folder.run("centrality g.mrs --where age=1").code(1),
        &["no column `age`", "`since`"],
    );
    assert_says(
        folder.run("unpack g.mrs --where since").code(2),
        &["one word"],
    );
}

#[test]
fn a_condition_reaches_the_keys_of_a_folder() {
    let folder = Folder::new();
    for day in [9, 10] {
        folder.write(&format!("days/day={day}/.keep"), "");
        folder
            .pipe(
                &format!("pack -o days/day={day}/part.mrs"),
                format!("source,target\na,b{day}\n"),
            )
            .success();
    }
    assert_eq!(folder.lines("neighbors days a --where day>9"), ["a\tb10"]);
}

#[test]
fn describe_and_draw_show_the_values_of_nodes() {
    let folder = Folder::new();
    let rows = (0..6).flat_map(|fan| (0..5).map(move |film| format!("fan{fan},film{film}\n")));
    folder.write(
        "edges.csv",
        format!("source,target\n{}fan0,opera\n", String::from_iter(rows)),
    );
    folder.write(
        "fans.csv",
        format!(
            "id,town,name\n{}",
            String::from_iter((0..6).map(|fan| format!("fan{fan},Oslo,Fan {fan}\n")))
        ),
    );
    folder
        .run("pack edges.csv --nodes fans.csv -o g.mrs")
        .success();
    let described: serde_json::Value = serde_json::from_slice(
        &folder
            .run("describe g.mrs fan0 --json")
            .success()
            .get_output()
            .stdout,
    )
    .unwrap();
    assert_eq!(
        described["shared_values"],
        serde_json::json!({"town": "Oslo"})
    );
    assert_eq!(
        (
            &described["degrees"]["out"],
            &described["superedges"][0]["size"]
        ),
        (&6.into(), &5.into())
    );
    assert_eq!(described["corrections"][0]["target"], "opera");
    assert!(
        folder
            .lines("describe g.mrs fan0")
            .contains(&"  name: Fan 0".into())
    );
    assert!(
        folder
            .lines("draw g.mrs fan0 --label name")
            .concat()
            .contains(">Fan 0<")
    );
    assert_says(
        folder.run("draw g.mrs --label age").code(1),
        &["`name`, `town`"],
    );
}

#[test]
fn draw_keeps_to_some_relations() {
    let picture = packed().lines("draw g.mrs --relation pays").concat();
    assert!(picture.contains("pays") && !picture.contains("knows"));
}

#[test]
fn graphml_is_xml_with_the_nodes_of_its_rows() {
    let folder = packed();
    folder.run("find g.mrs --source ada -o a.graphml").success();
    let text = String::from_utf8(folder.read("a.graphml")).unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    let count = |name: &str| {
        document
            .descendants()
            .filter(|node| node.has_tag_name(name))
            .count()
    };
    assert_eq!((count("node"), count("edge")), (2, 2));
    assert!(
        document
            .descendants()
            .any(|node| node.text() == Some("Bo & <co>"))
    );
}

#[test]
fn a_condition_reads_decimal_commas_and_refuses_to_order_local_dates() {
    let folder = Folder::new();
    let rows =
        "source;target;price;day\na;b;100,5;02.02.2024\na;c;99,9;20.01.2024\nb;c;5,25;31.12.2023\n";
    folder.write("g.csv", rows);
    folder.run("pack g.csv --columns 1,2").success();
    folder
        .run("find g.mrs --count --where price<99,5")
        .stdout("1\n");
    folder
        .run("find g.mrs --count --where day=02.02.2024")
        .stdout("1\n");
    for date in ["15.01.2024", "1/15/24"] {
        assert_says(
            folder
                .run(&format!("find g.mrs --where day>={date}"))
                .code(1),
            &["not by date"],
        );
    }
}

#[test]
fn node_tables_are_found_with_row_numbers_and_in_parquet() {
    let folder = Folder::new();
    folder.write(
        "csv/customers.csv",
        ",customer_id,name,zip\n0,7,Ada,10115\n1,8,Bo,80331\n",
    );
    folder.write("csv/orders.csv", ",customer_id,product_id\n0,7,7\n1,7,9\n");
    folder.run("pack csv").success();
    folder.write("parquet/README", "");
    for (name, text) in [
        (
            "customers",
            "customer_id,name,zip\n7,Ada,10115\n8,Bo,80331\n",
        ),
        ("orders", "customer_id,product_id\n7,7\n7,9\n"),
    ] {
        folder
            .pipe("pack - -f -o one.mrs --columns 1,2 --no-node-types", text)
            .success();
        folder
            .run(&format!("unpack one.mrs -o parquet/{name}.parquet"))
            .success();
    }
    folder.run("pack parquet").success();
    for file in ["csv.mrs", "parquet.mrs"] {
        assert_eq!(folder.info(file)["rows"], 2);
        assert!(
            folder
                .lines(&format!("describe {file} customer:8"))
                .concat()
                .contains("80331")
        );
    }
}

#[test]
fn a_named_node_table_within_the_folder_is_read_once() {
    let folder = packed();
    folder
        .run("pack data --nodes ./data/people.csv -o named.mrs")
        .success();
    assert_eq!(folder.read("named.mrs"), folder.read("g.mrs"));
}

#[test]
fn snapshots_share_their_node_tables() {
    let folder = packed();
    for night in 1..3 {
        folder.write(&format!("nights/night={night}/g.mrs"), folder.read("g.mrs"));
    }
    folder.run("pack nights").success();
    assert_eq!(folder.info("nights.mrs")["rows"], 8);
    assert_eq!(
        folder.lines("unpack nights.mrs --nodes --to csv"),
        folder.lines("unpack g.mrs --nodes --to csv")
    );
}

#[test]
fn a_diff_notices_a_changed_node() {
    let folder = packed();
    for same in ["data", "data/edges.csv", "g.mrs"] {
        folder.run(&format!("diff g.mrs {same}")).success();
    }
    folder.write("data/people.csv", PEOPLE.replace("1815", "1816"));
    assert_says(
        folder.run("diff g.mrs data").code(1).stdout(""),
        &["node tables differ"],
    );
}
