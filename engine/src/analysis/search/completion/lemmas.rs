//! The equations that a run has proved, each from earlier ones.

use rustc_hash::FxHashMap;

use crate::analysis::certificate::Path;
use crate::analysis::search::moves::Move;
use crate::analysis::search::{Pair, Search};

/// The axioms have the first numbers, and the lemmas go on from there.
pub struct Lemmas {
    pub axioms: usize,
    pub sides: Vec<Pair>,
    proofs: Vec<Vec<Move>>,
    pub bytes: usize,
}

impl Lemmas {
    pub fn new(axioms: &[Pair]) -> Self {
        Self {
            axioms: axioms.len(),
            sides: axioms.to_vec(),
            proofs: vec![Vec::new(); axioms.len()],
            bytes: 0,
        }
    }

    /// Adds a lemma, unless it only repeats one, and gives its number.
    pub fn add(&mut self, sides: Pair, proof: Vec<Move>) -> usize {
        match proof[..] {
            [Move { rule, .. }] if self.sides[rule] == sides => rule,
            _ => self.push(sides, proof),
        }
    }

    /// Adds a lemma under a new number.
    pub fn push(&mut self, sides: Pair, proof: Vec<Move>) -> usize {
        self.bytes += size_of_val(&proof[..]);
        self.sides.push(sides);
        self.proofs.push(proof);
        self.sides.len() - 1
    }

    /// The lemmas that some need, themselves included, and the numbers that those have then.
    pub fn paths(&self, search: &mut Search, wanted: &[usize]) -> (Vec<Path>, Vec<usize>) {
        let mut is_needed = vec![false; self.sides.len()];
        wanted.iter().for_each(|&it| is_needed[it] = true);
        for lemma in (0..self.sides.len()).rev() {
            for step in
                self.proofs[lemma].iter().take(if is_needed[lemma] { usize::MAX } else { 0 })
            {
                is_needed[step.rule] = true;
            }
        }
        let (mut paths, mut numbers) = (Vec::new(), FxHashMap::default());
        for lemma in (self.axioms..self.sides.len()).filter(|&it| is_needed[it]) {
            let mut path = search.path(self.sides[lemma].0, &self.proofs[lemma]);
            path.steps
                .iter_mut()
                .for_each(|it| it.rule = numbers.get(&it.rule).copied().unwrap_or(it.rule));
            numbers.insert(lemma, self.axioms + paths.len());
            paths.push(path);
        }
        (paths, wanted.iter().map(|it| numbers.get(it).copied().unwrap_or(*it)).collect())
    }
}
