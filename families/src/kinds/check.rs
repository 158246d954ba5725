//! Checking a written type against a kind, which gives its full form.
//!
//! The expected kind goes down the type, so an argument whose kind has a `forall` in it can be
//! checked. The stack is on the heap.

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op, Term};

use super::heads::Instance;
use super::unify::{Fault, Sort, Unifier};
use crate::resolve::Arity;
use crate::types::encoding::{
    ANNOTATED, APPLY, ELLIPSIS, FORALL, INFERRED, KIND_ARGUMENT, VISIBLE_FORALL,
};

/// The variable that each name stands for.
pub type Scope = FxHashMap<Op, Term>;

pub struct Checker<'k> {
    pub kinds: Unifier<'k>,
    pub types: &'k Expr,
    /// The name of each slot of the current declaration.
    pub slots: &'k [Box<str>],
    pub scope: Scope,

    /// The sort of a variable that nothing binds.
    pub implicit: Sort,
    /// The kinds of the declarations that are being inferred, which have no binders yet.
    pub monomorphic: FxHashMap<Op, Term>,
}

enum Step {
    Check(u32, Term),
    Done(Term),
}

/// What waits for a part of itself.
enum Frame {
    /// For its kind: the type under an annotation, and what is expected of that.
    Annotated(u32, Term),
    /// For a binder's kind, or after the last binder for the body.
    Forall(Quantifier),
    Spine(Spine, Part),
}

/// A `forall` with some of its binders.
struct Quantifier {
    node: u32,
    binders: Vec<Term>,
    /// The name of each, and the variable that it hides.
    hidden: Vec<(Op, Option<Term>)>,
    expected: Term,
}

/// A head with some of its arguments.
struct Spine {
    /// The type so far. It is nothing while a family lacks some of its arguments.
    term: Option<Term>,
    family: (Op, usize),
    instance: Instance,
    given: Vec<Term>,
    /// The arguments that are left, last first.
    rest: Vec<u32>,
    expected: Term,
}

enum Part {
    Head,
    /// A kind argument, for this variable.
    Invisible(Term),
    /// An argument with its kind, and the variable that stands for it in the rest of the kind.
    Visible(Term, Option<Term>),
}

impl<'k> Checker<'k> {
    pub fn new(kinds: Unifier<'k>, types: &'k Expr) -> Self {
        let (slots, scope, monomorphic) = Default::default();
        Self { kinds, types, slots, scope, implicit: Sort::Rigid, monomorphic }
    }

    /// A binder's name, whether it is in braces, and its written kind.
    pub fn binder_parts(&self, node: u32) -> (Op, bool, Option<u32>) {
        let (inner, kind) = match *self.types.args(node) {
            [inner, kind] if self.types.op(node) == ANNOTATED => (inner, Some(kind)),
            _ => (node, None),
        };
        let is_inferred = self.types.op(inner) == INFERRED;
        (
            self.types.op(if is_inferred { self.types.args(inner)[0] } else { inner }),
            is_inferred,
            kind,
        )
    }

    /// Makes a new variable for a name.
    pub fn bind(&mut self, name: Op, sort: Sort, kind: Term) -> Term {
        let spelling = match name.kind() {
            Kind::Slot => self.slots.get(name.index()).map_or("_", |it| it),
            Kind::Variable => self.kinds.names.spell(name),
            _ => return self.kinds.named(sort, "_", Some(kind)),
        };
        let variable = self.kinds.named(sort, spelling, Some(kind));
        self.scope.insert(name, variable);
        variable
    }

    /// Binds the variable of a binder, after checking its kind.
    pub fn binder(&mut self, node: u32, sort: Sort) -> Term {
        let (name, is_inferred, written) = self.binder_parts(node);
        let kind = self.kind_or_new(written);
        let variable = self.bind(name, sort, kind);
        self.kinds.variable_mut(variable).is_inferred = is_inferred;
        variable
    }

    pub fn kind_or_new(&mut self, written: Option<u32>) -> Term {
        match written {
            Some(node) => self.check(node, self.kinds.star),
            None => self.kinds.fresh(Sort::Unknown),
        }
    }

    /// The kind of a variable that was written.
    pub fn kind_of(&self, variable: Term) -> Term {
        self.kinds.variable(variable).and_then(|it| it.kind).unwrap_or(self.kinds.star)
    }

    /// A type's full form and its kind.
    pub fn infer(&mut self, node: u32) -> (Term, Term) {
        let kind = self.kinds.fresh(Sort::Unknown);
        (self.check(node, kind), kind)
    }

    /// Checks a type that values have, which need not be lifted.
    pub fn of_values(&mut self, node: u32) -> Term {
        let representation = self.kinds.fresh(Sort::Representation);
        let kind = self.kinds.of_values(representation);
        self.check(node, kind)
    }

