//! The instances that `deriving` clauses make.
//!
//! Each starts with what its fields need. As in GHC, the other instances then simplify that, and
//! all are taken round together until no context changes. So a type may be recursive, even at other
//! arguments than its own.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Kind, Op, Term, Terms};

use super::checking::{Checking, matches, origin};
use super::classes::{CONSTRAINT, Instance, index};
use super::data::{Data, eta_reduce};
use super::schemas::Schemas;
use super::superclasses::Superclasses;
use crate::resolve::{Declared, Deriving, Doubt, Role, STOCK};
use crate::syntax::Strategy;
use crate::types::encoding::{self, APPLY, ARROW};

/// How often one context may change, and how many constraints may be met for each that it starts
/// with. Past either, it is left as it started, for the solver to simplify at each use.
const CHANGES: usize = 64;
const CONSTRAINTS: usize = 1024;

/// Adds the derived instances to the others.
pub fn derive(
    cx: &mut Checking,
    declared: &Declared,
    types: &[Data],
    superclasses: &Superclasses,
    instances: &mut Vec<Instance>,
) -> Result<(), Diagnostic> {
    let (first, classes) =
        (instances.len(), declared.classes.iter().map(|it| (it.op, it)).collect());
    for (data, clause) in
        types.iter().flat_map(|data| data.declared.deriving.iter().map(move |it| (data, it)))
    {
        let at = origin(data.declared.origin.source, clause.class.span);
        let Ok(class) = cx.term(clause.class) else { continue };
        let op = cx.head(class);
        let is_class = |arity| arity as usize == encoding::spine(&cx.terms, class).1.len() + 1;
        if !matches!(*cx.entities.role(op), Role::Class { arity } if is_class(arity))
            || declared.built_in.all().contains(&op)
        {
            continue;
        }
        let mut deriver = Deriver { cx, classes: &classes, superclasses, data, class };
        match deriver.instance(clause) {
            Some((head, context)) => {
                instances.push(Instance { origin: at, ..Instance::implicit(head, context) })
            }
            None => {
                let message =
                    format!("what `deriving {}` declares is not read", cx.entities.name(op));
                cx.entities.doubt(op, &Doubt::new(message, at));
            }
        }
    }
    if first < instances.len() {
        let schemas = index(cx, instances)?;
        settle(cx, &schemas, superclasses, instances, first);
    }
    Ok(())
}

struct Deriver<'a, 'c> {
    cx: &'a mut Checking<'c>,
    classes: &'a FxHashMap<Op, &'a crate::resolve::Class>,
    superclasses: &'a Superclasses,
    data: &'a Data<'a>,
    /// With all its arguments but the last.
    class: Term,
}

impl Deriver<'_, '_> {
    /// The head of one instance, and all that it needs.
    fn instance(&mut self, clause: &Deriving) -> Option<(Term, Vec<Term>)> {
        let op = self.cx.head(self.class);
        let is_haskell = self.cx.entities.origin(op).is_some_and(|it| !self.cx.sources.is_fam(it));
        let stock = STOCK.into_iter().find(|&it| it == self.cx.entities.name(op) && !is_haskell);
        let is_lifted = matches!(stock, Some("Functor" | "Foldable" | "Traversable" | "Generic1"));
        let dropped = self.arguments_of_last().max(usize::from(is_lifted));
        let via = clause.via.map(|it| self.cx.term(it)).transpose().ok()?;
        let terms = &mut self.cx.terms;
        let shorter = |&it: &Term| Some(eta_reduce(terms, (it, it))?.0);
        let target = std::iter::successors(Some(self.data.head), shorter).nth(dropped)?;
        let field = self.data.representation(terms).and_then(|it| {
            Some(
                std::iter::successors(Some((self.data.head, it)), |&it| eta_reduce(terms, it))
                    .nth(dropped)?
                    .1,
            )
        });
        let is_newtype = self.data.declared.is_newtype;
        let needs = match (clause.strategy, stock) {
            (Strategy::Via, _) => vec![via?],
            (Strategy::Newtype, _) => vec![field?],
            (Strategy::Unstated, None | Some("Enum")) if is_newtype => vec![field?],
            (Strategy::Unstated, Some("Functor" | "Foldable")) if let Some(field) = field => {
                vec![field]
            }
            (Strategy::Unstated | Strategy::Stock, Some("Generic" | "Generic1" | "Enum")) => {
                Vec::new()
            }
            (Strategy::Unstated | Strategy::Stock, Some("Data")) => {
                let (mut needs, parameters) =
                    (self.data.fields(terms)?, encoding::spine(terms, target).1);
                let applied = terms
                    .subterms(needs.clone())
                    .filter_map(|it| encoding::as_application(terms, it));
                let applied: FxHashSet<Term> = applied.map(|it| it.0).collect();
                if !parameters.iter().any(|it| applied.contains(it)) {
                    needs.extend(parameters);
                }
                needs
            }
            (Strategy::Unstated | Strategy::Stock, Some(_)) if is_lifted => self.functors()?,
            (Strategy::Unstated | Strategy::Stock, Some(_)) => self.data.fields(terms)?,
            _ if self.classes.get(&op)?.has_default_signatures => return None,
            _ => Vec::new(),
        };
        let terms = &mut self.cx.terms;
        let head = terms.make(APPLY, &[self.class, target]);
        let mut context =
            needs.into_iter().map(|it| terms.make(APPLY, &[self.class, it])).collect_vec();
        context.extend(self.superclasses.of(terms, head));
        Some((head, context))
    }

