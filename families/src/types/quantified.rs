//! Constraints such as `forall x. Eq x => Eq (f x)`, taken apart.

use tyfam_engine::{Term, Terms};

use super::binders;
use super::encoding::{self, IMPLIES, PAIR, UNIT};

pub struct Quantified {
    /// What is in front of the head, from the outside in: a context, or else a `forall`.
    layers: Vec<Option<Term>>,
    /// Its variables are loose.
    pub head: Term,
}

impl Quantified {
    /// It is nothing unless the constraint starts with `forall` or has a context.
    pub fn of(terms: &Terms, constraint: Term) -> Option<Self> {
        let (mut layers, mut head) = (Vec::new(), constraint);
        loop {
            if let Some(body) = binders::body(terms, head) {
                layers.push(None);
                head = body;
            } else if let Some((context, rest)) = encoding::as_binary(terms, IMPLIES, head) {
                layers.push(Some(context));
                head = rest;
            } else {
                return (!layers.is_empty()).then_some(Self { layers, head });
            }
        }
    }

    pub fn variables(&self) -> usize {
        self.layers.iter().filter(|it| it.is_none()).count()
    }

    /// The contexts and the head, with a type for each variable.
    pub fn instantiate(&self, terms: &mut Terms, args: &[Term]) -> (Vec<Term>, Term) {
        let (mut contexts, mut count) = (Vec::new(), 0);
        for &layer in &self.layers {
            contexts.extend(layer.map(|it| binders::instantiate(terms, it, &args[..count])));
            count += usize::from(layer.is_none());
        }
        (contexts, binders::instantiate(terms, self.head, args))
    }

    /// The same constraint with another head.
    pub fn with_head(&self, terms: &mut Terms, head: Term) -> Term {
        self.layers.iter().rfold(head, |inside, &layer| match layer {
            Some(context) => encoding::apply(terms, IMPLIES, &[context, inside]),
            None => binders::forall(terms, inside),
        })
    }
}

/// Some constraints as one.
pub fn conjunction(terms: &mut Terms, parts: &[Term]) -> Term {
    let pair = |first: Term, second: Term| encoding::apply(terms, PAIR, &[first, second]);
    parts.iter().copied().reduce(pair).unwrap_or_else(|| terms.make(UNIT, &[]))
}