    pub fn check(&mut self, node: u32, expected: Term) -> Term {
        let (mut frames, mut step) = (Vec::new(), Step::Check(node, expected));
        while self.kinds.spend(1) {
            step = match step {
                Step::Check(node, expected) => self.begin(node, expected, &mut frames),
                Step::Done(term) => match frames.pop() {
                    None => return term,
                    Some(frame) => self.resume(frame, term, &mut frames),
                },
            };
        }
        self.kinds.fresh(Sort::Unknown)
    }

    fn begin(&mut self, node: u32, mut expected: Term, frames: &mut Vec<Frame>) -> Step {
        while let root = self.kinds.without_synonym(expected)
            && let Some([_, _, body]) =
                self.kinds.as_forall(FORALL, root).filter(|_| self.kinds.spend(1))
        {
            expected = body;
        }
        let (types, mut head, mut rest) = (self.types, node, Vec::new());
        while types.op(head) == APPLY {
            rest.push(types.args(head)[1]);
            head = types.args(head)[0];
        }
        match (types.op(head), types.args(head)) {
            (ANNOTATED | FORALL | VISIBLE_FORALL, _) if head != node => {
                let instance = Instance::plain(self.kinds.fresh(Sort::Unknown));
                let (kind, given) = (instance.kind, Vec::new());
                frames.push(Frame::Spine(
                    Spine { term: None, family: (APPLY, 0), instance, given, rest, expected },
                    Part::Head,
                ));
                Step::Check(head, kind)
            }
            (ANNOTATED, &[inner, kind]) => {
                frames.push(Frame::Annotated(inner, expected));
                Step::Check(kind, self.kinds.star)
            }
            (FORALL | VISIBLE_FORALL, _) => self.forall(
                Quantifier { node, binders: Vec::new(), hidden: Vec::new(), expected },
                frames,
            ),
            (op, args) => {
                rest.extend(args.iter().rev());
                let spine = self.head(op, rest, expected);
                self.advance(spine, frames)
            }
        }
    }

    fn head(&mut self, op: Op, rest: Vec<u32>, expected: Term) -> Spine {
        let words = self.kinds.words;
        let op = if Some(op) == words.of_values_family { words.of_values } else { op };
        let (term, instance) = match op.kind() {
            _ if op == words.star => (Some(self.kinds.star), Instance::plain(self.kinds.star)),
            _ if op == ELLIPSIS || matches!(op.kind(), Kind::Slot | Kind::Variable) => {
                let variable = self.scope.get(&op).copied().unwrap_or_else(|| {
                    let kind = self.kinds.fresh(Sort::Unknown);
                    self.bind(op, if op == ELLIPSIS { Sort::Loose } else { self.implicit }, kind)
                });
                (Some(variable), Instance::plain(self.kind_of(variable)))
            }
            kind => {
                let known = self.monomorphic.get(&op).map(|&kind| Instance::plain(kind));
                let instance = known.or_else(|| self.kinds.instance(op)).unwrap_or_else(|| {
                    self.kinds.is_doubtful = true;
                    Instance::plain(self.kinds.fresh(Sort::Unknown))
                });
                (
                    (kind == Kind::Constructor)
                        .then(|| self.kinds.terms.make(op, &instance.hidden)),
                    instance,
                )
            }
        };
        let arity = match term.is_none().then(|| self.kinds.entities.meaning(op).arity) {
            Some(Arity::Exactly(arity)) => arity as usize,
            Some(Arity::Any) => {
                rest.iter().filter(|&&it| self.types.op(it) != KIND_ARGUMENT).count()
            }
            None => 0,
        };
        Spine { term, family: (op, arity), instance, given: Vec::new(), rest, expected }
    }

    /// A kind with a new variable for each invisible binder at its root.
    fn instantiate(&mut self, mut kind: Term) -> Term {
        while let root = self.kinds.without_synonym(kind)
            && let Some([variable, _, body]) =
                self.kinds.as_forall(FORALL, root).filter(|_| self.kinds.spend(1))
        {
            let argument = self.kinds.fresh(Sort::Unknown);
            kind = self.kinds.substitute(body, variable, argument);
        }
        kind
    }

    /// Goes on to a spine's next argument, or ends it.
    fn advance(&mut self, mut spine: Spine, frames: &mut Vec<Frame>) -> Step {
        if spine.term.is_none() && spine.given.len() == spine.family.1 {
            let args = [&spine.given[..], &spine.instance.hidden[..]].concat();
            spine.term = Some(self.kinds.terms.make(spine.family.0, &args));
        }
        let Some(node) = spine.rest.pop() else {
            let kind = self.instantiate(spine.instance.kind);
            self.kinds.unify(kind, spine.expected);
            // A family with too few arguments has a kind, but is no type.
            self.kinds.is_doubtful |= spine.term.is_none() && !frames.is_empty();
            return Step::Done(spine.term.unwrap_or_else(|| self.kinds.fresh(Sort::Unknown)));
        };
        if self.types.op(node) == KIND_ARGUMENT {
            let (argument, kind) = self.offer(&mut spine);
            frames.push(Frame::Spine(spine, Part::Invisible(argument)));
            return Step::Check(
                self.types.args(node)[0],
                kind.unwrap_or_else(|| self.kinds.fresh(Sort::Unknown)),
            );
        }
        let (variable, from, to) = self.as_function(spine.instance.kind);
        spine.instance.kind = to;
        frames.push(Frame::Spine(spine, Part::Visible(from, variable)));
        Step::Check(node, from)
    }

