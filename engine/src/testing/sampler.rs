//! Random well-sorted terms of a given size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use itertools::Itertools;

use crate::sort::{Rank, Sort, Sorts};
use crate::term::{Term, Terms};

/// A sort whose least term is larger than this counts as having none.
const LARGEST_LEAST: usize = 1 << 16;

/// A rank whose argument sorts all have terms.
#[derive(Clone, Debug)]
pub(super) struct Maker {
    pub rank: Rank,
    /// The size of its least term.
    pub least: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Population {
    /// From the least to the greatest.
    pub makers: Vec<Maker>,
    is_infinite: bool,
}

/// Makes and shrinks the closed terms of some [`Sorts`].
///
/// ```
/// use tyfam_engine::testing::Sampler;
/// use tyfam_engine::{System, Terms};
///
/// let system = System::parse("(format MSTRS) (sort Nat) (fun z Nat) (fun s (-> Nat Nat))")?;
/// let (sampler, nat) = (Sampler::of_values(system.sorts()), system.sorts().get("Nat").unwrap());
/// let mut terms = Terms::new();
/// let term = sampler.term(&mut terms, nat, 3, 2026).unwrap();
/// assert_eq!(system.show(&terms, term), "(s (s z))");
/// let smaller = sampler.shrink(&mut terms, nat, term);
/// assert_eq!(system.show(&terms, smaller[0]), "z");
/// # Ok::<(), tyfam_engine::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sampler {
    populations: Vec<Population>,
}

impl Sampler {
    /// A sampler of terms with any operators.
    pub fn of_terms(sorts: &Sorts) -> Self {
        Self::new(sorts, sorts.ranks().iter().collect())
    }

    /// A sampler of values: terms of constructors alone.
    pub fn of_values(sorts: &Sorts) -> Self {
        Self::new(sorts, sorts.ranks().iter().filter(|rank| rank.is_constructor).collect())
    }

    /// Knuth's generalisation of Dijkstra's algorithm, which finds each sort's least term first.
    fn new(sorts: &Sorts, mut ranks: Vec<&Rank>) -> Self {
        let mut populations = vec![Population::default(); sorts.iter().len()];
        ranks.retain(|rank| {
            rank.args.iter().chain([&rank.result]).all(|it| it.index() < populations.len())
        });
        let users = ranks
            .iter()
            .enumerate()
            .flat_map(|(at, rank)| rank.args.iter().map(move |&arg| (arg, at)))
            .into_group_map();
        let mut waiting = ranks.iter().map(|rank| (rank.args.len(), 1)).collect_vec();
        let mut ready: BinaryHeap<_> =
            ranks.iter().positions(|it| it.args.is_empty()).map(|at| Reverse((1, at))).collect();
        while let Some(Reverse((least, at))) = ready.pop().filter(|it| it.0.0 <= LARGEST_LEAST) {
            let makers = &mut populations[ranks[at].result.index()].makers;
            makers.push(Maker { rank: ranks[at].clone(), least });
            for &user in
                users.get(&ranks[at].result).filter(|_| makers.len() == 1).into_iter().flatten()
            {
                waiting[user] = (waiting[user].0 - 1, waiting[user].1 + least);
                ready.extend((waiting[user].0 == 0).then_some(Reverse((waiting[user].1, user))));
            }
        }
        mark_infinite(&mut populations);
        Self { populations }
    }

    pub(super) fn makers(&self, sort: Sort) -> &[Maker] {
        self.populations.get(sort.index()).map_or(&[], |it| &it.makers)
    }

    /// Whether a sort has any term.
    pub fn is_inhabited(&self, sort: Sort) -> bool {
        !self.makers(sort).is_empty()
    }

    fn is_infinite(&self, sort: Sort) -> bool {
        self.populations[sort.index()].is_infinite
    }

    /// A random term of a sort, if that has any. It has `size` nodes, or as nearly as the ranks
    /// allow. One seed always gives one term.
    pub fn term(&self, terms: &mut Terms, sort: Sort, size: usize, seed: u64) -> Option<Term> {
        let (mut random, mut spare) =
            (Rng::with_seed(seed), size.saturating_sub(self.makers(sort).first()?.least));
        // Each node has its maker and the number of its first argument, once it is no longer a hole.
        let (mut nodes, mut holes) = (vec![None], vec![(0, sort)]);
        let mut endless = usize::from(self.is_infinite(sort));
        while !holes.is_empty() {
            let (node, sort) = holes.swap_remove(random.usize(..holes.len()));
            endless -= usize::from(self.is_infinite(sort));
            let makers = self.makers(sort);
            let fitting =
                &makers[..makers.partition_point(|it| it.least - makers[0].least <= spare)];
            let growing = fitting
                .iter()
                .filter(|it| it.rank.args.iter().any(|&arg| self.is_infinite(arg)))
                .collect_vec();
            // The last hole that could take what is spare must stay open.
            let grows = spare > 0 && !growing.is_empty() && (endless == 0 || random.u8(..4) > 0);
            let maker = if grows {
                growing[random.usize(..growing.len())]
            } else {
                &fitting[random.usize(..fitting.len())]
            };
            spare -= maker.least - makers[0].least;
            nodes[node] = Some((&maker.rank, nodes.len()));
            for &arg in &maker.rank.args {
                endless += usize::from(self.is_infinite(arg));
                holes.push((nodes.len(), arg));
                nodes.push(None);
            }
        }
        let mut built = vec![Term::NONE; nodes.len()];
        for (node, entry) in nodes.into_iter().enumerate().rev() {
            let (rank, first) = entry?;
            built[node] = terms.make(rank.op, &built[first..first + rank.args.len()]);
        }
        Some(built[0])
    }
}

/// A sort is finite if the sorts of all of its makers' arguments are.
fn mark_infinite(populations: &mut [Population]) {
    let (mut users, mut open) = (vec![Vec::new(); populations.len()], vec![0; populations.len()]);
    for (sort, population) in populations.iter().enumerate() {
        for arg in population.makers.iter().flat_map(|it| &it.rank.args) {
            users[arg.index()].push(sort);
            open[sort] += 1;
        }
    }
    let mut finite = open.iter().positions(|&count| count == 0).collect_vec();
    while let Some(sort) = finite.pop() {
        for &user in &users[sort] {
            open[user] -= 1;
            finite.extend((open[user] == 0).then_some(user));
        }
    }
    populations.iter_mut().zip(open).for_each(|(it, count)| it.is_infinite = count > 0);
}
