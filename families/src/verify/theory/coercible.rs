//! The rules of `Coercible`.

use tyfam_engine::{Kind, Op, Term};

use super::Claim;
use crate::answer::TheoryRule;
use crate::program::{CONSTRAINT, matches};
use crate::query::What;
use crate::resolve::TypeRole;
use crate::types::binders;
use crate::types::encoding::{self, APPLY, EQUAL};
use crate::verify::checker::{Checker, Fact, require};
use crate::verify::steps::MISFIT;

/// `~` or `Coercible`, with its two sides.
type Relation = (Op, Term, Term);

impl Checker<'_> {
    pub(super) fn coercible(
        &mut self,
        rule: TheoryRule,
        claim: &Claim,
        fact: &Fact,
    ) -> Result<(), String> {
        let class =
            self.cx.host.program.classes.built_in.coercible.ok_or("`Coercible` is not imported")?;
        require(!claim.rests_on_instance(), "a coercion may not rest on an instance")?;
        let sides = |what: What<Term>| match what {
            What::Class(it) => encoding::as_binary(&self.cx.terms, class, it),
            _ => None,
        };
        let first = claim.premises.first().and_then(|it| sides(it.what)).ok_or(MISFIT);
        if rule == TheoryRule::Project {
            return self.project(class, claim, first?);
        }
        let (left, right) = sides(fact.what).ok_or("that is not `Coercible`")?;
        let needed = match rule {
            TheoryRule::CoerceRefl => vec![(EQUAL, left, right)],
            TheoryRule::CoerceSym => vec![(class, right, left)],
            TheoryRule::CoerceTrans => vec![(class, left, first?.1), (class, first?.1, right)],
            TheoryRule::CoerceApp => {
                let first = first?;
                require(self.functions(left, right).contains(&first), "the arguments differ")?;
                vec![(class, first.0, first.1)]
            }
            TheoryRule::Unwrap => {
                let is_newtype = self.functions(left, right).into_iter().any(|it| self.unwraps(it));
                require(
                    is_newtype,
                    "that is not a newtype, with its constructor in scope, and its field",
                )?;
                Vec::new()
            }
            _ if let [Some(left), Some(right)] =
                [left, right].map(|it| binders::body(&self.cx.terms, it)) =>
            {
                self.require_closed(fact.supposed)?;
                vec![(class, left, right)]
            }
            _ => self.by_roles(class, left, right)?.1.into_iter().flatten().collect(),
        };
        let needed = needed
            .into_iter()
            .map(|(class, a, b)| encoding::apply(&mut self.cx.terms, class, &[a, b]));
        let needed: Vec<Term> = needed.collect();
        self.require_premises(claim, &needed)
    }

    /// Two types, and the same without each argument in turn for as long as both have it.
    fn functions(&self, left: Term, right: Term) -> Vec<(Term, Term)> {
        let shorter = |&(left, right): &(Term, Term)| {
            let [(f, a), (g, b)] =
                [left, right].map(|it| encoding::as_application(&self.cx.terms, it).unzip());
            f.zip(g).filter(|_| a == b)
        };
        std::iter::successors(Some((left, right)), shorter).collect()
    }

    fn unwraps(&mut self, (newtype, field): (Term, Term)) -> bool {
        let (terms, fields) = (&mut self.cx.terms, &self.cx.host.program.roles.fields);
        let known = |part: Term| (terms.op(part).kind() == Kind::Constructor).then_some(part);
        fields.rules.candidates(terms, CONSTRAINT, &[newtype], known).into_iter().any(|id| {
            let (slots, pattern) =
                (fields.rules.get(id).fresh_slots(terms, 0), fields.pattern(terms, id));
            matches(terms, pattern, newtype).is_some_and(|bound| {
                fields.body(terms, id, &Vec::from_iter(slots.iter().map(|it| bound[it]))) == [field]
            })
        })
    }

    /// The constructor of two types, and what the role of each argument asks: a class and its sides.
    fn by_roles(
        &self,
        class: Op,
        left: Term,
        right: Term,
    ) -> Result<(Op, Vec<Option<Relation>>), String> {
        let (program, terms) = (self.cx.host.program, &self.cx.terms);
        let [(head, lefts), (other, rights)] = [left, right].map(|it| encoding::spine(terms, it));
        let is_same = head == other
            && head.is_value()
            && terms.op(head) != APPLY
            && lefts.len() == rights.len();
        require(is_same, "the two types do not have one constructor")?;
        let asked = |at: usize| match program.roles.of(&program.entities, terms.op(head), at) {
            TypeRole::Phantom => None,
            TypeRole::Representational => Some((class, lefts[at], rights[at])),
            TypeRole::Nominal => Some((EQUAL, lefts[at], rights[at])),
        };
        Ok((terms.op(head), (0..lefts.len()).map(asked).collect()))
    }

    fn project(
        &mut self,
        class: Op,
        claim: &Claim,
        (left, right): (Term, Term),
    ) -> Result<(), String> {
        let (program, (head, asked)) = (self.cx.host.program, self.by_roles(class, left, right)?);
        require(
            program.roles.is_injective(&program.entities, head),
            "only a data type can be taken apart",
        )?;
        let (&[position], [_]) = (claim.args, claim.premises) else {
            return Err(MISFIT.to_owned());
        };
        let position = encoding::as_small_natural(self.cx.terms.op(position));
        let part = position.and_then(|it| *asked.get(it as usize)?);
        let part = part.map(|(class, a, b)| encoding::apply(&mut self.cx.terms, class, &[a, b]));
        require(part == Some(claim.conclusion), "that is not what the role of that argument gives")
    }
}
