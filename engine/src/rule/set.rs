//! A set of rules, compiled.

use std::sync::OnceLock;

use super::definition::{Rule, RuleId};
use super::plan::{Callee, Plans};
use super::rivals::Rivalry;
use super::tree::{FAIL, Trees};
use crate::budget::{Halt, Limit};
use crate::term::{Kind, Op, Term, Terms};

/// How a function chooses among its rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// The first rule that matches. In a [`Graph`](crate::Graph), where a variable may yet be
    /// found to be anything, it means what [`Apart`](Self::Apart) does.
    #[default]
    First,
    /// Any rule that matches. The rules are meant to agree wherever they overlap;
    /// [`Rules::conflict`] finds two that do not.
    Any,
    /// A rule that matches, once each earlier one that disagrees with it could never match,
    /// whatever the call's variables and stuck calls turn out to be. A call inside a left side
    /// matches only itself, but could also turn out to be anything.
    Apart,
    /// No rules: the [`Host`](crate::Host) computes it.
    Native,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    pub selection: Selection,
    pub rules: Vec<RuleId>,
    pub arity: usize,
    /// The root of its match tree.
    pub root: u32,
    /// Whether a rule may apply although the tree asks for an argument that has no value yet, as
    /// `or(x, true) → true` does after `or(true, x) → true`.
    pub is_parallel: bool,
    /// Whether its tree shows that no two rules overlap.
    pub is_disjoint: bool,
    pub has_conditions: bool,
    /// Whether a left side has a call under its root.
    pub has_inner_calls: bool,
    /// The most nodes that a right side has.
    pub largest_right: usize,
}

/// Rules that are being gathered.
#[derive(Clone, Debug, Default)]
pub struct RulesBuilder {
    rules: Vec<Rule>,
    functions: Vec<Function>,
    application: Option<Op>,
    binder: Option<Op>,
}

impl RulesBuilder {
    fn function(&mut self, op: Op) -> &mut Function {
        if self.functions.len() <= op.index() {
            self.functions.resize_with(op.index() + 1, Function::default);
        }
        &mut self.functions[op.index()]
    }

    /// Adds a rule. A function's first rule fixes its arity. A rule with another never applies:
    /// a call that it would match fails with [`Limit::Arity`].
    pub fn add(&mut self, rule: Rule) -> RuleId {
        let (id, arity) = (RuleId(self.rules.len() as u32), rule.left.args(rule.root()).len());
        let function = self.function(rule.function());
        if function.rules.is_empty() || function.arity == arity {
            function.arity = arity;
            function.rules.push(id);
            function.has_conditions |= !rule.conditions.is_empty();
            function.has_inner_calls |= rule.has_inner_call();
            function.largest_right = function.largest_right.max(rule.right.len());
        }
        self.rules.push(rule);
        id
    }

    /// Sets how a function chooses among its rules.
    pub fn select(&mut self, function: Op, selection: Selection) {
        self.function(function).selection = selection;
    }

    /// Says that a binary constructor applies its first argument to its second, as in a curried
    /// language. That changes no result, but a long computation then keeps a constructor and all
    /// that it is applied to as one node.
    pub fn curry(&mut self, application: Op) {
        self.application = Some(application);
    }

    /// Says that a constructor binds variables in its arguments, so that a term there need not mean
    /// what it does outside. Two uses of it are then never apart.
    pub fn bind_with(&mut self, binder: Op) {
        self.binder = Some(binder);
    }

    /// Compiles the rules.
    pub fn build(self) -> Rules {
        let Self { rules, mut functions, application, binder } = self;
        let mut trees = Trees::new(rules.len());
        for function in &mut functions {
            function.root = trees.compile(
                &rules,
                &function.rules,
                function.arity,
                function.selection != Selection::Any,
            );
            function.is_disjoint = function.root != FAIL
                && !function.has_inner_calls
                && trees.is_disjoint(function.root);
        }
        let rivalries = rules.iter().map(|_| Rivalry::default()).collect();
        let is_plain = !functions.iter().any(Function::needs_search);
        let mut compiled = Rules {
            endless: rules.iter().map(|_| OnceLock::new()).collect(),
            rules,
            functions,
            trees,
            plans: Plans::default(),
            rivalries,
            conflict: None,
            is_plain,
            application,
            binder,
        };
        compiled.compare_rules();
        let callee = |op: Op, arity: usize| {
            let function = compiled.function(op);
            Callee { root: function.entry(arity), is_parallel: function.is_parallel }
        };
        let mut plans = Plans::default();
        for (rule, leaf) in compiled.rules.iter().zip(&compiled.trees.leaves) {
            let is_doubtful = compiled.function(rule.function()).has_unknown_patterns();
            plans.add(rule, leaf, &compiled.trees, is_doubtful, callee);
        }
        Rules { plans, ..compiled }
    }
}

