//! Chooses the keys under which the order of a sample of the rows costs least.

use rayon::prelude::*;

use crate::format::row_order::keys::{Collation, Key, MAX_VALUE_KEYS};
use crate::format::row_order::sort_key::NameCollator;
use crate::format::row_order::write::estimate_bits;
use crate::model::cells::Cells;
use crate::model::{RowField, shared_prefix};
use crate::pack::rows::{Batch, Dictionary, SortedNames};
use crate::{Graph, Result};

/// The sample has runs of consecutive rows, since the cost lies in the steps between neighbours.
const RUNS: u64 = 32;
const RUN_ROWS: u64 = 128;
/// The bits of a rank among the sampled rows.
const RANK_BITS: u32 = (RUNS * RUN_ROWS).ilog2();
/// So many ranks and one to break ties fit in 64 bits.
const MAX_CHOSEN: usize = 4;
const MAX_SAMPLED_COLUMNS: usize = 32;
const MAX_SAMPLED_CELL_BYTES: usize = 64;

/// A key, and the rank that it gives each sampled row. Rows that tie have the same.
struct Candidate {
    key: Key,
    ranks: Vec<u16>,
}

/// The best keys, and those for echoes.
pub fn choose(graph: &Graph) -> Result<[Vec<Key>; 2]> {
    let sample = sample(graph)?;
    let candidates = candidates(graph, &sample)?;
    let last_resort = ranks_of(&Vec::from_iter(sample.rows().zip(0..).map(
        |((edge, cells), position)| (edge.source, edge.target, edge.relation, cells, position),
    )));
    let mut chosen = Vec::<&Candidate>::new();
    let mut bits = cost(&chosen, &last_resort);
    while chosen.len() < MAX_CHOSEN
        && bits > estimate_bits(&Vec::from_iter(0..last_resort.len() as u64))
    {
        let has_room = chosen
            .iter()
            .filter(|chosen| chosen.key.field.is_value())
            .count()
            < MAX_VALUE_KEYS;
        let is_open = |Candidate { key, .. }: &&Candidate| {
            (has_room || !key.field.is_value())
                && chosen.iter().all(|chosen| chosen.key.field != key.field)
        };
        let costs: Vec<_> = (candidates.par_iter().filter(is_open))
            .map(|candidate| {
                (
                    cost(&[&chosen[..], &[candidate]].concat(), &last_resort),
                    candidate,
                )
            })
            .collect();
        // Any other key than a plain one takes time, so it must save more than chance would.
        let charged = |&(bits, candidate): &(f64, &Candidate)| match candidate.key
            == plain(candidate.key.field)
        {
            true => bits,
            false => 1.005 * bits + 4.0,
        };
        let best = costs
            .into_iter()
            .min_by(|left, right| charged(left).total_cmp(&charged(right)));
        let Some((best_bits, candidate)) = best.filter(|best| charged(best) <= bits) else {
            break;
        };
        chosen.push(candidate);
        bits = best_bits;
    }
    let mut keys = Vec::from_iter(chosen.iter().map(|chosen| chosen.key));
    for field in RowField::NAMES {
        if keys.iter().all(|key| key.field != field) {
            keys.push(plain(field));
        }
    }
    // Echoes need the rows of an edge side by side, with the earlier ones first.
    let mut by_edge = Vec::from_iter(keys.iter().copied().filter(|key| !key.field.is_value()));
    for Candidate { key, ranks } in chosen
        .into_iter()
        .filter(|chosen| chosen.key.field.is_value())
    {
        by_edge.push(Key {
            is_descending: key.is_descending ^ (ranks.first() > ranks.last()),
            ..*key
        });
    }
    Ok([keys, by_edge])
}

fn plain(field: RowField) -> Key {
    Key {
        field,
        collation: Collation::Rank,
        is_descending: false,
    }
}

fn cost(chosen: &[&Candidate], last_resort: &[u16]) -> f64 {
    let sort_key = |row: usize| {
        let ranks = chosen
            .iter()
            .map(|candidate| candidate.ranks[row])
            .chain([last_resort[row]]);
        ranks.fold(0, |key, rank| key << RANK_BITS | u64::from(rank))
    };
    let places = ranks_of(&Vec::from_iter((0..last_resort.len()).map(sort_key)));
    estimate_bits(&Vec::from_iter(places.into_iter().map(u64::from)))
}

/// For each of `values`, how many distinct ones are less.
fn ranks_of<T: Ord + Copy>(values: &[T]) -> Vec<u16> {
    let (mut sorted, mut ranks) = (
        Vec::from_iter(values.iter().copied().zip(0..)),
        vec![0; values.len()],
    );
    sorted.sort_unstable();
    for (ties, rank) in sorted.chunk_by(|left, right| left.0 == right.0).zip(0..) {
        ties.iter()
            .for_each(|&(_, row): &(T, usize)| ranks[row] = rank);
    }
    ranks
}

