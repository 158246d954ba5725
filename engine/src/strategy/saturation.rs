//! Equality saturation as a strategy: the context's rules as egg's, and the best term.

use egg::{
    Analysis, Applier, CostFunction, DidMerge, EGraph, Extractor, Id, Language, PatternAst,
    Rewrite, Subst, Symbol, Var,
};
use rustc_hash::FxHashSet;

use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::convert::{self, LARGEST_PATTERN, Node};
use crate::proof::Proof;
use crate::rule::{Relation, Rule, RuleId, Selection, Substitution};
use crate::saturate::{Rounds, hops};
use crate::term::{Expr, Kind, Op, Term, Terms};

/// Gives each class a term of constructors and variables that it holds, if it holds one.
#[derive(Default)]
struct Values {
    terms: Terms,
    /// The nodes at which a rule or a native function was applied.
    redexes: FxHashSet<Node>,
    /// The rules that have merged two classes since the host was last told, with their bindings.
    news: Vec<(RuleId, Subst)>,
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

/// Adds one side of a rule to the graph, and gives its number there and the node at its root.
fn add(graph: &mut Graph, side: &Expr, subst: &Subst) -> (Id, Option<Node>) {
    let (mut built, mut root) = (Vec::<Id>::with_capacity(side.len()), None);
    for (op, args) in side.nodes() {
        root = (op.kind() != Kind::Slot)
            .then(|| Node::new(op, args.iter().map(|&arg| built[arg as usize])));
        let slot = || subst[Var::from_u32(op.index() as u32)];
        built.push(root.clone().map_or_else(slot, |node| graph.add_uncanonical(node)));
    }
    (built[side.len() - 1], root)
}

/// Applies a rule where its conditions hold.
struct Guarded(RuleId, Rule);

impl Applier<Node, Values> for Guarded {
    fn apply_one(
        &self,
        graph: &mut Graph,
        class: Id,
        subst: &Subst,
        _: Option<&PatternAst<Node>>,
        name: Symbol,
    ) -> Vec<Id> {
        let holds = |(a, relation, b): &(Expr, Relation, Expr)| {
            let (a, b) = (add(graph, a, subst).0, add(graph, b, subst).0);
            // Two classes may yet be merged, so only two values are known to differ.
            match relation {
                Relation::Equal => graph.find(a) == graph.find(b),
                Relation::Different => {
                    graph[a].data.zip(graph[b].data).is_some_and(|(a, b)| a != b)
                }
            }
        };
        if !self.1.conditions.iter().all(holds) {
            return Vec::new();
        }
        let ((left, redex), (right, _)) =
            (add(graph, &self.1.left, subst), add(graph, &self.1.right, subst));
        graph.analysis.redexes.extend(redex);
        let is_news = graph.union_trusted(left, right, name);
        graph.analysis.news.extend(is_news.then(|| (self.0, subst.clone())));
        Vec::from_iter(is_news.then_some(class))
    }
}

/// Counts redexes, then nodes, then depth. The last keeps a term dearer than its arguments even
/// when the others saturate. With no set of redexes, any call counts as one.
struct Cost(Option<FxHashSet<Node>>);

impl CostFunction<Node> for Cost {
    type Cost = (u64, u64, u64);

