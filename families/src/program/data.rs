//! A data type's declaration, as terms over slots.

use itertools::Itertools;
use tyfam_engine::{Kind, Op, Term, Terms};

use super::checking::{Checking, matches};
use crate::resolve::{self, DataType};
use crate::types::encoding;

pub struct Constructor {
    pub result: Term,
    pub context: Option<Term>,
    pub fields: Vec<Term>,
}

pub struct Data<'a> {
    pub declared: &'a DataType,
    pub op: Op,
    pub head: Term,
    /// They are nothing if one could not be read.
    pub constructors: Option<Vec<Constructor>>,
}

impl<'a> Data<'a> {
    pub fn new(cx: &mut Checking, declared: &'a DataType) -> Option<Self> {
        let head = cx.term(declared.head).ok().filter(|it| !it.has_call())?;
        let constructor = |it: &resolve::Constructor| {
            Some(Constructor {
                result: it.result.map_or(Ok(head), |it| cx.term(it)).ok()?,
                context: it.context.map(|it| cx.term(it)).transpose().ok()?,
                fields: it.fields.iter().map(|&it| cx.term(it)).try_collect().ok()?,
            })
        };
        let constructors =
            declared.constructors.as_ref().and_then(|it| it.iter().map(constructor).collect());
        Some(Self { declared, op: cx.head(head), head, constructors })
    }

    /// The type of each field, over the variables of the head. It is nothing if a constructor has a
    /// context, an existential variable, or a special result.
    pub fn fields(&self, terms: &mut Terms) -> Option<Vec<Term>> {
        let mut all = Vec::new();
        for Constructor { result, context, fields } in self.constructors.as_ref()? {
            let mut renaming = matches(terms, *result, self.head).filter(|_| context.is_none())?;
            let is_own = |it: Term| terms.op(it).kind() != Kind::Slot || renaming.contains_key(&it);
            terms.subterms(fields.iter().copied()).all(is_own).then_some(())?;
            all.extend(fields.iter().map(|&it| terms.substitute(it, &mut renaming)));
        }
        Some(all)
    }

    /// The field of a newtype.
    pub fn representation(&self, terms: &mut Terms) -> Option<Term> {
        self.fields(terms).filter(|_| self.declared.is_newtype)?.into_iter().exactly_one().ok()
    }
}

/// Two types without their last argument, if that is one variable which neither has elsewhere.
pub fn eta_reduce(terms: &Terms, (a, b): (Term, Term)) -> Option<(Term, Term)> {
    let ((f, x), (g, y)) =
        encoding::as_application(terms, a).zip(encoding::as_application(terms, b))?;
    let is_variable = x == y && terms.op(x).kind() == Kind::Slot;
    (is_variable && !terms.subterms([f, g]).contains(&x)).then_some((f, g))
}
