//! Checking and indexing classes and their instances.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Kind, Op, RuleId, Selection, Term, Terms};

use super::checking::{Checking, origin};
use super::dependencies::{self, Dependency};
use super::overlap;
use super::schemas::{Schemas, SchemasBuilder};
use crate::resolve::{self, Declared, Origin, Role, Written};
use crate::syntax::{Mistake, Overlap};
use crate::types::encoding::{self, UNIT};
use crate::types::quantified::Quantified;

/// The function of the patterns of instances and classes: `CONSTRAINT(Eq [a])`.
pub const CONSTRAINT: Op = Op::new(Kind::Function, 0);
/// A tuple of up to this many constraints holds just when its parts do.
pub const WIDEST_TUPLE: usize = 8;

#[derive(Debug)]
pub struct Classes {
    /// From each instance's head to its context.
    pub instances: Schemas,
    /// Each instance's class, and its number among that class's.
    pub numbers: Vec<(Op, u32)>,
    pub origins: Vec<Origin>,
    pub overlaps: Vec<Overlap>,
    pub by_class: FxHashMap<Op, Vec<RuleId>>,
    /// The classes with two instances that one goal could match.
    pub overlapping: FxHashSet<Op>,
    /// From each class's head to its superclasses.
    pub superclasses: Schemas,
    pub superclass_rules: FxHashMap<Op, RuleId>,
    /// The classes and tuples with an equality, a variable or a family at the head of a superclass,
    /// however far up.
    pub may_hide_equality: FxHashSet<Op>,
    pub dependencies: FxHashMap<Op, Vec<Dependency>>,
    /// For each dependency and instance, from the determining arguments to the determined ones.
    pub determined: Schemas,
}

impl Classes {
    /// The direct superclasses of a class constraint, or the parts of a tuple. A `class` has its
    /// kinds as its own arguments.
    pub fn superclasses_of(&self, terms: &mut Terms, class: Term, args: &[Term]) -> Vec<Term> {
        let (class, args) = (terms.op(class), &[args, terms.args(class)].concat());
        let rule = self
            .superclass_rules
            .get(&class)
            .filter(|&&id| self.superclasses.slots(id) == args.len());
        rule.map(|&id| self.superclasses.body(terms, id, args)).unwrap_or_default()
    }

    /// The same for a whole constraint. Those of a quantified one are quantified as it is.
    pub fn implied_by(&self, terms: &mut Terms, constraint: Term) -> Vec<Term> {
        let quantified = Quantified::of(terms, constraint);
        let (class, args) =
            encoding::spine(terms, quantified.as_ref().map_or(constraint, |it| it.head));
        let above = self.superclasses_of(terms, class, &args).into_iter();
        above.map(|head| quantified.as_ref().map_or(head, |it| it.with_head(terms, head))).collect()
    }

    /// Whether a class is an equality of some sort, which may not rest on an instance.
    pub fn is_equality(&self, class: Op) -> bool {
        class == encoding::EQUAL
    }
}

/// See [`Classes::may_hide_equality`]. Each entry is a class's head and its superclasses.
fn hiding_equalities(terms: &Terms, superclasses: &[(Term, Vec<Term>)]) -> FxHashSet<Op> {
    let head = |constraint: Term| {
        let head = Quantified::of(terms, constraint).map_or(constraint, |it| it.head);
        terms.op(encoding::spine(terms, head).0)
    };
    let edges = superclasses
        .iter()
        .flat_map(|(class, above)| above.iter().map(|&it| (head(it), head(*class))));
    let mut subclasses = edges.into_group_map();
    let is_source = |op: &Op| *op == encoding::EQUAL || op.kind() != Kind::Constructor;
    let (mut stack, mut found) =
        (subclasses.keys().copied().filter(is_source).collect_vec(), FxHashSet::default());
    while let Some(op) = stack.pop() {
        stack.extend(
            subclasses.remove(&op).into_iter().flatten().filter(|&class| found.insert(class)),
        );
    }
    found
}

pub struct Instance {
    pub head: Term,
    pub context: Vec<Term>,
    pub origin: Origin,
    /// Whether a kind is written in its head.
    pub has_kinds: bool,
    pub overlap: Overlap,
}

impl Instance {
    fn built_in(head: Term, context: Vec<Term>) -> Self {
        Self { head, context, origin: Origin::default(), has_kinds: false, overlap: Overlap::None }
    }
}

