//! Kinds with variables in them, and making two of them equal.

use std::borrow::Cow;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use tyfam_engine::{Expr, Kind, Op, Term, TermMap, Terms};

use super::table::{Table, Template, Words};
use crate::resolve::{Entities, UNREAD};
use crate::types::Spell;
use crate::types::encoding::{APPLY, ARROW, FORALL, GROUP, VISIBLE_FORALL};

/// What may become of a variable. Of two that meet, the earlier sort is bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    /// It is `Type` if nothing settles it and `PolyKinds` is off.
    Unknown,
    /// The kind of a tuple: `Type`, unless it turns out to be `Constraint`.
    Tuple,
    /// It is `LiftedRep` if nothing settles it.
    Representation,
    /// It was written, but may turn out to be another.
    Loose,
    Rigid,
}

pub struct Variable {
    pub sort: Sort,
    pub name: Box<str>,
    /// It is there if the variable was written.
    pub kind: Option<Term>,
    /// Whether it is in braces, so that `@` passes it by.
    pub is_inferred: bool,
    /// For one that inference made up, the binder that it is an instance of, whose name suits it.
    pub origin: Option<(Op, usize)>,
    value: Option<Term>,
}

/// Why a type has no kind.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// The kind that a type has, and the one that its place asks for.
    Mismatch(Term, Term),
    NoKindArgument,
    Cyclic,
    TooLarge,
}

/// What a term is rebuilt as.
pub enum View {
    Done(Term),
    /// Whatever this other term is rebuilt as.
    As(Term),
    Node(Op, SmallVec<[Term; 4]>),
}

/// For [`Unifier::rebuild`]: what each term has become, and the stack.
type Scratch = (TermMap<Option<Term>>, Vec<(Term, Option<View>)>);

pub struct Unifier<'k> {
    pub entities: &'k Entities,
    pub names: &'k dyn Spell,
    pub words: Words,
    pub table: Cow<'k, Table>,
    pub terms: Terms,
    /// `Type`, which is `TYPE 'LiftedRep`.
    pub star: Term,
    variables: Vec<Variable>,
    /// The equalities that wait for a family.
    deferred: Vec<(Term, Term)>,
    fuel: usize,
    scratch: Scratch,
    /// The first fault since this was last taken. Inference goes on after one.
    pub fault: Option<Fault>,
    /// Whether anything has been taken on trust since this was last cleared.
    pub is_doubtful: bool,
    /// Whether `Natural` has been taken for `Nat`, as it is from GHC 9.2 on.
    pub merges_naturals: bool,
}

/// The work that types of this many nodes may take.
fn fuel_for(nodes: usize) -> usize {
    (1 << 21) + 400 * nodes
}

impl<'k> Unifier<'k> {
    /// A unifier with work enough for types of this many nodes.
    pub fn new(
        entities: &'k Entities,
        names: &'k dyn Spell,
        words: Words,
        table: Cow<'k, Table>,
        nodes: usize,
    ) -> Self {
        let mut terms = Terms::new();
        let parts =
            [words.of_values, words.lifted, words.representation].map(|op| terms.make(op, &[]));
        let (star, fuel) = (terms.make(APPLY, &parts), fuel_for(nodes));
        let (variables, deferred, scratch, fault, is_doubtful, merges_naturals) =
            Default::default();
        Self {
            entities,
            names,
            words,
            table,
            terms,
            star,
            variables,
            deferred,
            fuel,
            scratch,
            fault,
            is_doubtful,
            merges_naturals,
        }
    }

    pub fn fail(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
    }

    /// Starts on other work, on types of this many nodes.
    pub fn refuel(&mut self, nodes: usize) {
        (self.fuel, self.fault) = (fuel_for(nodes), None);
    }

    /// Makes sure of enough for a declaration of this many nodes, whatever others have taken.
    pub fn top_up(&mut self, nodes: usize) {
        self.fuel = self.fuel.max(fuel_for(nodes) - fuel_for(0) + 1000);
    }

    /// Pays for some work, and says whether that could be done.
    pub fn spend(&mut self, work: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(work);
        if self.fuel == 0 {
            self.fail(Fault::TooLarge);
        }
        self.fuel > 0
    }

    pub fn constant(&mut self, op: Op) -> Term {
        self.terms.make(op, &[])
    }

    pub fn named(&mut self, sort: Sort, name: &str, kind: Option<Term>) -> Term {
        self.variables.push(Variable {
            sort,
            name: name.into(),
            kind,
            is_inferred: false,
            origin: None,
            value: None,
        });
        self.constant(Op::new(Kind::Variable, self.variables.len() as u32 - 1))
    }

    pub fn fresh(&mut self, sort: Sort) -> Term {
        self.named(sort, "", None)
    }

    pub fn variable(&self, term: Term) -> Option<&Variable> {
        let op = self.terms.op(term);
        (op.kind() == Kind::Variable).then(|| &self.variables[op.index()])
    }

