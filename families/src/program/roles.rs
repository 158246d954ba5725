//! What `Coercible` needs of the data types: their roles, and the fields of the newtypes.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Op, Selection, Term, Terms};

use super::checking::Checking;
use super::classes::CONSTRAINT;
use super::data::{Constructor, Data, eta_reduce};
use super::schemas::{Schemas, SchemasBuilder};
use crate::resolve::TypeRole::{self, Nominal, Phantom, Representational};
use crate::resolve::{DataType, Declared, Entities};
use crate::types::binders;
use crate::types::encoding::{self, ARROW, IMPLIES, LIST};

#[derive(Debug)]
pub struct Roles {
    listed: FxHashMap<Op, Vec<TypeRole>>,
    /// From each newtype whose constructor is in scope to its field, with as few arguments as can be.
    pub fields: Schemas,
    /// Every newtype, and each data family that has one as an instance.
    pub newtypes: FxHashSet<Op>,
    /// Those that may be met again by unwrapping.
    pub recursive: FxHashSet<Op>,
}

fn is_structural(entities: &Entities, op: Op) -> bool {
    [LIST, ARROW, IMPLIES].contains(&op)
        || (entities.is_tuple(op) && !entities.name(op).starts_with('\''))
}

fn role_in(
    listed: &FxHashMap<Op, Vec<TypeRole>>,
    entities: &Entities,
    op: Op,
    at: usize,
) -> TypeRole {
    let own = || listed.get(&op)?.get(at).copied();
    if is_structural(entities, op) { Representational } else { own().unwrap_or(Nominal) }
}

impl Roles {
    /// The role of an argument. Nothing is known of a constructor that is not declared, so it is nominal.
    pub fn of(&self, entities: &Entities, constructor: Op, position: usize) -> TypeRole {
        role_in(&self.listed, entities, constructor, position)
    }

    /// Whether two uses of a constructor are coercible only if their arguments are, by their roles.
    pub fn is_injective(&self, entities: &Entities, constructor: Op) -> bool {
        (is_structural(entities, constructor) || self.listed.contains_key(&constructor))
            && !self.newtypes.contains(&constructor)
    }
}

pub fn check(cx: &mut Checking, declared: &Declared, types: &[Data]) -> Roles {
    let types = if declared.built_in.coercible.is_some() { types } else { &[] };
    let newtypes: FxHashSet<Op> =
        types.iter().filter(|it| it.declared.is_newtype).map(|it| it.op).collect();
    let (mut known, mut edges) = (Vec::new(), Vec::new());
    for data in types.iter().filter(|it| it.declared.is_transparent) {
        let Some(field) = data.representation(&mut cx.terms) else { continue };
        let shorter =
            std::iter::successors(Some((data.head, field)), |&it| eta_reduce(&cx.terms, it));
        known.push((shorter.last().unwrap_or((data.head, field)), data.declared));
        let inside = cx.terms.subterms([field]).map(|it| cx.terms.op(it));
        edges.extend(inside.filter(|it| newtypes.contains(it)).map(|it| (data.op, it)));
    }
    let backwards = without_dead_ends(edges).into_iter().map(|(from, to)| (to, from));
    let recursive = without_dead_ends(backwards.collect()).into_iter().map(|it| it.0).collect();
    let (mut fields, mut overlapping) = (index(&mut cx.terms, &mut known), FxHashSet::default());
    for ((id, _), _) in fields.rules.iter().zip(&known).filter(|it| it.1.1.is_instance) {
        if let Some(pair) = fields.rules.critical_pairs(&mut cx.terms, id).first() {
            let places = [pair.outer, pair.inner].map(|it| it.index());
            let origins = places.map(|it| known[it].1.origin);
            cx.warnings.push(cx.clash(origins, "overlap, so their family is not unwrapped"));
            overlapping.insert(cx.head(known[id.index()].0.0));
        }
    }
    if !overlapping.is_empty() {
        known.retain(|it| !overlapping.contains(&cx.head(it.0.0)));
        fields = index(&mut cx.terms, &mut known);
    }
    Roles { listed: infer(cx, declared, types), fields, newtypes, recursive }
}

/// A rule from each newtype to its field. One that makes no rule is taken off the list.
fn index(terms: &mut Terms, known: &mut Vec<((Term, Term), &DataType)>) -> Schemas {
    let mut builder = SchemasBuilder::default();
    builder.rules.select(CONSTRAINT, Selection::Any);
    known.retain(|&((head, field), _)| builder.add(terms, CONSTRAINT, &[head], &[field]).is_ok());
    builder.build()
}

/// The edges from which a cycle can be reached.
fn without_dead_ends(mut edges: Vec<(Op, Op)>) -> Vec<(Op, Op)> {
    let mut ways_on = edges.iter().map(|it| it.0).counts();
    let mut sources = edges.iter().map(|&(from, to)| (to, from)).into_group_map();
    let mut dead = sources.keys().copied().filter(|it| !ways_on.contains_key(it)).collect_vec();
    while let Some(end) = dead.pop() {
        for source in sources.remove(&end).unwrap_or_default() {
            let count = ways_on.entry(source).and_modify(|it| *it -= 1).or_default();
            dead.extend((*count == 0).then_some(source));
        }
    }
    edges.retain(|it| sources.contains_key(&it.1));
    edges
}

