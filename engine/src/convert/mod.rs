//! Terms and rules to and from egg's.
//!
//! ```
//! use tyfam_engine::convert::{self, egg};
//! use tyfam_engine::{System, Terms};
//!
//! let mut system = System::parse("(format TRS) (fun f 1) (fun a 0) (rule (f (f x)) x)")?;
//! let mut terms = Terms::new();
//! let term = system.term("(f (f (f a)))")?.to_term(&mut terms);
//!
//! let rewrites: Vec<egg::Rewrite<convert::Node, ()>> =
//!     system.rules().iter().filter_map(|(id, rule)| convert::rule_to_egg(&format!("{id:?}"), rule)).collect();
//! let runner = egg::Runner::default().with_expr(&convert::term_to_egg(&terms, term)).run(&rewrites);
//! let (_, best) = egg::Extractor::new(&runner.egraph, egg::AstSize).find_best(runner.roots[0]);
//!
//! let best = convert::term_from_egg(&mut terms, &best, |node| node.op).unwrap();
//! assert_eq!(system.show(&terms, best), "(f a)");
//! # Ok::<(), tyfam_engine::Diagnostic>(())
//! ```

pub use egg;
use egg::{Analysis, ENodeOrVar, Id, Language, Pattern, PatternAst, RecExpr, Rewrite, Var};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::rule::{Rule, RuleError};
use crate::term::{Expr, Kind, Op, Term, Terms};

/// egg's matcher recurses on the size of a left side.
pub(crate) const LARGEST_PATTERN: usize = 512;

/// The language of this engine's terms, for egg.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Node {
    /// Its operator.
    pub op: Op,
    args: SmallVec<[Id; 4]>,
}

impl Node {
    /// The node `op(args)`.
    pub fn new(op: Op, args: impl IntoIterator<Item = Id>) -> Self {
        Self { op, args: args.into_iter().collect() }
    }
}

impl Language for Node {
    type Discriminant = Op;

    fn discriminant(&self) -> Op {
        self.op
    }

    fn matches(&self, other: &Self) -> bool {
        self.op == other.op && self.args.len() == other.args.len()
    }

    fn children(&self) -> &[Id] {
        &self.args
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.args
    }
}

fn node(op: Op, args: &[u32]) -> Node {
    Node::new(op, args.iter().map(|&arg| Id::from(arg as usize)))
}

/// A term as egg's, with its sharing.
pub fn term_to_egg(terms: &Terms, term: Term) -> RecExpr<Node> {
    let mut expr = Expr::new();
    expr.copy(terms, term, &mut FxHashMap::default());
    expr.nodes().map(|(op, args)| node(op, args)).collect::<Vec<_>>().into()
}

/// An expression in any of egg's languages as a term, unless it is empty. `op` gives each node's
/// operator.
pub fn term_from_egg<L: Language>(
    terms: &mut Terms,
    expr: &[L],
    mut op: impl FnMut(&L) -> Op,
) -> Option<Term> {
    let mut built: Vec<Term> = Vec::with_capacity(expr.len());
    for node in expr {
        let args = node.children().iter().map(|&arg| built.get(usize::from(arg)).copied());
        built.push(terms.make(op(node), &args.collect::<Option<Vec<Term>>>()?));
    }
    built.last().copied()
}

/// One side of a rule, in which slot `n` is the variable `Var::from_u32(n)`.
pub(crate) fn pattern(side: &Expr) -> Pattern<Node> {
    let convert = |(op, args): (Op, &[u32])| match op.kind() {
        Kind::Slot => ENodeOrVar::Var(Var::from_u32(op.index() as u32)),
        _ => ENodeOrVar::ENode(node(op, args)),
    };
    Pattern::new(side.nodes().map(convert).collect::<Vec<_>>().into())
}

/// A rule as egg's, unless it has conditions, whose meaning in an e-graph depends on the analysis.
pub fn rule_to_egg<N: Analysis<Node>>(name: &str, rule: &Rule) -> Option<Rewrite<Node, N>> {
    let convert = || Rewrite::new(name, pattern(&rule.left), pattern(&rule.right)).ok();
    rule.conditions.is_empty().then(convert)?
}

/// Two patterns in any of egg's languages as a rule. `op` gives each node's operator, and must
/// give a [function](Kind::Function) for the root of `left`.
pub fn rule_from_egg<L: Language>(
    left: &PatternAst<L>,
    right: &PatternAst<L>,
    mut op: impl FnMut(&L) -> Op,
) -> Result<Rule, RuleError> {
    let (mut terms, mut slots) = (Terms::new(), FxHashMap::<Var, u32>::default());
    let [left, right] = [left, right].map(|side| {
        term_from_egg(&mut terms, side, |node| match node {
            ENodeOrVar::ENode(node) => op(node),
            ENodeOrVar::Var(variable) => {
                let next = slots.len() as u32;
                Op::new(Kind::Slot, *slots.entry(*variable).or_insert(next))
            }
        })
    });
    let (left, right) = left.zip(right).ok_or(RuleError::NotACall)?;
    Rule::new(&terms, left, right)
}
