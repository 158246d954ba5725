//! The kind of a name, at new variables for its invisible binders.

use smallvec::SmallVec;
use tyfam_engine::{Kind, Op, Term};

use super::unify::{Sort, Unifier};
use crate::types::Literal;
use crate::types::encoding::{self, ARROW, CONS, ELLIPSIS, EQUAL, LIST, NIL, UNIT};

/// An invisible argument that `@` may supply.
#[derive(Clone, Copy)]
pub struct Offer {
    /// How many visible arguments come before it.
    pub position: usize,
    pub argument: Term,
    pub kind: Option<Term>,
}

/// One use of a name.
pub struct Instance {
    pub kind: Term,
    /// The invisible arguments of its full form.
    pub hidden: SmallVec<[Term; 2]>,
    pub offers: Vec<Offer>,
}

impl Instance {
    pub fn plain(kind: Term) -> Self {
        Self { kind, hidden: SmallVec::new(), offers: Vec::new() }
    }
}

impl Unifier<'_> {
    /// It is nothing if the name's kind is not known.
    pub fn instance(&mut self, op: Op) -> Option<Instance> {
        let Some(scheme) = self.table.schemes.get(&op).cloned() else { return self.syntactic(op) };
        self.is_doubtful |= scheme.is_doubtful;
        let arguments: SmallVec<[Term; 4]> =
            scheme.binders.iter().map(|_| self.fresh(Sort::Unknown)).collect();
        arguments
            .iter()
            .enumerate()
            .for_each(|(at, &it)| self.variable_mut(it).origin = Some((op, at)));
        let parts = self.thaw(&scheme.template, &arguments, Sort::Rigid);
        let mut instance = Instance::plain(parts[0]);
        for ((binder, &argument), &kind) in scheme.binders.iter().zip(&arguments).zip(&parts[1..]) {
            let kind = (self.terms.op(kind) != ELLIPSIS).then_some(kind);
            instance.offers.extend(binder.position.map(|position| Offer {
                position,
                argument,
                kind,
            }));
            instance
                .hidden
                .extend((op.kind() == Kind::Function || !binder.is_universal).then_some(argument));
        }
        Some(instance)
    }

    /// The kinds of the literals, and of the constructors that have syntax of their own.
    fn syntactic(&mut self, op: Op) -> Option<Instance> {
        let (star, words) = (self.star, self.words);
        let (constraint, mut offers) = (self.constant(words.constraint), Vec::new());
        let mut offered = |this: &mut Self| {
            offers.push(Offer {
                position: 0,
                argument: this.fresh(Sort::Unknown),
                kind: Some(star),
            });
            offers[offers.len() - 1].argument
        };
        let (from, to): (Vec<Term>, Term) = match op {
            ARROW => {
                let hidden = [(); 2].map(|()| self.fresh(Sort::Representation));
                let from = hidden.map(|it| self.of_values(it));
                return Some(Instance {
                    hidden: hidden.into(),
                    ..Instance::plain(self.arrows(&from, star))
                });
            }
            LIST => (vec![star], star),
            NIL | CONS => {
                let (element, list) = (offered(self), self.constant(LIST));
                let list = self.apply(list, element, star);
                (if op == CONS { vec![element, list] } else { Vec::new() }, list)
            }
            EQUAL => (vec![offered(self); 2], constraint),
            UNIT => (Vec::new(), self.fresh(Sort::Tuple)),
            _ if op == words.implies => {
                let body = self.fresh(Sort::Unknown);
                (vec![constraint, body], body)
            }
            _ if op == words.of_values => (vec![self.constant(words.representation)], star),
            _ if op.kind() != Kind::Constructor => return None,
            _ if encoding::as_small_natural(op).is_some() => (Vec::new(), self.constant(words.nat)),
            _ if let Some(count) = encoding::unboxed_parts(self.names.spell(op)) => {
                return Some(self.unboxed_tuple(count));
            }
            _ => match (self.names.spell(op), encoding::tuple_parts(self.names.spell(op))) {
                ("'()", _) => (Vec::new(), self.constant(UNIT)),
                (name, Some(count)) if name.starts_with('\'') => {
                    let parts: Vec<Term> = (0..count).map(|_| offered(self)).collect();
                    let head = self.constant(self.entities.find_word(&name[1..])?);
                    (
                        parts.clone(),
                        parts.into_iter().fold(head, |function, it| self.apply(function, it, star)),
                    )
                }
                (_, Some(count)) => {
                    let kind = self.fresh(Sort::Tuple);
                    (vec![kind; count], kind)
                }
                (name, None) => (
                    Vec::new(),
                    self.constant(match Literal::read(name)? {
                        Literal::Natural(_) => words.nat,
                        Literal::Symbol(_) => words.symbol,
                        Literal::Char(_) => words.char,
                    }),
                ),
            },
        };
        Some(Instance { offers, ..Instance::plain(self.arrows(&from, to)) })
    }

    /// `TYPE q -> TYPE r -> TYPE ('TupleRep '[q, r])`, for two parts.
    fn unboxed_tuple(&mut self, count: usize) -> Instance {
        let parts: Vec<Term> = (0..count).map(|_| self.fresh(Sort::Representation)).collect();
        let [nil, cons, list, element, tuple] =
            [NIL, CONS, LIST, self.words.representation, self.words.tuple_representation]
                .map(|op| self.constant(op));
        let list = self.apply(list, element, self.star);
        let all = parts.iter().rfold(nil, |rest, &first| {
            let function = self.apply(cons, first, element);
            self.apply(function, rest, list)
        });
        let (representation, from) = (
            self.apply(tuple, all, list),
            Vec::from_iter(parts.into_iter().map(|it| self.of_values(it))),
        );
        let to = self.of_values(representation);
        Instance::plain(self.arrows(&from, to))
    }

    pub fn arrows(&mut self, from: &[Term], to: Term) -> Term {
        from.iter().rfold(to, |rest, &first| self.arrow(first, rest))
    }
}