/// The least roles that the annotations and the fields allow.
fn infer(cx: &mut Checking, declared: &Declared, types: &[Data]) -> FxHashMap<Op, Vec<TypeRole>> {
    let types = types.iter().filter(|it| !it.declared.is_instance).collect_vec();
    let (mut listed, mut users) = (FxHashMap::default(), FxHashMap::<Op, Vec<usize>>::default());
    for (number, data) in types.iter().enumerate() {
        let least = if data.constructors.is_some() { Phantom } else { Nominal };
        let mut roles = vec![least; encoding::spine(&cx.terms, data.head).1.len()];
        data.declared.nominal.iter().for_each(|&at| roles[at] = Nominal);
        listed.insert(data.op, roles);
        let fields = data.constructors.iter().flatten().flat_map(|it| it.fields.iter().copied());
        cx.terms
            .subterms(fields)
            .for_each(|it| users.entry(cx.terms.op(it)).or_default().push(number));
    }

    let mut fixed = FxHashSet::default();
    let families: FxHashSet<Op> = declared.data_families.iter().copied().collect();
    for annotation in &declared.roles {
        if families.contains(&annotation.op) {
            cx.warnings.push(
                cx.error(annotation.origin, "a data family has no roles, so this is ignored"),
            );
            continue;
        } else if declared.library == Some(annotation.origin.source) {
            // It holds, though a field of that type may be unknown here.
            fixed.insert(annotation.op);
        }
        let unknown = || annotation.roles.iter().map(|it| it.unwrap_or(Nominal)).collect();
        let roles = listed.entry(annotation.op).or_insert_with(unknown).iter_mut();
        roles
            .zip(&annotation.roles)
            .for_each(|(role, least)| *role = least.unwrap_or(Phantom).max(*role));
    }
    listed.extend(declared.built_in.coercible.map(|it| (it, vec![Representational; 2])));
    let (mut queue, mut is_queued) =
        ((0..types.len()).rev().collect_vec(), vec![true; types.len()]);
    while let Some(number) = queue.pop() {
        let (data, mut roles) = (types[number], listed[&types[number].op].clone());
        is_queued[number] = false;
        for constructor in data.constructors.iter().flatten().filter(|_| !fixed.contains(&data.op))
        {
            let role = |op: Op, at: usize| role_in(&listed, cx.entities, op, at);
            raise(&cx.terms, constructor, role, &mut roles);
        }
        if listed.insert(data.op, roles.clone()) != Some(roles) {
            let woken = users.get(&data.op).into_iter().flatten();
            queue.extend(woken.filter(|&&it| !std::mem::replace(&mut is_queued[it], true)));
        }
    }
    for it in declared.roles.iter().filter(|_| declared.built_in.coercible.is_some()) {
        let Some(roles) = listed.get(&it.op) else { continue };
        let agrees =
            it.roles.iter().zip(roles).all(|(written, &role)| written.is_none_or(|it| it == role));
        if it.origin.source as usize + 1 == cx.sources.list.len()
            && !(agrees && it.roles.len() == roles.len())
        {
            let needed = roles.iter().map(|it| format!("{it:?}").to_lowercase()).join(" ");
            cx.warnings.push(
                cx.error(it.origin, format!("these roles do not fit the type; it has `{needed}`")),
            );
        }
    }
    listed
}

/// Raises the role of each parameter to what one constructor makes of it.
fn raise(
    terms: &Terms,
    Constructor { result, context, fields }: &Constructor,
    role: impl Fn(Op, usize) -> TypeRole,
    roles: &mut [TypeRole],
) {
    let args = encoding::spine(terms, *result).1;
    let (counts, is_slot) =
        (args.iter().copied().counts(), |it: Term| terms.op(it).kind() == Kind::Slot);
    // In the style of a GADT, any other argument stands for an equality.
    let indices =
        args.iter().filter(|&&it| !is_slot(it) || counts[&it] > 1).map(|&it| (it, Nominal));
    let mut stack =
        fields.iter().chain(context).map(|&it| (it, Representational)).chain(indices).collect_vec();
    let mut uses = FxHashMap::default();
    while let Some((term, at_least)) = stack.pop() {
        if term.is_closed() || uses.get(&term).is_some_and(|&it| it >= at_least) {
            continue;
        }
        uses.insert(term, at_least);
        let (head, parts) = encoding::spine(terms, term);
        if at_least == Nominal || term.is_call() {
            stack.extend(terms.args(term).iter().map(|&it| (it, Nominal)));
        } else if let Some(body) = binders::body(terms, term) {
            stack.push((body, at_least));
        } else {
            let parts =
                parts.into_iter().enumerate().map(|(at, it)| (it, role(terms.op(head), at)));
            stack.extend(parts.filter(|it| it.1 != Phantom).chain([(head, at_least)]));
        }
    }
    for (at, role) in roles.iter_mut().enumerate() {
        let used = args.get(at).filter(|&&it| is_slot(it)).map(|it| uses.get(it).copied());
        *role = used.map_or(Nominal, |it| it.unwrap_or(Phantom)).max(*role);
    }
}
