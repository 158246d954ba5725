//! The rounds of a saturation, under a budget.
//!
//! The loop is not egg's `Runner`, which looks at its limits only between whole searches, and
//! which prints. One search can hold millions of matches.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use egg::{
    Analysis, BackoffScheduler, EGraph, ENodeOrVar, Id, Language, PatternAst, Rewrite,
    RewriteScheduler, SearchMatches, Searcher, Var,
};

use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::term::with_stack;

/// About what egg takes for each node with its class, and for each match that waits.
const BYTES_PER_NODE: usize = 640;
const BYTES_PER_MATCH: usize = 96;
/// With explanations, egg recurses along chains of merges. This bounds its stack for each node.
const STACK_PER_NODE: usize = if cfg!(debug_assertions) { 4096 } else { 1024 };
/// How many steps' time it takes to search a class, to apply a match, and to rebuild for a node.
const STEPS_PER_SEARCH: u64 = 4;
const STEPS_PER_MATCH: u64 = 32;
const STEPS_PER_NODE: u64 = 16;
/// How many matches are applied between two looks at the budget.
const BATCH: usize = 64;

/// What the search under way may still find, and has looked at.
#[derive(Default)]
struct Meter {
    room: AtomicUsize,
    looked_at: AtomicUsize,
}

/// A searcher that keeps to a meter, whatever limit a scheduler asks it for.
struct Metered<L, N> {
    inner: Arc<dyn Searcher<L, N> + Send + Sync>,
    meter: Arc<Meter>,
}

impl<L: Language, N: Analysis<L>> Searcher<L, N> for Metered<L, N> {
    fn search_eclass_with_limit(
        &self,
        graph: &EGraph<L, N>,
        class: Id,
        limit: usize,
    ) -> Option<SearchMatches<'_, L>> {
        let limit = limit.min(self.meter.room.load(Relaxed));
        let found = self.inner.search_eclass_with_limit(graph, class, limit);
        let count = found.as_ref().map_or(0, |it| it.substs.len().min(limit));
        self.meter.room.fetch_sub(count, Relaxed);
        self.meter.looked_at.fetch_add(graph[class].len() + count, Relaxed);
        found
    }

    fn search_with_limit(
        &self,
        graph: &EGraph<L, N>,
        mut limit: usize,
    ) -> Vec<SearchMatches<'_, L>> {
        let classes: Vec<Id> = match self.get_pattern_ast().and_then(|it| it.last()) {
            Some(ENodeOrVar::ENode(root)) => {
                graph.classes_for_op(&root.discriminant()).into_iter().flatten().collect()
            }
            _ => graph.classes().map(|class| class.id).collect(),
        };
        let mut all = Vec::new();
        for class in classes {
            if limit == 0 || self.meter.room.load(Relaxed) == 0 {
                break;
            }
            let found = self.search_eclass_with_limit(graph, class, limit);
            limit = limit.saturating_sub(found.as_ref().map_or(0, |it| it.substs.len()));
            all.extend(found);
        }
        all
    }

    fn get_pattern_ast(&self) -> Option<&PatternAst<L>> {
        self.inner.get_pattern_ast()
    }

    fn vars(&self) -> Vec<Var> {
        self.inner.vars()
    }
}

pub(crate) struct Rounds<L: Language, N: Analysis<L>> {
    pub graph: EGraph<L, N>,
    pub scheduler: Box<dyn RewriteScheduler<L, N>>,
    meter: Arc<Meter>,
    taken: usize,
}

impl<L: Language + 'static, N: Analysis<L> + 'static> Rounds<L, N> {
    pub fn new(analysis: N, explains: bool) -> Self {
        let mut graph = EGraph::new(analysis);
        if explains {
            // The search for a shorter explanation is quadratic, and cannot be stopped.
            graph = graph.with_explanations_enabled().without_explanation_length_optimization();
        }
        Self {
            graph,
            scheduler: Box::<BackoffScheduler>::default(),
            meter: Arc::default(),
            taken: 0,
        }
    }

