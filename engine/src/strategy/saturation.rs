//! Equality saturation, with egg's e-graph, matcher and extractor.
//!
//! The loop is not egg's `Runner`, which looks at its limits only between whole searches: one
//! search can hold millions of matches.

use egg::{
    Analysis, CostFunction, DidMerge, EGraph, Extractor, Id, Language, Pattern, Searcher, Subst,
    Var,
};
use rustc_hash::FxHashSet;

use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::convert::{self, Node};
use crate::rule::{Relation, Rule, Selection};
use crate::term::{Expr, Kind, Term, Terms};

/// About what egg takes for each node with its class, and for each match that waits.
const BYTES_PER_NODE: usize = 640;
const BYTES_PER_MATCH: usize = 96;
/// How many steps' time it takes to search a class, to apply a match, and to rebuild for a node.
const STEPS_PER_SEARCH: u64 = 4;
const STEPS_PER_MATCH: u64 = 32;
const STEPS_PER_NODE: u64 = 16;
/// A rule with more matches than this in one round sits out the next few, as under egg's
/// `BackoffScheduler`. Each time that happens, both figures double.
const MATCHES_BEFORE_BAN: usize = 1000;
const ROUNDS_OF_BAN: usize = 5;
/// egg's matcher recurses on the size of a left side.
const LARGEST_PATTERN: usize = 512;

/// Gives each class a term of constructors and variables that it holds, if it holds one.
#[derive(Default)]
struct Values {
    terms: Terms,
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

/// A rule as egg searches for it.
struct Searched<'r> {
    rule: &'r Rule,
    pattern: Pattern<Node>,
    bans: u32,
    banned_until: usize,
}

impl<'r> Searched<'r> {
    fn new(rule: &'r Rule) -> Option<Self> {
        let pattern = (rule.left.len() <= LARGEST_PATTERN).then(|| convert::pattern(&rule.left))?;
        Some(Self { rule, pattern, bans: 0, banned_until: 0 })
    }
}

struct Saturation<'r> {
    graph: Graph,
    root: Id,
    rules: Vec<Searched<'r>>,
    /// The nodes at which a rule or a native function was applied.
    redexes: FxHashSet<Node>,
    /// Each match of this round: the rule's place, the class, and the bindings.
    matches: Vec<(usize, Id, Subst)>,
}