    /// A kind as that of a function: the variable for its argument if it has one, the argument's
    /// kind and the result's.
    pub fn as_function(&mut self, kind: Term) -> (Option<Term>, Term, Term) {
        let kind = self.instantiate(kind);
        let kind = self.kinds.head_normal(kind);
        if let Some([variable, from, to]) = self.kinds.as_forall(VISIBLE_FORALL, kind) {
            return (Some(variable), from, to);
        }
        let (from, to) = self.kinds.as_arrow(kind).unwrap_or_else(|| {
            let [from, to] = [(); 2].map(|()| self.kinds.fresh(Sort::Unknown));
            let arrow = self.kinds.arrow(from, to);
            self.kinds.unify(kind, arrow);
            (from, to)
        });
        (None, from, to)
    }

    /// The variable that the next `@` supplies, and its kind if that is known.
    fn offer(&mut self, spine: &mut Spine) -> (Term, Option<Term>) {
        let offers = &mut spine.instance.offers;
        if let Some(at) = offers.iter().position(|it| it.position == spine.given.len()) {
            let offer = offers.remove(at);
            return (offer.argument, offer.kind);
        }
        let (argument, root) =
            (self.kinds.fresh(Sort::Unknown), self.kinds.head_normal(spine.instance.kind));
        let Some([variable, kind, body]) = self.kinds.as_forall(FORALL, root) else {
            if !self.kinds.is_doubtful && !self.monomorphic.contains_key(&spine.family.0) {
                self.kinds.fail(Fault::NoKindArgument);
            }
            return (argument, None);
        };
        spine.instance.kind = self.kinds.substitute(body, variable, argument);
        (argument, Some(kind))
    }

    /// Goes on to the kind of a quantifier's next binder, or to its body.
    fn forall(&mut self, quantifier: Quantifier, frames: &mut Vec<Frame>) -> Step {
        let (parts, at) = (self.types.args(quantifier.node), quantifier.binders.len());
        let step = match self.binder_parts(parts[at]).2 {
            _ if at + 1 == parts.len() => Step::Check(parts[at], quantifier.expected),
            Some(kind) => Step::Check(kind, self.kinds.star),
            None => Step::Done(self.kinds.fresh(Sort::Unknown)),
        };
        frames.push(Frame::Forall(quantifier));
        step
    }

    fn resume(&mut self, frame: Frame, term: Term, frames: &mut Vec<Frame>) -> Step {
        match frame {
            Frame::Annotated(inner, expected) => {
                let kind = self.instantiate(term);
                self.kinds.unify(kind, expected);
                Step::Check(inner, kind)
            }
            Frame::Forall(mut it) if it.binders.len() + 1 < self.types.args(it.node).len() => {
                let (name, is_inferred, _) =
                    self.binder_parts(self.types.args(it.node)[it.binders.len()]);
                it.hidden.push((name, self.scope.get(&name).copied()));
                let variable = self.bind(name, Sort::Rigid, term);
                self.kinds.variable_mut(variable).is_inferred = is_inferred;
                it.binders.push(variable);
                self.forall(it, frames)
            }
            Frame::Forall(Quantifier { node, binders, hidden, .. }) => {
                for (name, before) in hidden.into_iter().rev() {
                    self.scope.remove(&name);
                    self.scope.extend(before.map(|before| (name, before)));
                }
                Step::Done(self.quantify(self.types.op(node), &binders, term))
            }
            Frame::Spine(mut spine, part) => {
                match part {
                    Part::Head => spine.term = Some(term),
                    Part::Invisible(argument) => self.kinds.unify(term, argument),
                    Part::Visible(kind, variable) => {
                        spine.term =
                            spine.term.map(|function| self.kinds.apply(function, term, kind));
                        spine.given.push(term);
                        if let Some(variable) = variable {
                            spine.instance.kind =
                                self.kinds.substitute(spine.instance.kind, variable, term);
                        }
                    }
                }
                self.advance(spine, frames)
            }
        }
    }

    pub fn quantify(&mut self, op: Op, binders: &[Term], body: Term) -> Term {
        binders.iter().rfold(body, |body, &variable| {
            let kind = self.kind_of(variable);
            self.kinds.terms.make(op, &[variable, kind, body])
        })
    }
}
