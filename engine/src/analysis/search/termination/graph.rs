//! Dependency pairs, and the graph of which can follow which.

use std::ops::Range;

use itertools::Itertools;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Component;
use crate::analysis::search::cap::{Cap, could_match};
use crate::analysis::search::moves::Position;
use crate::analysis::search::{Pair, Search};
use crate::{Halt, Kind, Op, Term};

#[derive(Clone)]
pub struct DependencyPair {
    /// A left side, and a call in its right side.
    pub call: Pair,
    /// The same, with roots that no rule has.
    pub marked: Pair,
    pub rule: usize,
    pub position: Position,
    /// The pairs that could follow it.
    pub next: Vec<usize>,
}

#[derive(Clone)]
pub struct Pairs<'r> {
    pub rules: &'r [Pair],
    /// The rules that have not been removed.
    pub numbers: Vec<usize>,
    pub list: Vec<DependencyPair>,
    /// Whether only innermost rewriting matters, once that has been asked.
    pub is_innermost: Option<bool>,
}

impl<'r> Pairs<'r> {
    pub fn new(search: &mut Search, rules: &'r [Pair], numbers: Vec<usize>) -> Result<Self, Halt> {
        let (mut list, mut seen) = (Vec::new(), FxHashSet::default());
        let defined: FxHashSet<Op> =
            numbers.iter().map(|&it| search.cx.terms.op(rules[it].0)).collect();
        for &rule in &numbers {
            let (left, right) = rules[rule];
            let inside: FxHashSet<Term> = search.cx.terms.subterms([left]).skip(1).collect();
            let is_call =
                |part: Term| defined.contains(&search.cx.terms.op(part)) && !inside.contains(&part);
            for (position, call) in search.positions(right, is_call)? {
                if seen.insert((left, call)) {
                    let marked = (search.marked(left), search.marked(call));
                    list.push(DependencyPair {
                        call: (left, call),
                        marked,
                        rule,
                        position,
                        next: Vec::new(),
                    });
                }
            }
        }
        let cx = &mut search.cx;
        let mut forwards = Cap::new(&cx.terms, numbers.iter().map(|&it| rules[it].0));
        let mut backwards = Cap::new(&cx.terms, numbers.iter().map(|&it| rules[it].1));
        let mut starting = FxHashMap::<Op, Vec<(usize, Term, Term)>>::default();
        for (number, &DependencyPair { marked: (left, _), .. }) in list.iter().enumerate() {
            let before = backwards.of(&mut cx.terms, left);
            starting.entry(cx.terms.op(left)).or_default().push((number, left, before));
            cx.charge(numbers.len() as u64 / 16, 0)?;
        }
        let mut edges = 0;
        for DependencyPair { marked: (_, call), next, .. } in &mut list {
            let after = forwards.of(&mut cx.terms, *call);
            let others = starting.get(&cx.terms.op(*call)).map_or(&[][..], Vec::as_slice);
            let follows = |it: &&(usize, Term, Term)| {
                could_match(&cx.terms, it.1, after) && could_match(&cx.terms, *call, it.2)
            };
            next.extend(others.iter().filter(follows).map(|it| it.0));
            edges += next.len();
            cx.charge(others.len() as u64, 64 * edges)?;
        }
        Ok(Self { rules, numbers, list, is_innermost: None })
    }

    /// Adds the cases of a pair, with those of its edges that are still possible. It gives their numbers.
    pub fn replace(
        &mut self,
        search: &mut Search,
        pair: usize,
        cases: &[Pair],
    ) -> Result<Range<usize>, Halt> {
        let (cx, new) = (&mut search.cx, self.list.len()..self.list.len() + cases.len());
        let (old, rules) = (self.list[pair].clone(), self.numbers.iter().map(|&it| self.rules[it]));
        let mut forwards = Cap::new(&cx.terms, rules.clone().map(|it| it.0));
        let mut backwards = Cap::new(&cx.terms, rules.map(|it| it.1));
        self.list.extend(cases.iter().map(|&marked| DependencyPair { marked, ..old.clone() }));
        for from in 0..self.list.len() {
            let (call, mut next) =
                (self.list[from].marked.1, std::mem::take(&mut self.list[from].next));
            let checked = if new.contains(&from) { 0 } else { next.len() };
            next.extend(new.clone().take(if next.contains(&pair) { usize::MAX } else { 0 }));
            cx.charge(1 + (next.len() - checked) as u64, 0)?;
            for to in next.split_off(checked) {
                let left = self.list[to].marked.0;
                let (after, before) =
                    (forwards.of(&mut cx.terms, call), backwards.of(&mut cx.terms, left));
                next.extend(
                    (could_match(&cx.terms, left, after) && could_match(&cx.terms, call, before))
                        .then_some(to),
                );
            }
            self.list[from].next = next;
        }
        Ok(new)
    }

    /// The strongly connected components with a cycle among some pairs, the smallest last.
    pub(super) fn components(&self, among: impl IntoIterator<Item = usize>) -> Vec<Component> {
        let mut graph = DiGraphMap::<usize, (), rustc_hash::FxBuildHasher>::default();
        let among = Vec::from_iter(among.into_iter().map(|it| graph.add_node(it)));
        for (from, to) in
            among.iter().flat_map(|&from| self.list[from].next.iter().map(move |&to| (from, to)))
        {
            if graph.contains_node(to) {
                graph.add_edge(from, to, ());
            }
        }
        let all = petgraph::algo::kosaraju_scc(&graph).into_iter();
        let cyclic = all.filter(|it| it.len() > 1 || graph.contains_edge(it[0], it[0]));
        let component = |pairs: Vec<usize>| Component {
            pairs: pairs.into_iter().sorted().collect(),
            useless: FxHashSet::default(),
        };
        cyclic.sorted_by_key(|it| std::cmp::Reverse(it.len())).map(component).collect()
    }
}

impl Search<'_> {
    fn marked(&mut self, term: Term) -> Term {
        let (terms, mark) = (&mut self.cx.terms, self.problem.symbols.len());
        let (op, args) = (terms.op(term).index() + mark, terms.args(term).to_vec());
        terms.make(Op::new(Kind::Function, op as u32), &args)
    }
}
