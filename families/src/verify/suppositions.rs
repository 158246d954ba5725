//! Hypotheses that a proof makes and later discharges, each with variables of its own.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Term, Terms};

use super::checker::require;
use crate::types::binders::is_loose;

/// How deep suppositions may lie inside each other.
const MAX_DEPTH: u32 = 1024;

pub struct Supposition {
    pub parent: Option<u32>,
    pub hypothesis: Term,
    pub variables: Vec<Term>,
    /// Whether it, or one around it, is about a variable outside its `forall`.
    pub is_loose: bool,
    depth: u32,
}

/// Each is known by the number of its `suppose` step.
#[derive(Default)]
pub struct Suppositions {
    list: FxHashMap<u32, Supposition>,
    /// The parts of the query, the unifier, the residual and the hypotheses so far.
    mentioned: FxHashSet<Term>,
}

impl Suppositions {
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn get(&self, step: u32) -> Result<&Supposition, String> {
        self.list.get(&step).ok_or_else(|| format!("step {step} is no supposition"))
    }

    /// Keeps the variables of some terms from being those of a later supposition.
    pub fn mention(&mut self, terms: &Terms, mut stack: Vec<Term>) {
        while let Some(part) = stack.pop() {
            if !part.is_closed() && self.mentioned.insert(part) {
                stack.extend(terms.args(part));
            }
        }
    }

    pub fn add(
        &mut self,
        terms: &mut Terms,
        (step, parent): (u32, Option<u32>),
        hypothesis: Term,
        variables: &[Term],
    ) -> Result<(), String> {
        let is_new =
            |&it: &Term| terms.op(it).kind() == Kind::Variable && self.mentioned.insert(it);
        require(variables.iter().all(is_new), "its variables are not new")?;
        self.mention(terms, vec![hypothesis]);
        let outer = parent.map(|it| self.get(it)).transpose()?;
        let depth = outer.map_or(0, |it| it.depth + 1);
        require(depth < MAX_DEPTH, "it lies too deep")?;
        let is_loose = outer.is_some_and(|it| it.is_loose) || is_loose(terms, hypothesis);
        let variables = variables.to_vec();
        self.list.insert(step, Supposition { parent, hypothesis, variables, is_loose, depth });
        Ok(())
    }

    /// Whether all that holds under `outer` holds under `inner`.
    #[inline]
    pub fn encloses(&self, outer: Option<u32>, inner: Option<u32>) -> bool {
        let mut around = std::iter::successors(inner, |it| self.list.get(it)?.parent);
        outer.is_none_or(|outer| around.any(|it| it == outer))
    }

    /// The inner of two, of which one must enclose the other.
    #[inline]
    pub fn join(&self, a: Option<u32>, b: Option<u32>) -> Result<Option<u32>, String> {
        let is_nested = self.encloses(a.min(b), a.max(b));
        require(is_nested, "it mixes two suppositions, of which neither is inside the other")?;
        Ok(a.max(b))
    }
}