    fn cost<C: FnMut(Id) -> Self::Cost>(&mut self, node: &Node, mut of: C) -> Self::Cost {
        let is_redex =
            self.0.as_ref().map_or(node.op.kind() == Kind::Function, |set| set.contains(node));
        node.fold((u64::from(is_redex), 1, 1), |sum, arg| {
            let arg = of(arg);
            (sum.0.saturating_add(arg.0), sum.1.saturating_add(arg.1), sum.2.max(arg.2 + 1))
        })
    }
}

/// Counts the rules that have been applied, and tells a host that is observing. `shown` has the
/// term that each of the graph's first nodes was added as.
fn report<H: Host>(cx: &mut Context<H>, graph: &mut Graph, shown: &mut Vec<Term>) {
    for (id, subst) in std::mem::take(&mut graph.analysis.news) {
        let rule = cx.rules.get(id);
        cx.counters.merges += 1;
        if !cx.host.is_observing() {
            cx.count_rewrite(rule.function());
            continue;
        }
        for node in &graph.nodes()[shown.len()..] {
            let args = Vec::from_iter(node.children().iter().map(|&arg| shown[usize::from(arg)]));
            shown.push(cx.terms.make(node.op, &args));
        }
        let slots = (0..rule.slots().len() as u32).map(Var::from_u32);
        let bindings = Vec::from_iter(slots.map(|slot| shown[usize::from(subst[slot])]));
        let (left, right) =
            (rule.left(&mut cx.terms, &bindings), rule.right(&mut cx.terms, &bindings));
        cx.rewrote(left, right, Some(id));
    }
}

/// A term of the analysis in another store, and how many nodes it has.
fn export(graph: &Graph, terms: &mut Terms, term: Term) -> (Term, usize) {
    let mut copy = Expr::new();
    copy.copy(&graph.analysis.terms, term, &mut Default::default());
    (copy.to_term(terms), copy.len())
}

/// Asks the host about each native call whose arguments have values, and says whether it knew any.
fn compute_natives<H: Host>(
    cx: &mut Context<H>,
    rounds: &mut Rounds<Node, Values>,
) -> Result<bool, Halt> {
    let (bytes, graph, mut has_news) = (rounds.bytes(), &mut rounds.graph, false);
    let is_native = |node: &&Node| cx.rules.function(node.op).selection == Selection::Native;
    let calls: Vec<Node> =
        graph.classes().flat_map(|it| it.iter()).filter(is_native).cloned().collect();
    for node in calls {
        let args: Option<Vec<Term>> = node.children().iter().map(|&arg| graph[arg].data).collect();
        let Some(args) = args.filter(|_| !graph.analysis.redexes.contains(&node)) else { continue };
        let call = graph.analysis.terms.make(node.op, &args);
        let (call, size) = export(graph, &mut cx.terms, call);
        cx.charge(size as u64, bytes)?;
        if let Some(value) = cx.native(call)? {
            let [from, to] = [call, value]
                .map(|it| graph.add_expr_uncanonical(&convert::term_to_egg(&cx.terms, it)));
            graph.analysis.redexes.insert(node);
            if graph.union_trusted(from, to, "native") {
                (cx.counters.merges, has_news) = (cx.counters.merges + 1, true);
                cx.rewrote(call, value, None);
            }
        }
    }
    Ok(has_news)
}

/// Takes rounds until nothing changes, or the root equals a term with no call in it.
fn run<H: Host>(
    cx: &mut Context<H>,
    rounds: &mut Rounds<Node, Values>,
    root: Id,
) -> Result<(), Halt> {
    let convert = |(id, rule): (RuleId, &Rule)| {
        let left = (rule.left.len() <= LARGEST_PATTERN).then(|| convert::pattern(&rule.left))?;
        Rewrite::new(id.index().to_string(), left, Guarded(id, rule.clone())).ok()
    };
    let rules: Option<Vec<_>> = cx.rules.iter().map(convert).collect();
    let (rules, mut shown) = (rounds.metered(&rules.ok_or(Halt::new(Limit::Size))?), Vec::new());
    while rounds.graph[root].data.is_none() {
        let goes_on = rounds.round(cx, &rules, |cx, graph| report(cx, graph, &mut shown))?;
        if !rounds.with_stack(|rounds| compute_natives(cx, rounds))? && !goes_on {
            break;
        }
    }
    Ok(())
}

/// The best term of a class. Until the graph is saturated, it is not known which calls are redexes.
fn extract(graph: &mut Graph, terms: &mut Terms, root: Id, is_saturated: bool) -> Option<Term> {
    graph.rebuild();
    if let Some(value) = graph[root].data {
        return Some(export(graph, terms, value).0);
    }
    let canonical = |node: &Node| node.clone().map_children(|arg| graph.find(arg));
    let redexes = is_saturated.then(|| graph.analysis.redexes.iter().map(canonical).collect());
    let (_, best) = Extractor::new(graph, Cost(redexes)).find_best(root);
    convert::term_from_egg(terms, &best, |node| node.op)
}

/// The proof that the term which was added as `root` equals another of its class.
fn prove<H: Host>(
    cx: &mut Context<H>,
    rounds: &mut Rounds<Node, Values>,
    (start, root): (Term, Id),
    end: Term,
) -> Result<Proof, Halt> {
    let last = rounds.graph.add_expr_uncanonical(&convert::term_to_egg(&cx.terms, end));
    let (mut proof, mut whole) = (Proof::REFLEXIVE, start);
    for hop in hops(cx, rounds, (start, root, last), &mut |node: &Node| -> Op { node.op })? {
        let step = match hop.rule.as_str().parse().map(RuleId) {
            Ok(id) => {
                let slots = cx.rules.get(id).own_slots(&mut cx.terms);
                let left = cx.rules.get(id).left(&mut cx.terms, &slots);
                let found =
                    Substitution::matching(&cx.terms, left, hop.sides.0).unwrap_or_default();
                cx.proofs
                    .rule(id, &Vec::from_iter(slots.iter().map(|&it| found.get(it).unwrap_or(it))))
            }
            Err(_) => cx.proofs.native(hop.sides.0),
        };
        let step = if hop.is_reversed { step.reversed() } else { step };
        let step = cx.proofs.at(&cx.terms, whole, &hop.position, step);
        (proof, whole) = (cx.proofs.then(proof, step), hop.result);
    }
    Ok(proof)
}

pub(super) fn best<H: Host>(cx: &mut Context<H>, term: Term) -> Result<(Term, Proof), Halt> {
    let mut rounds = Rounds::new(Values::default(), cx.proofs.is_recording());
    let root = rounds.graph.add_expr_uncanonical(&convert::term_to_egg(&cx.terms, term));
    let outcome = run(cx, &mut rounds, root);
    for node in rounds.graph.nodes() {
        cx.rules.check_arity_of(node.op, node.len())?;
    }
    let best = rounds
        .with_stack(|it| extract(&mut it.graph, &mut cx.terms, root, outcome.is_ok()))
        .unwrap_or(term);
    match outcome {
        Err(halt) if halt.limit == Limit::Size => Err(halt),
        Err(halt) if rounds.graph[root].data.is_none() => Err(Halt { best: Some(best), ..halt }),
        _ if cx.proofs.is_recording() => Ok((best, prove(cx, &mut rounds, (term, root), best)?)),
        _ => Ok((best, Proof::REFLEXIVE)),
    }
}