    /// The record of a term that is a variable.
    pub fn variable_mut(&mut self, term: Term) -> &mut Variable {
        &mut self.variables[self.terms.op(term).index()]
    }

    pub fn bind(&mut self, variable: Term, value: Term) {
        self.variable_mut(variable).value = Some(value);
    }

    /// A term, or what it has been found to be if it is a variable.
    pub fn resolve(&mut self, mut term: Term) -> Term {
        let value = |term: &Term| self.variable(*term)?.value;
        let end = std::iter::successors(Some(term), value).last().unwrap_or(term);
        while term != end {
            term = self.variable_mut(term).value.replace(end).unwrap_or(end);
        }
        end
    }

    pub fn apply(&mut self, function: Term, argument: Term, kind: Term) -> Term {
        self.terms.make(APPLY, &[function, argument, kind])
    }

    /// `TYPE representation`.
    pub fn of_values(&mut self, representation: Term) -> Term {
        let [function, kind] = [0, 2].map(|at| self.terms.args(self.star)[at]);
        self.apply(function, representation, kind)
    }

    pub fn lifted(&self) -> Term {
        self.terms.args(self.star)[1]
    }

    pub fn arrow(&mut self, from: Term, to: Term) -> Term {
        let head = self.terms.make(ARROW, &[self.lifted(); 2]);
        let function = self.apply(head, from, self.star);
        self.apply(function, to, self.star)
    }

    /// The two sides of a kind whose root has been resolved, if it is an arrow.
    pub fn as_arrow(&mut self, kind: Term) -> Option<(Term, Term)> {
        let parts = |this: &mut Self, term: Term| match *this.terms.args(term) {
            [function, argument, _] if this.terms.op(term) == APPLY => {
                Some((this.resolve(function), argument))
            }
            _ => None,
        };
        let (function, to) = parts(self, kind)?;
        let (head, from) = parts(self, function)?;
        (self.terms.op(head) == ARROW).then_some((from, to))
    }

    /// The variable, its kind and the body, if a kind's root is this sort of `forall`.
    pub fn as_forall(&self, op: Op, kind: Term) -> Option<[Term; 3]> {
        self.terms.args(kind).try_into().ok().filter(|_| self.terms.op(kind) == op)
    }

    pub fn substitute(&mut self, body: Term, variable: Term, value: Term) -> Term {
        let mut done = FxHashMap::from_iter([(variable, value)]);
        let body = self.settled(body);
        let result = self.terms.substitute(body, &mut done);
        self.spend(done.len());
        result
    }

    /// Makes the kind that a type has equal to the one that is expected of it.
    pub fn unify(&mut self, found: Term, expected: Term) {
        let (mut pairs, mut seen) = (SmallVec::<[(Term, Term); 8]>::new(), FxHashSet::default());
        pairs.push((found, expected));
        for step in 0.. {
            let Some((a, b)) = pairs.pop().filter(|_| self.spend(1)) else { return };
            let (a, b) = (self.resolve(a), self.resolve(b));
            if a == b || (step > 32 && !seen.insert((a, b))) || self.bind_either(a, b) {
                continue;
            }
            let (ops, naturals) =
                ([a, b].map(|it| self.terms.op(it)), [self.words.nat, self.words.natural]);
            if a.is_call() || b.is_call() {
                match [a, b].map(|it| self.head_normal(it)) {
                    same if same == [a, b] => self.deferred.push((a, b)),
                    [a, b] => pairs.push((a, b)),
                }
            } else if let (true, FORALL | VISIBLE_FORALL) = (ops[0] == ops[1], ops[0]) {
                let [x, y] = [a, b].map(|it| [0, 1, 2].map(|at| self.terms.args(it)[at]));
                pairs.extend([(x[1], y[1]), (x[2], self.substitute(y[2], y[0], x[0]))]);
            } else if self.terms.same_root(a, b) {
                pairs.extend(
                    self.terms.args(a).iter().copied().zip(self.terms.args(b).iter().copied()),
                );
            } else if ops.iter().all(|op| naturals.contains(op)) {
                self.merges_naturals = true;
            } else {
                return self.fail(Fault::Mismatch(found, expected));
            }
        }
    }

    fn bind_either(&mut self, a: Term, b: Term) -> bool {
        let sort = |term: Term| self.variable(term).map_or(Sort::Rigid, |it| it.sort);
        let (variable, value) = if sort(a) <= sort(b) { (a, b) } else { (b, a) };
        let is_other_constant = self.terms.op(value).kind() == Kind::Constructor
            && ![APPLY, self.words.constraint].contains(&self.terms.op(value));
        let can_bind = match sort(variable) {
            Sort::Tuple => !is_other_constant,
            sort => sort != Sort::Rigid,
        };
        if can_bind {
            if let Some(other) = self.variable(value).map(|it| it.origin) {
                self.variable_mut(value).origin = other.or(self.variable_mut(variable).origin);
            }
            self.bind(variable, value);
        }
        can_bind
    }

