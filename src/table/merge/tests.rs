use super::*;
use crate::model::ColumnType;

/// A typed table whose first two columns are the ends. A column is `title:type`.
fn described(columns: &str) -> Description {
    let column = |(at, text): (usize, &str)| {
        let (title, kind) = text.split_once(':').unwrap_or((text, "string"));
        let role = [Role::Source, Role::Target]
            .get(at)
            .copied()
            .unwrap_or(Role::Value);
        Column {
            kind: ColumnType(kind.into()),
            ..Column::new(role, Some(title.into()))
        }
    };
    let schema = Schema::table(columns.split(' ').enumerate().map(column).collect());
    Description::new("input".into(), schema, InputKind::Fixed)
}

fn merged(first: &Description, second: &Description) -> Result<(Table, Mapping), Mismatch> {
    let (table, _) = merge(Table::default(), first, Rules::default())?;
    merge(table, second, Rules::default())
}

#[test]
fn titles_pair_off_exactly_before_case_is_ignored() {
    let (_, mapping) = merged(
        &described("a b Weight weight cost"),
        &described("a b COST weight Weight"),
    )
    .unwrap();
    let fields = [4, 3, 2].map(CellSource::Field);
    assert_eq!(
        mapping.values,
        Vec::from_iter(fields.into_iter().enumerate())
    );
}

#[test]
fn types_join_if_they_differ_only_in_layout_or_one_column_is_all_null() {
    let kind_of = |first: &Description, second: &Description| {
        merged(first, second).map(|(table, _)| table.schema.columns[2].kind.0.clone())
    };
    let text = described("a b x:string");
    for layout in [
        "large_string",
        "string_view",
        "dictionary[int8,large_string]",
    ] {
        assert_eq!(
            kind_of(&text, &described(&format!("a b x:{layout}"))),
            Ok("string".into())
        );
    }
    let mut numbers = described("a b x:int32");
    assert!(matches!(
        kind_of(&text, &numbers),
        Err(Mismatch::OtherType { .. })
    ));
    numbers.is_all_null[2] = true;
    assert_eq!(kind_of(&text, &numbers), Ok("string".into()));
    assert_eq!(kind_of(&numbers, &text), Ok("string".into()));
}

#[test]
fn a_relation_with_columns_of_its_own_leaves_earlier_values_where_they_are() {
    let of = |relation: &str, columns| Description {
        relation: Some(relation.into()),
        ..described(columns)
    };
    let (table, mapping) =
        merged(&of("knows", "a b since via"), &of("likes", "a c stars via")).unwrap();
    assert_eq!(
        mapping.values,
        [(1, CellSource::Field(3)), (2, CellSource::Field(2))]
    );
    let titles = table.finish().0.titles().join(&b' ');
    assert_eq!(titles, b"a target relation since via stars");
}