fn sample(graph: &Graph) -> Result<Batch> {
    let (mut sample, spacing) = (
        Batch::default(),
        graph.edge_row_count().div_ceil(RUNS).max(RUN_ROWS),
    );
    for (start, batch) in graph.batches_with_positions() {
        let is_sampled = |position: u64| position % spacing < RUN_ROWS;
        if !is_sampled(start) && start.next_multiple_of(spacing) >= start + batch.edges.len() as u64
        {
            continue;
        }
        for ((edge, cells), _) in batch
            .load()?
            .rows()
            .zip(start..)
            .filter(|&(_, position)| is_sampled(position))
        {
            let cells = Cells::new(cells).take_while(|&(column, _)| column < MAX_SAMPLED_COLUMNS);
            sample.push(
                edge,
                cells.map(|(column, cell)| {
                    (column, &cell[..cell.len().min(MAX_SAMPLED_CELL_BYTES)])
                }),
            );
        }
    }
    Ok(sample)
}

/// The keys that give the sample distinct orders, with the cheaper ones first.
fn candidates(graph: &Graph, sample: &Batch) -> Result<Vec<Candidate>> {
    let mut candidates = Vec::<Candidate>::new();
    let mut add = |field, collation, ranks: Vec<u16>| {
        let Some(&greatest) = ranks.iter().max().filter(|&&greatest| greatest > 0) else {
            return;
        };
        let descending = ranks.iter().map(|rank| greatest - rank).collect();
        for (is_descending, ranks) in [(false, ranks), (true, descending)] {
            if candidates
                .iter()
                .all(|other| other.key.field != field || other.ranks != ranks)
            {
                candidates.push(Candidate {
                    key: Key {
                        field,
                        collation,
                        is_descending,
                    },
                    ranks,
                });
            }
        }
    };
    let (edges, count) = (&sample.edges, sample.edges.len());
    let ends = Vec::from_iter(
        edges
            .iter()
            .map(|edge| edge.source)
            .chain(edges.iter().map(|edge| edge.target)),
    );
    let ends = collated(&graph.nodes, &ends)?;
    for (field, rows) in [
        (RowField::Source, 0..count),
        (RowField::Target, count..2 * count),
    ] {
        ends.iter().for_each(|(collation, numbers)| {
            add(field, *collation, ranks_of(&numbers[rows.clone()]))
        });
    }
    for (collation, numbers) in collated(
        &graph.relations,
        &Vec::from_iter(edges.iter().map(|edge| edge.relation)),
    )? {
        add(RowField::Relation, collation, ranks_of(&numbers));
    }
    for index in 0..graph
        .schema
        .value_columns()
        .count()
        .min(MAX_SAMPLED_COLUMNS)
    {
        let cell = |(_, cells)| {
            Cells::new(cells)
                .find(|&(column, _)| column == index)
                .map_or(&[][..], |(_, cell)| cell)
        };
        let cells = Vec::from_iter(sample.rows().map(cell));
        let skip = cells
            .windows(2)
            .map(|pair| shared_prefix(pair[0], pair[1]))
            .min()
            .unwrap_or(0) as u8;
        for collation in [
            Collation::Digits,
            Collation::Number,
            Collation::Bytes { skip },
        ] {
            add(
                RowField::Value(index),
                collation,
                ranks_of(&Vec::from_iter(
                    cells.iter().map(|cell| collation.value(cell)),
                )),
            );
        }
    }
    Ok(candidates)
}

/// The numbers of the names with these `ranks`, under each collation that suits the dictionary.
fn collated(names: &Dictionary, ranks: &[u32]) -> Result<Vec<(Collation, Vec<u128>)>> {
    let collations: &[_] = match names.padding {
        Some(_) => &[Collation::Rank, Collation::Bytes { skip: 0 }],
        None => &[Collation::Rank, Collation::Digits, Collation::Number],
    };
    let mut collators = Vec::from_iter(
        collations
            .iter()
            .map(|&collation| NameCollator::new(collation)),
    );
    let mut numbers = vec![vec![0; ranks.len()]; collations.len()];
    let mut wanted = Vec::from_iter(ranks.iter().copied().zip(0..));
    wanted.sort_unstable();
    let (mut wanted, mut rank) = (wanted.into_iter().peekable(), 0);
    names.for_each(&mut |name| {
        // Leaving names out changes the numbers of the others, but hardly their order.
        while let Some((_, row)) = wanted.next_if(|&(wanted, _): &(u32, usize)| wanted == rank) {
            for (collator, numbers) in collators.iter_mut().zip(&mut numbers) {
                numbers[row] = collator.number(name, rank);
            }
        }
        rank += 1;
        Ok(())
    })?;
    Ok(collations.iter().copied().zip(numbers).collect())
}