    /// How many arguments the class's last parameter takes, there or in a superclass.
    fn arguments_of_last(&mut self) -> usize {
        let terms = &mut self.cx.terms;
        let own = terms.make(APPLY, &[self.class, self.data.head]);
        let all = self.superclasses.closure(terms, &[own]);
        let about = |&it: &Term| {
            encoding::as_application(terms, it).is_some_and(|it| it.1 == self.data.head)
        };
        let class = |it: Term| self.classes.get(&terms.op(encoding::spine(terms, it).0));
        all.into_iter()
            .filter(about)
            .filter_map(class)
            .map(|it| it.arguments_of_last)
            .max()
            .unwrap_or(0)
    }

    /// The types that the fields apply to something with the last parameter in it.
    fn functors(&mut self) -> Option<Vec<Term>> {
        let (mut stack, terms) = (self.data.fields(&mut self.cx.terms)?, &self.cx.terms);
        let mut has_last =
            FxHashSet::from_iter([encoding::as_application(terms, self.data.head)?.1]);
        for part in terms.subterms(stack.clone()).sorted() {
            has_last
                .extend(terms.args(part).iter().any(|it| has_last.contains(it)).then_some(part));
        }
        let mut functors = Vec::new();
        while let Some(part) = stack.pop() {
            if !has_last.remove(&part) || terms.op(part).kind() == Kind::Slot {
                continue;
            }
            let (head, args) = encoding::spine(terms, part);
            if terms.op(head) == ARROW || self.cx.entities.is_tuple(terms.op(head)) {
                stack.extend(args);
            } else {
                let (functor, inside) = encoding::as_application(terms, part)?;
                let last = encoding::as_application(terms, self.data.head)?.1;
                (!terms.subterms([functor]).contains(&last)).then_some(())?;
                functors.push(functor);
                stack.push(inside);
            }
        }
        Some(functors)
    }
}

/// Simplifies the contexts of the instances from `first` on.
fn settle(
    cx: &mut Checking,
    schemas: &Schemas,
    superclasses: &Superclasses,
    instances: &mut [Instance],
    first: usize,
) {
    let needs =
        instances[first..].iter_mut().map(|it| std::mem::take(&mut it.context)).collect_vec();
    let (mut changes, mut users) =
        (vec![0; needs.len()], FxHashMap::<usize, FxHashSet<usize>>::default());
    let mut queue: std::collections::BTreeSet<usize> = (0..needs.len()).collect();
    while let Some(number) = queue.pop_first() {
        let note = |used: usize| _ = users.entry(used).or_default().insert(number);
        let simple = simplify(&mut cx.terms, schemas, instances, &needs[number], note);
        let simple = simple.filter(|_| changes[number] < CHANGES);
        changes[number] = if simple.is_some() { changes[number] } else { CHANGES };
        let context = simple.unwrap_or_else(|| needs[number].clone());
        if context != instances[first + number].context {
            (instances[first + number].context, changes[number]) = (context, changes[number] + 1);
            queue.extend(users.remove(&(first + number)).into_iter().flatten());
        }
    }
    for instance in &mut instances[first..] {
        let direct = instance
            .context
            .iter()
            .flat_map(|&it| superclasses.of(&mut cx.terms, it))
            .collect_vec();
        let implied = superclasses.closure(&mut cx.terms, &direct);
        // Classes that are each other's superclasses must not take each other away.
        let kept =
            instance.context.iter().copied().filter(|it| !implied.contains(it)).collect_vec();
        let covered = superclasses.closure(&mut cx.terms, &kept);
        instance.context.retain(|it| !implied.contains(it) || !covered.contains(it));
    }
}

/// What is left of some constraints once each that has just one instance has been put to it.
fn simplify(
    terms: &mut Terms,
    schemas: &Schemas,
    instances: &[Instance],
    needs: &[Term],
    mut note: impl FnMut(usize),
) -> Option<Vec<Term>> {
    let (mut stack, mut seen, mut left) = (needs.to_vec(), FxHashSet::default(), Vec::new());
    while let Some(constraint) = stack.pop() {
        if !seen.insert(constraint) {
            continue;
        }
        (seen.len() <= CONSTRAINTS * needs.len()).then_some(())?;
        let known = |it: Term| (terms.op(it).kind() == Kind::Constructor).then_some(it);
        let last =
            encoding::as_application(terms, constraint).map(|it| encoding::spine(terms, it.1).0);
        let candidates = last
            .and_then(known)
            .map(|_| schemas.rules.candidates(terms, CONSTRAINT, &[constraint], known));
        if let Some(&[id]) = candidates.as_deref()
            && let Instance { head, context, .. } = &instances[id.index()]
            && let Some(mut bound) = matches(terms, *head, constraint)
            && terms
                .subterms(context.iter().copied())
                .all(|it| terms.op(it).kind() != Kind::Slot || bound.contains_key(&it))
        {
            note(id.index());
            stack.extend(context.iter().map(|&it| terms.substitute(it, &mut bound)));
        } else {
            left.push(constraint);
        }
    }
    left.sort_unstable();
    Some(left)
}