impl Saturation<'_> {
    fn bytes(&self) -> usize {
        self.graph.nodes().len() * BYTES_PER_NODE + self.matches.len() * BYTES_PER_MATCH
    }

    /// Takes rounds until nothing changes, or the root equals a term with no call in it.
    fn run<H: Host>(&mut self, cx: &mut Context<H>) -> Result<(), Halt> {
        let mut round = 0;
        while self.graph[self.root].data.is_none() {
            self.graph.rebuild();
            cx.charge(STEPS_PER_NODE * self.graph.total_size() as u64, self.bytes())?;
            let before = (self.graph.nodes().len(), cx.counters.merges);
            (0..self.rules.len()).try_for_each(|rule| self.search(cx, rule, round))?;
            self.compute_natives(cx)?;
            for at in 0..self.matches.len() {
                cx.charge(STEPS_PER_MATCH, self.bytes())?;
                self.apply(cx, at);
            }
            self.matches.clear();
            round += 1;
            if before == (self.graph.nodes().len(), cx.counters.merges) {
                let bans = self.rules.iter().map(|rule| rule.banned_until);
                let Some(next) = bans.filter(|&until| until >= round).min() else { break };
                round = next;
            }
        }
        Ok(())
    }

    fn search<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        number: usize,
        round: usize,
    ) -> Result<(), Halt> {
        let Searched { rule, ref pattern, bans, banned_until } = self.rules[number];
        let (first, allowed) = (self.matches.len(), MATCHES_BEFORE_BAN << bans.min(20));
        let classes = self.graph.classes_for_op(&rule.function()).filter(|_| banned_until <= round);
        for class in classes.into_iter().flatten() {
            let room = cx.budget.memory.saturating_sub(self.bytes()) / (2 * BYTES_PER_MATCH);
            let most = room.min(allowed + first - self.matches.len()) + 1;
            let found = pattern.search_eclass_with_limit(&self.graph, class, most);
            let found = found.map_or_else(Vec::new, |found| found.substs);
            if found.len() > room {
                return Err(cx.halt(Limit::Memory));
            }
            cx.charge(
                STEPS_PER_SEARCH * (self.graph[class].len() + found.len()) as u64,
                self.bytes(),
            )?;
            self.matches.extend(found.into_iter().map(|subst| (number, class, subst)));
            if self.matches.len() - first > allowed {
                self.matches.truncate(first);
                let searched = &mut self.rules[number];
                (searched.bans, searched.banned_until) =
                    (bans + 1, round + (ROUNDS_OF_BAN << bans.min(20)));
                break;
            }
        }
        Ok(())
    }

    fn apply<H: Host>(&mut self, cx: &mut Context<H>, at: usize) {
        let (graph, &(rule, class, ref subst)) = (&mut self.graph, &self.matches[at]);
        let rule = self.rules[rule].rule;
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
        if rule.conditions.iter().all(holds) {
            let (redex, right) =
                (add(graph, &rule.left, subst).1, add(graph, &rule.right, subst).0);
            self.merge(cx, redex, class, right);
        }
    }

    fn merge<H: Host>(&mut self, cx: &mut Context<H>, redex: Option<Node>, class: Id, result: Id) {
        if self.graph.union(class, result) {
            cx.counters.merges += 1;
            redex.iter().for_each(|redex| cx.count_rewrite(redex.op));
        }
        self.redexes.extend(redex);
    }

    /// Asks the host about each native call whose arguments have values.
    fn compute_natives<H: Host>(&mut self, cx: &mut Context<H>) -> Result<(), Halt> {
        let is_native = |node: &Node| cx.rules.function(node.op).selection == Selection::Native;
        let nodes =
            self.graph.classes().flat_map(|class| class.iter().map(|node| (class.id, node)));
        let calls: Vec<(Id, Node)> = nodes
            .filter(|call| is_native(call.1))
            .map(|(class, node)| (class, node.clone()))
            .collect();
        for (class, node) in calls {
            let args: Option<Vec<Term>> =
                node.children().iter().map(|&arg| self.graph[arg].data).collect();
            let Some(args) = args.filter(|_| !self.redexes.contains(&node)) else { continue };
            let call = self.graph.analysis.terms.make(node.op, &args);
            let (call, size) = self.export(&mut cx.terms, call);
            cx.charge(size as u64, self.bytes())?;
            if let Some(value) = cx.native(call)? {
                let result = self.graph.add_expr(&convert::term_to_egg(&cx.terms, value));
                self.merge(cx, Some(node), class, result);
            }
        }
        Ok(())
    }

    /// A term of the analysis in another store, and how many nodes it has.
    fn export(&self, terms: &mut Terms, term: Term) -> (Term, usize) {
        let mut copy = Expr::new();
        copy.copy(&self.graph.analysis.terms, term, &mut Default::default());
        (copy.to_term(terms), copy.len())
    }

    /// The best term of the root's class. Until the graph is saturated, it is not known which calls
    /// are redexes.
    fn extract(&mut self, terms: &mut Terms, is_saturated: bool) -> Option<Term> {
        self.graph.rebuild();
        let canonical = |node: Node| node.map_children(|arg| self.graph.find(arg));
        let redexes = is_saturated.then(|| self.redexes.drain().map(canonical).collect());
        let (_, best) = Extractor::new(&self.graph, Cost(redexes)).find_best(self.root);
        convert::term_from_egg(terms, &best, |node| node.op)
    }
}

pub(super) fn best<H: Host>(cx: &mut Context<H>, term: Term) -> Result<Term, Halt> {
    let rules: Option<Vec<Searched>> =
        cx.rules.iter().map(|(_, rule)| Searched::new(rule)).collect();
    let rules = rules.ok_or(Halt::new(Limit::Size))?;
    let mut graph = Graph::default();
    let root = graph.add_expr(&convert::term_to_egg(&cx.terms, term));
    let mut this =
        Saturation { graph, root, rules, redexes: FxHashSet::default(), matches: Vec::new() };
    let outcome = this.run(cx);
    for node in this.graph.nodes() {
        cx.rules.check_arity_of(node.op, node.len())?;
    }
    if let Some(value) = this.graph[root].data {
        return Ok(this.export(&mut cx.terms, value).0);
    }
    let best = this.extract(&mut cx.terms, outcome.is_ok()).unwrap_or(term);
    outcome.map(|()| best).map_err(|halt| Halt { best: Some(best), ..halt })
}
