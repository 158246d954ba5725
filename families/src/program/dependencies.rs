//! Functional dependencies: checking them against the instances, and indexing those by each.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Kind, Op, RuleId, Selection, Term, Terms};

use super::checking::{Checking, matches};
use super::classes::Instance;
use super::schemas::{Schemas, SchemasBuilder};
use crate::types::encoding;

const BROKEN: &str = "these instances break a functional dependency of their class";

/// `from -> to`, as positions among a class's arguments.
#[derive(Debug)]
pub struct Dependency {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    /// The function of its patterns in [`Classes::determined`](super::classes::Classes::determined).
    pub function: Op,
}

/// One dependency, as it stands in one instance.
struct Row<'a> {
    instance: &'a Instance,
    function: Op,
    sides: [Vec<Term>; 2],
}

/// For each dependency and instance, from the determining arguments to the determined ones.
/// Instances that break a dependency determine nothing.
pub fn index(
    cx: &mut Checking,
    instances: &[Instance],
    dependencies: &FxHashMap<Op, Vec<Dependency>>,
) -> Result<Schemas, Diagnostic> {
    let mut rows = Vec::new();
    for instance in instances {
        let (class, args) = encoding::spine(&cx.terms, instance.head);
        for it in dependencies.get(&cx.terms.op(class)).into_iter().flatten() {
            let sides = [&it.from, &it.to].map(|side| side.iter().map(|&at| args[at]).collect());
            rows.push(Row { instance, function: it.function, sides });
        }
    }
    for row in rows.iter().filter(|row| !is_covered(&cx.terms, row)) {
        let message = "this instance breaks a functional dependency of its class: \
                       nothing determines a variable on the right of the dependency";
        cx.warnings.push(cx.error(row.instance.origin, message));
    }
    let (schemas, mut broken) = (schemas(cx, &mut rows), FxHashSet::default());
    let mut reported = FxHashSet::default();
    for (id, _) in schemas.rules.iter() {
        for pair in schemas.rules.critical_pairs(&mut cx.terms, id) {
            let [first, second] =
                [pair.outer, pair.inner].map(|id| rows[id.index()].instance.origin);
            let [a, b] = [pair.outer, pair.inner]
                .map(|id| determined(&mut cx.terms, &schemas, id, pair.peak));
            let report = |cx: &Checking| {
                cx.error(second, BROKEN).and(cx.sources.place(first), "the other instance")
            };
            if cx.is_unkinded(first) && a.1 && b.1 && a.0 != b.0 {
                return Err(report(cx));
            }
            if clash(&cx.terms, &a.0, &b.0) && broken.insert(pair.inner.index()) {
                broken.insert(pair.outer.index());
                // The twin of a class has its instances at the same places.
                if reported.insert((second.source, second.span.start)) {
                    cx.warnings.push(report(cx));
                }
            }
        }
    }
    if broken.is_empty() {
        return Ok(schemas);
    }
    let mut numbers = 0..;
    rows.retain(|_| numbers.next().is_some_and(|number| !broken.contains(&number)));
    Ok(self::schemas(cx, &mut rows))
}

/// Indexes some rows, and drops any that is too large for that.
fn schemas(cx: &mut Checking, rows: &mut Vec<Row>) -> Schemas {
    let mut builder = SchemasBuilder::default();
    rows.retain(|row| {
        builder.rules.select(row.function, Selection::Any);
        builder.add(&mut cx.terms, row.function, &row.sides[0], &row.sides[1]).is_ok()
    });
    builder.build()
}

/// The coverage condition, at its most liberal: any constraint of the context may determine its
/// variables.
fn is_covered(terms: &Terms, row: &Row) -> bool {
    let known: FxHashSet<Term> =
        terms.subterms(row.sides[0].iter().chain(&row.instance.context).copied()).collect();
    row.instance.has_kinds
        || terms
            .subterms(row.sides[1].iter().copied())
            .all(|it| terms.op(it).kind() != Kind::Slot || known.contains(&it))
}

/// What an instance determines for the arguments in `peak`, and whether those alone fix that.
fn determined(terms: &mut Terms, schemas: &Schemas, id: RuleId, peak: Term) -> (Vec<Term>, bool) {
    let slots = schemas.rules.get(id).fresh_slots(terms, 0);
    let left = schemas.rules.get(id).left(terms, &slots);
    let Some(bound) = matches(terms, left, peak) else { return (Vec::new(), false) };
    let bindings: Vec<Term> = slots.iter().map(|slot| bound[slot]).collect();
    (schemas.body(terms, id, &bindings), schemas.slots(id) == slots.len())
}

/// Whether two lists of types have different constructors in one place.
fn clash(terms: &Terms, a: &[Term], b: &[Term]) -> bool {
    let (mut pairs, mut seen): (Vec<_>, _) = (a.iter().zip(b).collect(), FxHashSet::default());
    while let Some((&a, &b)) = pairs.pop() {
        if [a, b].iter().all(|&it| terms.op(it).kind() == Kind::Constructor) && seen.insert((a, b))
        {
            if !terms.same_root(a, b) {
                return true;
            }
            pairs.extend(terms.args(a).iter().zip(terms.args(b)));
        }
    }
    false
}