    /// The rules as [`round`](Self::round) takes them.
    pub fn metered(&self, rules: &[Rewrite<L, N>]) -> Vec<Rewrite<L, N>> {
        let wrap = |rule: &Rewrite<L, N>| {
            let mut copy = Rewrite::new(
                rule.name,
                Metered { inner: Arc::clone(&rule.searcher), meter: Arc::clone(&self.meter) },
                Nothing,
            )
            .ok()?;
            copy.applier = Arc::clone(&rule.applier);
            Some(copy)
        };
        rules.iter().filter_map(wrap).collect()
    }

    fn stack_per_node(&self) -> usize {
        if self.graph.are_explanations_enabled() { STACK_PER_NODE } else { 0 }
    }

    pub fn bytes(&self) -> usize {
        self.graph.nodes().len() * (BYTES_PER_NODE + self.stack_per_node())
    }

    /// Does some work that may merge classes or explain, with the stack that egg needs for that.
    pub fn with_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        with_stack((self.graph.nodes().len() + 256) * self.stack_per_node(), || work(self))
    }

    pub fn size(&self) -> (usize, usize) {
        (self.graph.nodes().len(), self.graph.number_of_classes())
    }

    /// Searches for every rule, and applies what was found. It says whether to go on. `applied`
    /// is called after each batch of matches.
    pub fn round<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        rules: &[Rewrite<L, N>],
        mut applied: impl FnMut(&mut Context<H>, &mut EGraph<L, N>),
    ) -> Result<bool, Halt> {
        self.with_stack(|this| this.graph.rebuild());
        cx.charge(STEPS_PER_NODE * self.graph.total_size() as u64, self.bytes())?;
        let (before, round, mut held, mut found) = (self.size(), self.taken, 0, Vec::new());
        self.taken += 1;
        for rule in rules {
            let by_memory =
                cx.budget.memory.saturating_sub(self.bytes() + held) / (2 * BYTES_PER_MATCH);
            let by_steps = cx.budget.steps.saturating_sub(cx.counters.steps) / STEPS_PER_SEARCH;
            self.meter
                .room
                .store(by_memory.min(by_steps.try_into().unwrap_or(usize::MAX)) + 1, Relaxed);
            let matches = self.scheduler.search_rewrite(round, &self.graph, rule);
            held += matches.iter().map(|it| it.substs.len() * BYTES_PER_MATCH).sum::<usize>();
            let looked_at = self.meter.looked_at.swap(0, Relaxed) as u64;
            cx.charge(1 + STEPS_PER_SEARCH * looked_at, self.bytes() + held)?;
            if self.meter.room.load(Relaxed) == 0 {
                return Err(cx.halt(Limit::Memory));
            }
            found.push(matches);
        }
        self.with_stack(|this| {
            for (rule, matches) in rules.iter().zip(found) {
                for batch in matches.into_iter().flat_map(batches) {
                    cx.charge(STEPS_PER_MATCH * batch.substs.len() as u64, this.bytes() + held)?;
                    this.scheduler.apply_rewrite(round, &mut this.graph, rule, vec![batch]);
                    applied(cx, &mut this.graph);
                }
            }
            this.graph.rebuild();
            Ok(this.size() != before || !this.scheduler.can_stop(round))
        })
    }
}

/// The matches in one class, a few at a time.
fn batches<L: Language>(all: SearchMatches<'_, L>) -> impl Iterator<Item = SearchMatches<'_, L>> {
    let (eclass, ast, mut substs) = (all.eclass, all.ast, all.substs.into_iter());
    std::iter::from_fn(move || {
        let substs: Vec<_> = substs.by_ref().take(BATCH).collect();
        (!substs.is_empty()).then(|| SearchMatches { eclass, substs, ast: ast.clone() })
    })
}

/// Stands in for a rule's applier while the rule is copied.
struct Nothing;

impl<L: Language, N: Analysis<L>> egg::Applier<L, N> for Nothing {
    fn apply_one(
        &self,
        _: &mut EGraph<L, N>,
        _: Id,
        _: &egg::Subst,
        _: Option<&PatternAst<L>>,
        _: egg::Symbol,
    ) -> Vec<Id> {
        Vec::new()
    }
}