/// Rules with a match tree for each function. A look-up costs the size of the rule that matches,
/// however many others there are. It belongs to no store of terms, and is `Send + Sync`.
///
/// ```
/// use tyfam_engine::{Kind, Rule, Rules, Selection, Signature, Terms};
///
/// let (mut names, mut terms) = (Signature::new(), Terms::new());
/// let (id, x) = (names.intern("id", Kind::Function), names.intern("x", Kind::Slot));
/// let x = terms.make(x, &[]);
/// let left = terms.make(id, &[x]);
/// let mut builder = Rules::builder();
/// builder.select(id, Selection::Any);
/// let first = builder.add(Rule::new(&terms, left, x)?);
/// let second = builder.add(Rule::new(&terms, left, left)?);
/// assert_eq!(builder.build().conflict(), Some((first, second)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Rules {
    pub(super) rules: Vec<Rule>,
    pub(super) functions: Vec<Function>,
    pub(crate) trees: Trees,
    pub(crate) plans: Plans,
    pub(super) rivalries: Vec<Rivalry>,
    pub(super) endless: Vec<OnceLock<bool>>,
    pub(super) conflict: Option<(RuleId, RuleId)>,
    /// Whether no function [needs a search](Function::needs_search).
    pub(crate) is_plain: bool,
    pub(crate) application: Option<Op>,
    pub(crate) binder: Option<Op>,
}

static NO_RULES: Function = Function {
    selection: Selection::First,
    rules: Vec::new(),
    arity: 0,
    root: FAIL,
    is_parallel: false,
    is_disjoint: false,
    has_conditions: false,
    has_inner_calls: false,
    largest_right: 0,
};

impl Rules {
    /// An empty builder.
    pub fn builder() -> RulesBuilder {
        RulesBuilder::default()
    }

    /// A rule.
    #[inline]
    pub fn get(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    /// Every rule, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (RuleId, &Rule)> {
        self.rules.iter().enumerate().map(|(index, rule)| (RuleId(index as u32), rule))
    }

    /// The rules of one function, in order.
    pub fn of(&self, function: Op) -> &[RuleId] {
        &self.function(function).rules
    }

    /// Two rules of one function under [`Selection::Any`] that overlap and disagree.
    pub fn conflict(&self) -> Option<(RuleId, RuleId)> {
        self.conflict
    }

    /// The rules of `function` whose left sides do not plainly clash with `args`, in order. `shape`
    /// gives the term that a subterm is known to be, or nothing if it could be anything.
    pub fn candidates(
        &self,
        terms: &Terms,
        function: Op,
        args: &[Term],
        shape: impl Fn(Term) -> Option<Term>,
    ) -> Vec<RuleId> {
        let function = self.function(function);
        if function.has_unknown_patterns() && function.arity == args.len() {
            return function.rules.clone();
        }
        self.trees.candidates(terms, function.entry(args.len()), args, shape)
    }

    /// Fails if a term is a call with another number of arguments than its function's rules.
    #[inline]
    pub(crate) fn check_arity(&self, terms: &Terms, term: Term) -> Result<(), Halt> {
        self.check_arity_of(terms.op(term), terms.args(term).len())
    }

    #[inline]
    pub(crate) fn check_arity_of(&self, op: Op, arity: usize) -> Result<(), Halt> {
        let fits = self.function(op).rules.is_empty() || self.function(op).arity == arity;
        if fits { Ok(()) } else { Err(Halt::in_function(Limit::Arity, op)) }
    }

    #[inline]
    pub(crate) fn function(&self, op: Op) -> &Function {
        self.functions.get(op.index()).filter(|_| op.kind() == Kind::Function).unwrap_or(&NO_RULES)
    }
}

impl Function {
    /// Whether a graph must search for its matches, since a match tree cannot find them there.
    #[inline]
    pub fn needs_search(&self) -> bool {
        self.has_conditions || self.has_inner_calls
    }
    /// Whether a rule that the match tree has passed over might still come to match.
    #[inline]
    pub fn has_unknown_patterns(&self) -> bool {
        self.has_inner_calls && self.selection == Selection::Apart
    }

    #[inline]
    pub fn may_rewrite(&self) -> bool {
        self.root != FAIL || self.selection == Selection::Native
    }

    /// The first test for a call with this many arguments.
    #[inline]
    pub fn entry(&self, arity: usize) -> u32 {
        if arity == self.arity { self.root } else { FAIL }
    }
}

impl FromIterator<Rule> for Rules {
    /// Rules that are tried in order.
    fn from_iter<I: IntoIterator<Item = Rule>>(rules: I) -> Self {
        let mut builder = Self::builder();
        for rule in rules {
            builder.add(rule);
        }
        builder.build()
    }
}