/// If an application has the kind of its argument, a tuple's parts have `kind_of_parts`.
pub fn check(
    cx: &mut Checking,
    declared: &Declared,
    kind_of_parts: Option<Op>,
) -> Result<Classes, Diagnostic> {
    let (mut superclasses, mut instances) = (Vec::new(), Vec::new());
    for width in (0..=WIDEST_TUPLE).filter(|&width| width != 1) {
        let tuple = cx.entities.word(&encoding::tuple_spelling(width, false));
        let (head, context) = general_head(cx, tuple, width);
        superclasses.push((head, context.clone()));
        instances.push(Instance::built_in(head, context));
    }
    let (mut dependencies, mut functions) = (FxHashMap::<Op, Vec<Dependency>>::default(), 1..);
    for class in &declared.classes {
        match context(cx, class.context) {
            Ok(context) if context.is_empty() => {}
            Ok(context) => superclasses.push((general_head(cx, class.op, class.arity).0, context)),
            Err(mistake) => cx.tolerate(class.source, class.op, &mistake)?,
        }
        for ([from, to], number) in class.dependencies.iter().cloned().zip(&mut functions) {
            let function = Op::new(Kind::Function, number);
            dependencies.entry(class.op).or_default().push(Dependency { from, to, function });
        }
    }
    for written in &declared.instances {
        match instance(cx, written) {
            Ok(instance) => instances.push(instance),
            Err(mistake) => cx.tolerate(
                written.source,
                cx.head(cx.built[written.head.root as usize]),
                &mistake,
            )?,
        }
    }
    for (width, kind) in (2..=WIDEST_TUPLE).cartesian_product(kind_of_parts) {
        let tuple = cx.entities.word(&encoding::tuple_spelling(width, false));
        let (parts, [tuple, kind]) =
            (general_head(cx, tuple, width).1, [tuple, kind].map(|op| cx.terms.make(op, &[])));
        let head = parts
            .iter()
            .fold(tuple, |function, &part| cx.terms.make(encoding::APPLY, &[function, part, kind]));
        instances.push(Instance::built_in(head, parts));
    }
    let may_hide_equality = hiding_equalities(&cx.terms, &superclasses);
    let (mut builder, mut superclass_rules) = (SchemasBuilder::default(), FxHashMap::default());
    for (head, context) in superclasses {
        let added = builder.add(&mut cx.terms, CONSTRAINT, &[head], &context);
        superclass_rules
            .insert(cx.head(head), added.map_err(|it| Diagnostic::new(it.to_string()))?);
    }
    let indexed = index(cx, &instances)?;
    let (overlapping, overlaps) = overlap::find(cx, &instances, &indexed)?;
    let (mut numbers, mut by_class) =
        (vec![(UNIT, 0); instances.len()], FxHashMap::<Op, Vec<RuleId>>::default());
    // Evidence numbers them so.
    let comes_last = |id: &RuleId| {
        (overlaps[id.index()] || indexed.has_forall(*id))
            && !cx.sources.is_fam(instances[id.index()].origin)
    };
    for id in indexed.rules.iter().map(|it| it.0).sorted_by_key(comes_last) {
        let class = cx.head(instances[id.index()].head);
        numbers[id.index()] = (class, by_class.entry(class).or_default().len() as u32);
        by_class.entry(class).or_default().push(id);
    }
    let (determined, superclasses) =
        (dependencies::index(cx, &instances, &dependencies)?, builder.build());
    Ok(Classes {
        instances: indexed,
        numbers,
        origins: instances.iter().map(|instance| instance.origin).collect(),
        overlaps: instances.iter().map(|instance| instance.overlap).collect(),
        by_class,
        overlapping,
        superclasses,
        superclass_rules,
        may_hide_equality,
        dependencies,
        determined,
    })
}

/// A class applied to slots, and those slots.
fn general_head(cx: &mut Checking, class: Op, arity: usize) -> (Term, Vec<Term>) {
    let slots: Vec<Term> = (0..arity as u32).map(|number| cx.slot(number)).collect();
    (encoding::apply(&mut cx.terms, class, &slots), slots)
}

/// The constraints of a context.
fn context(cx: &mut Checking, written: Option<Written>) -> Result<Vec<Term>, Mistake> {
    let Some(written) = written else { return Ok(Vec::new()) };
    let whole = cx.term(written)?;
    let (op, parts) = (cx.head(whole), encoding::spine(&cx.terms, whole).1);
    let is_tuple = op.kind() == Kind::Constructor
        && (op == UNIT || encoding::tuple_parts(cx.entities.name(op)) == Some(parts.len()));
    Ok(if is_tuple { parts } else { vec![whole] })
}

fn instance(cx: &mut Checking, written: &resolve::Instance) -> Result<Instance, Mistake> {
    let (head, origin) = (cx.term(written.head)?, origin(written.source, written.head.span));
    let (class, args) = (cx.head(head), encoding::spine(&cx.terms, head).1);
    match *cx.entities.role(class) {
        Role::Class { arity } if arity as usize != args.len() => {
            let (name, takes) = (cx.entities.name(class), encoding::arguments(arity as usize));
            Err(format!("the class `{name}` takes {takes}, but has {}", args.len()))
        }
        Role::Class { .. } => Ok(()),
        Role::Constructor if !cx.sources.is_fam(origin) && cx.entities.get(class).is_some() => {
            Ok(())
        }
        _ => Err("this is not an instance of a declared class".to_owned()),
    }
    .map_err(|message| origin.span.mistake(message))?;
    cx.check_patterns(class, &args, origin)?;
    let resolve::Instance { has_kinds, overlap, .. } = *written;
    Ok(Instance { head, context: context(cx, written.context)?, origin, has_kinds, overlap })
}

pub fn index(cx: &mut Checking, instances: &[Instance]) -> Result<Schemas, Diagnostic> {
    let mut builder = SchemasBuilder::default();
    builder.rules.select(CONSTRAINT, Selection::Any);
    for instance in instances {
        let added = builder.add(&mut cx.terms, CONSTRAINT, &[instance.head], &instance.context);
        added.map_err(|error| cx.error(instance.origin, error.to_string()))?;
    }
    Ok(builder.build())
}
