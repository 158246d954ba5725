//! Equality saturation, through egg's runner and extractor.

use std::time::Duration;

use egg::{
    Analysis, Applier, CostFunction, DidMerge, EGraph, Extractor, Id, Language, PatternAst,
    Rewrite, Runner, StopReason, Subst, Symbol, Var,
};
use rustc_hash::FxHashSet;

use crate::budget::{Budget, Halt, Limit};
use crate::context::{Context, Host};
use crate::convert::{self, Node};
use crate::expr::Expr;
use crate::op::Kind;
use crate::rule::{Relation, Rule};
use crate::term::{Term, Terms};

/// About what egg takes for each node, with the matches of one iteration.
const BYTES_PER_NODE: usize = 1024;
/// Each iteration searches the whole graph, at about this many steps' time for each node.
const STEPS_PER_NODE: u64 = 16;
/// egg's matcher recurses on the size of a left side.
const LARGEST_PATTERN: usize = 512;

/// Gives each class a term of constructors and variables that it holds, if it holds one.
#[derive(Default)]
struct Values {
    terms: Terms,
    /// The nodes at which a rule was applied.
    redexes: FxHashSet<Node>,
    steps: u64,
    rewrites: u64,
}

type Graph = EGraph<Node, Values>;

impl Analysis<Node> for Values {
    type Data = Option<Term>;

    fn make(graph: &mut Graph, node: &Node, _: Id) -> Self::Data {
        let args: Option<Vec<Term>> = node.children().iter().map(|&arg| graph[arg].data).collect();
        let args = args.filter(|_| node.op.kind() != Kind::Function)?;
        Some(graph.analysis.terms.make(node.op, &args))
    }

    fn merge(&mut self, kept: &mut Self::Data, other: Self::Data) -> DidMerge {
        let changes = DidMerge(kept.is_none() && other.is_some(), kept.is_some() && *kept != other);
        *kept = kept.or(other);
        changes
    }
}

/// Adds one side of a rule to the graph, and gives its class and the node at its root.
fn add(graph: &mut Graph, side: &Expr, subst: &Subst) -> (Id, Option<Node>) {
    let (mut built, mut root) = (Vec::<Id>::with_capacity(side.len()), None);
    for (op, args) in side.nodes() {
        root = (op.kind() != Kind::Slot)
            .then(|| Node::new(op, args.iter().map(|&arg| built[arg as usize])));
        let slot = || subst[Var::from_u32(op.index() as u32)];
        built.push(root.clone().map_or_else(slot, |node| graph.add(node)));
    }
    (built[side.len() - 1], root)
}

struct Apply(Rule);

impl Applier<Node, Values> for Apply {
    fn apply_one(
        &self,
        graph: &mut Graph,
        class: Id,
        subst: &Subst,
        _: Option<&PatternAst<Node>>,
        _: Symbol,
    ) -> Vec<Id> {
        for (a, relation, b) in &self.0.conditions {
            let (a, b) = (add(graph, a, subst).0, add(graph, b, subst).0);
            // Two classes may yet be merged, so only two values are known to differ.
            let holds = match relation {
                Relation::Equal => graph.find(a) == graph.find(b),
                Relation::Different => {
                    graph[a].data.zip(graph[b].data).is_some_and(|(a, b)| a != b)
                }
            };
            if !holds {
                return Vec::new();
            }
        }
        let ((_, redex), (right, _)) =
            (add(graph, &self.0.left, subst), add(graph, &self.0.right, subst));
        graph.analysis.redexes.extend(redex);
        let is_new = graph.union(class, right);
        graph.analysis.rewrites += u64::from(is_new);
        is_new.then_some(class).into_iter().collect()
    }
}

/// Counts redexes, then nodes, then depth. The last keeps a term dearer than its arguments even
/// when the others saturate.
struct Cost(FxHashSet<Node>);

impl CostFunction<Node> for Cost {
    type Cost = (u64, u64, u64);

    fn cost<C: FnMut(Id) -> Self::Cost>(&mut self, node: &Node, mut of: C) -> Self::Cost {
        node.fold((u64::from(self.0.contains(node)), 1, 1), |sum, arg| {
            let arg = of(arg);
            (sum.0.saturating_add(arg.0), sum.1.saturating_add(arg.1), sum.2.max(arg.2 + 1))
        })
    }
}

fn limit(budget: &Budget, graph: &Graph) -> Option<Limit> {
    budget.exceeded(graph.analysis.steps, graph.total_size() * BYTES_PER_NODE)
}

pub(super) fn best<H: Host>(cx: &mut Context<H>, term: Term) -> Result<Term, Halt> {
    cx.terms.subterms([term]).try_for_each(|part| cx.rules.check_arity(&cx.terms, part))?;
    let rewrite = |(id, rule): (crate::rule::RuleId, &Rule)| {
        let left = (rule.left.len() <= LARGEST_PATTERN).then(|| convert::pattern(&rule.left))?;
        Rewrite::new(id.index().to_string(), left, Apply(rule.clone())).ok()
    };
    let rewrites: Option<Vec<_>> = cx.rules.iter().map(rewrite).collect();
    let (budget, values) =
        (cx.budget.clone(), Values { steps: cx.counters.steps, ..Values::default() });
    let runner: Runner<Node, Values> = Runner::new(values)
        .with_iter_limit(usize::MAX)
        .with_time_limit(Duration::MAX)
        .with_node_limit(budget.memory / BYTES_PER_NODE)
        .with_expr(&convert::term_to_egg(&cx.terms, term))
        .with_hook(move |runner| {
            let graph = &mut runner.egraph;
            graph.analysis.steps += STEPS_PER_NODE * graph.total_size() as u64;
            let is_over = graph[runner.roots[0]].data.is_some() || limit(&budget, graph).is_some();
            if is_over { Err(String::new()) } else { Ok(()) }
        })
        .run(&rewrites.ok_or(Halt::new(Limit::Size))?);
    let (graph, root) = (&runner.egraph, runner.roots[0]);
    cx.counters.steps = graph.analysis.steps;
    cx.counters.rewrites += graph.analysis.rewrites;
    cx.counters.merges += graph.analysis.rewrites;
    if let Some(value) = graph[root].data {
        let mut copy = Expr::new();
        copy.copy(&graph.analysis.terms, value, &mut Default::default());
        return Ok(copy.to_term(&mut cx.terms));
    }
    if !matches!(runner.stop_reason, Some(StopReason::Saturated)) {
        return Err(Halt::new(limit(&cx.budget, graph).unwrap_or(Limit::Memory)));
    }
    let redexes = graph.analysis.redexes.iter().cloned();
    let redexes = redexes.map(|node| node.map_children(|arg| graph.find(arg))).collect();
    let (_, best) = Extractor::new(graph, Cost(redexes)).find_best(root);
    Ok(convert::term_from_egg(&mut cx.terms, &best, |node| node.op).unwrap_or(term))
}