    /// Tries again what waited for a family. What still waits is taken on trust.
    pub fn settle(&mut self) {
        for (a, b) in std::mem::take(&mut self.deferred) {
            self.unify(a, b);
        }
        for (a, b) in std::mem::take(&mut self.deferred) {
            self.is_doubtful |= self.expanded(a) != self.expanded(b);
        }
    }

    /// Builds a term anew from the leaves up, with no recursion.
    pub fn rebuild(&mut self, root: Term, mut view: impl FnMut(&mut Self, Term) -> View) -> Term {
        // A term that has been entered and not yet left has no result.
        let (mut done, mut stack) = std::mem::take(&mut self.scratch);
        stack.push((root, None));
        while let Some((term, entered)) = stack.pop() {
            let result = |part: &Term| done.get(*part).flatten().unwrap_or(self.star);
            let built = match entered {
                Some(View::Done(built)) => built,
                Some(View::As(other)) => result(&other),
                Some(View::Node(op, mut args)) => {
                    args.iter_mut().for_each(|arg| *arg = result(arg));
                    self.terms.make(op, &args)
                }
                None => {
                    match done.get(term) {
                        Some(Some(_)) => continue,
                        Some(None) => self.fail(Fault::Cyclic),
                        None if self.spend(1) => {
                            let view = view(self, term);
                            let parts = match &view {
                                View::Done(_) => SmallVec::new(),
                                View::As(other) => SmallVec::from_slice(&[*other]),
                                View::Node(_, args) => SmallVec::<[Term; 4]>::from_slice(args),
                            };
                            done.insert(term, None);
                            stack.push((term, Some(view)));
                            stack.extend(parts.iter().rev().map(|&part| (part, None)));
                            continue;
                        }
                        None => {}
                    }
                    return self.fresh(Sort::Unknown);
                }
            };
            done.insert(term, Some(built));
        }
        let result = done.get(root).flatten().unwrap_or(root);
        done.clear();
        self.scratch = (done, stack);
        result
    }

    fn view(&mut self, term: Term, expands: bool) -> View {
        match self.resolve(term) {
            _ if term.is_value() || (term.is_closed() && !expands) => View::Done(term),
            value if value != term => View::As(value),
            _ if expands && let Some(body) = self.expand(term) => View::As(body),
            _ if self.variable(term).is_some() => View::Done(term),
            _ => View::Node(self.terms.op(term), SmallVec::from_slice(self.terms.args(term))),
        }
    }

    /// A term with each variable replaced by what it has been found to be.
    pub fn settled(&mut self, term: Term) -> Term {
        if term.is_closed() {
            term
        } else {
            self.rebuild(term, |this, part| this.view(part, false))
        }
    }

    /// The same with its synonyms expanded.
    pub fn expanded(&mut self, term: Term) -> Term {
        self.rebuild(term, |this, part| this.view(part, true))
    }

    /// Whether a term has a part that stands for text that could not be read.
    pub fn has_unread(&self, term: Term) -> bool {
        let calls = self
            .terms
            .subterms([term].into_iter().filter(|it| it.has_call()))
            .filter(|it| it.is_call());
        calls.map(|it| self.terms.op(it)).any(|op| self.entities.name(op) == UNREAD)
    }

    /// A template of some settled terms, whose first slots stand for `first`.
    pub fn freeze(&mut self, first: &[Term], roots: &[Term]) -> Template {
        let (mut expr, root) = (Expr::new(), self.terms.make(GROUP, roots));
        let mut order: Vec<Op> = first.iter().map(|&it| self.terms.op(it)).collect();
        let mut numbers: FxHashMap<Op, u32> = order.iter().copied().zip(0..).collect();
        expr.copy_with(
            &self.terms,
            root,
            &mut FxHashMap::with_capacity_and_hasher(48, FxBuildHasher),
            |op| {
                let number = || {
                    order.push(op);
                    order.len() as u32 - 1
                };
                if op.kind() == Kind::Variable {
                    Op::new(Kind::Slot, *numbers.entry(op).or_insert_with(number))
                } else {
                    op
                }
            },
        );
        self.spend(expr.len());
        let name =
            |op: &Op| self.variables.get(op.index()).map(|it| it.name.clone()).unwrap_or_default();
        Template { expr, names: order.iter().map(name).collect() }
    }

    /// The terms of a template. Its slots stand for `first`, and then for new variables of a sort.
    pub fn thaw(&mut self, template: &Template, first: &[Term], rest: Sort) -> SmallVec<[Term; 4]> {
        let mut bindings = SmallVec::<[Term; 8]>::from_slice(first);
        bindings.extend(
            template.names.iter().skip(first.len()).map(|name| self.named(rest, name, None)),
        );
        self.spend(template.expr.len());
        let slot = |_: &mut Terms, op: Op| (op.kind() == Kind::Slot).then(|| bindings[op.index()]);
        let group = template.expr.build(&mut self.terms, slot);
        self.terms.args(group).into()
    }
}
