//! Checking and indexing classes and their instances.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Kind, Op, RuleId, Selection, Term};

use super::checking::{Checking, origin};
use super::data::Data;
use super::dependencies::{self, Dependency};
use super::deriving::derive;
use super::overlap;
use super::schemas::{Schemas, SchemasBuilder};
use super::superclasses::Superclasses;
use crate::resolve::{self, BuiltInClasses, Declared, Doubt, Origin, Role, Written};
use crate::syntax::{Mistake, Overlap};
use crate::types::encoding::{self, UNIT};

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
    pub superclasses: Superclasses,
    pub built_in: BuiltInClasses,
    /// The classes with instances that a twin of theirs lacks.
    pub unkinded: FxHashSet<Op>,
    pub dependencies: FxHashMap<Op, Vec<Dependency>>,
    /// For each dependency and instance, from the determining arguments to the determined ones.
    pub determined: Schemas,
}

impl Classes {
    /// Whether a class is an equality of some sort, which may not rest on an instance.
    pub fn is_equality(&self, class: Op) -> bool {
        class == encoding::EQUAL || self.built_in.coercible == Some(class)
    }
}

pub struct Instance {
    pub head: Term,
    pub context: Vec<Term>,
    pub origin: Origin,
    /// Whether a kind is written in its head.
    pub has_kinds: bool,
    pub overlap: Overlap,
    /// Whether it is derived or from `base`, so that one with its head that is written replaces it.
    pub is_implicit: bool,
}

impl Instance {
    fn built_in(head: Term, context: Vec<Term>) -> Self {
        Self {
            head,
            context,
            origin: Origin::default(),
            has_kinds: false,
            overlap: Overlap::None,
            is_implicit: false,
        }
    }

    pub fn implicit(head: Term, context: Vec<Term>) -> Self {
        Self { is_implicit: true, ..Self::built_in(head, context) }
    }
}

/// If an application has the kind of its argument, a tuple's parts have `kind_of_parts`.
pub fn check(
    cx: &mut Checking,
    declared: &Declared,
    types: &[Data],
    kind_of_parts: Option<Op>,
) -> Result<Classes, Diagnostic> {
    let (mut superclasses, mut instances) = (Vec::new(), Vec::new());
    for width in (0..=WIDEST_TUPLE).filter(|&width| width != 1) {
        let tuple = cx.entities.word(&encoding::tuple_spelling(width, false));
        let (head, context) = general_head(cx, tuple, width);
        superclasses.push((head, context.clone()));
        instances.push(Instance::built_in(head, context));
    }
    if let Some(class) = cx.entities.heterogeneous_equality() {
        let (head, sides) = general_head(cx, class, 2);
        let context = vec![encoding::apply(&mut cx.terms, encoding::EQUAL, &sides)];
        superclasses.push((head, context.clone()));
        instances.push(Instance::implicit(head, context));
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
        match instance(cx, declared, written) {
            Ok(Instance { head, origin: at, .. })
                if written.context.is_some_and(|it| {
                    cx.sources.place(origin(at.source, it.span)).text() == "_"
                }) =>
            {
                cx.entities
                    .doubt(cx.head(head), &Doubt::new("the context `_` is not inferred", at));
            }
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
    let superclasses = Superclasses::new(&mut cx.terms, &superclasses, declared.built_in.coercible)
        .map_err(|it| Diagnostic::new(it.to_string()))?;
    drop_replaced(&mut instances);
    derive(cx, declared, types, &superclasses, &mut instances)?;
    drop_replaced(&mut instances);
    let indexed = index(cx, &instances)?;
    let (overlapping, overlaps) = overlap::find(cx, &instances, &indexed)?;
    let (mut numbers, mut by_class) =
        (vec![(UNIT, 0); instances.len()], FxHashMap::<Op, Vec<RuleId>>::default());
    // Evidence numbers them so.
    let comes_last = |id: &RuleId| {
        let (instance, is_unusual) =
            (&instances[id.index()], overlaps[id.index()] || indexed.has_forall(*id));
        (instance.is_implicit, is_unusual && !cx.sources.is_fam(instance.origin))
    };
    for id in indexed.rules.iter().map(|it| it.0).sorted_by_key(comes_last) {
        let class = cx.head(instances[id.index()].head);
        numbers[id.index()] = (class, by_class.entry(class).or_default().len() as u32);
        by_class.entry(class).or_default().push(id);
    }
    let determined = dependencies::index(cx, &instances, &dependencies)?;
    let is_unkinded =
        |&(id, _): &(RuleId, _)| instances[id.index()].is_implicit || indexed.has_forall(id);
    let unkinded = indexed.rules.iter().filter(is_unkinded).map(|it| numbers[it.0.index()].0);
    let unkinded = unkinded.chain(declared.built_in.all()).collect();
    Ok(Classes {
        instances: indexed,
        numbers,
        origins: instances.iter().map(|instance| instance.origin).collect(),
        overlaps: instances.iter().map(|instance| instance.overlap).collect(),
        by_class,
        overlapping,
        superclasses,
        built_in: declared.built_in,
        unkinded,
        dependencies,
        determined,
    })
}

/// Drops each implicit instance that has the head of a written one, or of an earlier one.
fn drop_replaced(instances: &mut Vec<Instance>) {
    let written = instances.iter().filter(|it| !it.is_implicit);
    let mut heads: FxHashSet<Term> = written.map(|it| it.head).collect();
    instances.retain(|it| !it.is_implicit || heads.insert(it.head));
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

fn instance(
    cx: &mut Checking,
    declared: &Declared,
    written: &resolve::Instance,
) -> Result<Instance, Mistake> {
    let (head, origin) = (cx.term(written.head)?, origin(written.source, written.head.span));
    let (class, args) = (cx.head(head), encoding::spine(&cx.terms, head).1);
    match *cx.entities.role(class) {
        Role::Class { arity } if arity as usize != args.len() => {
            let (name, takes) = (cx.entities.name(class), encoding::arguments(arity as usize));
            Err(format!("the class `{name}` takes {takes}, but has {}", args.len()))
        }
        _ if declared.built_in.all().contains(&class) => {
            Err(format!("`{}` is built in, so it cannot have instances", cx.entities.name(class)))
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
    let (context, is_implicit) =
        (context(cx, written.context)?, declared.library == Some(written.source));
    Ok(Instance { head, context, origin, has_kinds, overlap, is_implicit })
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
