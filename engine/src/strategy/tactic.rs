//! Strategy combinators, as in Stratego.

use std::fmt;
use std::rc::{Rc, Weak};

use crate::rule::RuleId;
use crate::term::{Term, Terms};

type Computation = dyn Fn(&mut Terms, Term) -> Option<Term>;
type Choice = dyn Fn(&Terms, Term) -> Tactic;

pub(super) enum Form {
    Identity,
    Fail,
    /// One rule, or with none the first that applies.
    Rule(Option<RuleId>),
    Native(Box<Computation>),
    Inspect(Box<Choice>),
    /// If the first succeeds then the second, or else the third on the term as it was.
    Guarded([Tactic; 3]),
    All(Tactic),
    One(Tactic),
    /// The tactic that this one is a part of.
    Again(Weak<Form>),
    Recursive(Tactic),
}

/// A strategy that is built from rules and combinators. It turns a term into another, or fails.
///
/// | Stratego | Here |
/// | --- | --- |
/// | `id`, `fail` | [`identity`](Self::identity), [`fail`](Self::fail) |
/// | `s1; s2` | [`then`](Self::then) |
/// | `s1 <+ s2` | [`or`](Self::or) |
/// | `try(s)`, `repeat(s)` | [`attempt`](Self::attempt), [`repeat`](Self::repeat) |
/// | `all(s)`, `one(s)` | [`all`](Self::all), [`one`](Self::one) |
/// | `topdown(s)`, `bottomup(s)` | [`top_down`](Self::top_down), [`bottom_up`](Self::bottom_up) |
/// | `rec x(s)` | [`recursive`](Self::recursive) |
///
/// ```
/// use tyfam_engine::{Context, System, Tactic, Terms};
///
/// let mut system = System::parse("(format TRS) (fun a 0) (fun b 0) (fun f 2) (rule a b)")?;
/// let written = system.term("(f a a)")?;
/// let mut cx = Context::new(Terms::new(), system.rules());
/// let term = written.to_term(&mut cx.terms);
/// assert!(Tactic::rules().apply(&mut cx, term)?.is_none());
/// let result = Tactic::rules().one().apply(&mut cx, term)?.unwrap();
/// assert_eq!(system.show(&cx.terms, result.term), "(f b a)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Tactic(pub(super) Rc<Form>);

impl Tactic {
    fn new(form: Form) -> Self {
        Self(Rc::new(form))
    }

    /// Succeeds, and changes nothing.
    pub fn identity() -> Self {
        Self::new(Form::Identity)
    }

    /// Fails.
    pub fn fail() -> Self {
        Self::new(Form::Fail)
    }

    /// Applies one of the context's rules at the root.
    pub fn rule(id: RuleId) -> Self {
        Self::new(Form::Rule(Some(id)))
    }

    /// Applies the first of the context's rules that applies at the root.
    pub fn rules() -> Self {
        Self::new(Form::Rule(None))
    }

    /// Looks at the term, and does what `choose` says.
    pub fn inspect(choose: impl Fn(&Terms, Term) -> Self + 'static) -> Self {
        Self::new(Form::Inspect(Box::new(choose)))
    }

    /// Computes the result. No rule justifies that, so it leaves a gap in a
    /// [`Sequence`](crate::Sequence).
    pub fn native(compute: impl Fn(&mut Terms, Term) -> Option<Term> + 'static) -> Self {
        Self::new(Form::Native(Box::new(compute)))
    }

    /// A tactic that is defined in terms of itself. The argument of `define` means nothing
    /// outside the result.
    pub fn recursive(define: impl FnOnce(Self) -> Self) -> Self {
        Self(Rc::new_cyclic(|whole| Form::Recursive(define(Self::new(Form::Again(whole.clone()))))))
    }

    /// This, and then another on the result.
    pub fn then(self, next: Self) -> Self {
        Self::new(Form::Guarded([self, next, Self::fail()]))
    }

    /// This, or if it fails, another.
    pub fn or(self, other: Self) -> Self {
        Self::new(Form::Guarded([self, Self::identity(), other]))
    }

    /// This, or if it fails, nothing.
    pub fn attempt(self) -> Self {
        self.or(Self::identity())
    }

    /// This again and again, until it fails.
    pub fn repeat(self) -> Self {
        Self::recursive(|again| Self::new(Form::Guarded([self, again, Self::identity()])))
    }

    /// This on each argument. It fails if it does on any.
    pub fn all(self) -> Self {
        Self::new(Form::All(self))
    }

    /// This on the first argument on which it succeeds.
    pub fn one(self) -> Self {
        Self::new(Form::One(self))
    }

    /// This at every position, parents first.
    pub fn top_down(self) -> Self {
        Self::recursive(|again| self.then(again.all()))
    }

    /// This at every position, arguments first.
    pub fn bottom_up(self) -> Self {
        Self::recursive(|again| again.all().then(self))
    }

    /// This once, at the leftmost outermost position where it succeeds.
    pub fn once_top_down(self) -> Self {
        Self::recursive(|again| self.or(again.one()))
    }

    /// This wherever it succeeds, arguments first, until it succeeds nowhere.
    pub fn innermost(self) -> Self {
        Self::recursive(|again| {
            Self::new(Form::Guarded([self, again, Self::identity()])).bottom_up()
        })
    }
}

impl Drop for Tactic {
    /// A choice among many rules is a long chain, so this takes no stack for its length.
    fn drop(&mut self) {
        let take =
            |tactic: &mut Self| Some(std::mem::replace(Rc::get_mut(&mut tactic.0)?, Form::Fail));
        let Some(first @ (Form::Guarded(_) | Form::All(_) | Form::One(_))) = take(self) else {
            return;
        };
        let mut forms = vec![first];
        while let Some(form) = forms.pop() {
            match form {
                Form::Guarded(mut parts) => forms.extend(parts.iter_mut().filter_map(take)),
                Form::All(mut part) | Form::One(mut part) => forms.extend(take(&mut part)),
                _ => {}
            }
        }
    }
}

impl fmt::Debug for Tactic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tactic").finish_non_exhaustive()
    }
}
