//! Inferring the kinds of declarations, one group of those that use each other at a time.
//!
//! A declaration with a signature, or with a kind on every binder, has its kind at once. The others
//! get kinds with no binders, which their bodies constrain, and are then generalised. A second pass
//! puts each body in full form.

use std::sync::Arc;

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Op, Term};

use super::check::{Checker, Scope};
use super::equations::Equations;
use super::unify::Sort;
use crate::resolve::items::{Constructor, Header, Item, What, head_of};
use crate::resolve::{Annotated, Origin};
use crate::types::encoding::{ANNOTATED, FORALL, VISIBLE_FORALL};

pub struct Inference<'k> {
    pub checker: Checker<'k>,
    pub equations: Equations,
    /// Each declaration that has no kind, and why.
    pub faults: Vec<(Origin, String)>,
    /// Whether `PolyKinds` is on for the current declaration.
    pub poly_kinds: bool,
    /// Whether classes and instances are wanted in full form.
    pub has_classes: bool,
}

/// A header, with a variable for each binder.
struct Opened {
    op: Op,
    hidden: Vec<Term>,
    parameters: Vec<Term>,
    result: Term,
}

/// A declaration whose kind is being inferred: its headers, and its variables.
struct Pending<'k> {
    item: &'k Item,
    headers: Vec<Opened>,
    scope: Scope,
    is_doubtful: bool,
}

/// The declarations that use each other, each group after those that it uses.
fn groups(annotated: &Annotated) -> Vec<Vec<&Item>> {
    let mut items = annotated.items.iter().filter(|it| !it.what.is_instance()).collect_vec();
    // In a `.fam` file, one's own constructor `S` is the same entity as the type `S` of `base`.
    let is_own = |item: &Item| annotated.sources.contains(&item.origin.source);
    let own: FxHashSet<Op> =
        items.iter().filter(|it| is_own(it)).flat_map(|it| it.declares()).collect();
    items.retain(|it| is_own(it) || !it.declares().first().is_some_and(|op| own.contains(op)));
    let mut graph = DiGraph::<(), ()>::default();
    let mut owners = FxHashMap::default();
    for item in &items {
        let node = graph.add_node(());
        owners.extend(item.declares().into_iter().map(|op| (op, node)));
    }
    for (number, item) in items.iter().enumerate() {
        let used = item.nodes.clone().filter_map(|node| owners.get(&annotated.types.op(node)));
        graph.extend_with_edges(used.map(|&owner| (NodeIndex::new(number), owner)));
    }
    let members =
        |group: Vec<NodeIndex>| group.into_iter().sorted().map(|it| items[it.index()]).collect();
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(members).collect()
}

impl<'k> Inference<'k> {
    pub fn run(&mut self, annotated: &'k Annotated) {
        for group in groups(annotated) {
            let mut pending = group.iter().filter_map(|item| self.start(item)).collect_vec();
            pending.iter_mut().for_each(|it| self.constrain(it));
            self.checker.monomorphic.clear();
            let is_doubtful = pending.iter().any(|it| it.is_doubtful);
            for mut it in pending {
                self.enter(it.item, Sort::Loose);
                self.checker.kinds.is_doubtful = is_doubtful;
                it.headers.iter_mut().for_each(|header| self.generalise(header));
                self.link(&it.headers);
                self.report(it.item.origin);
            }
            group.iter().for_each(|item| self.elaborate(item));
        }
        for item in &annotated.items {
            self.enter(item, Sort::Rigid);
            match &item.what {
                What::Instance(parts, list) => {
                    if self.has_classes {
                        self.class_instance(item.origin, parts);
                    }
                    self.instance(item.origin, parts, list)
                }
                What::Derived(derived) => self.derive(item.origin, derived),
                What::Representation(equation) => {
                    self.equations.derived.insert(head_of(&annotated.types, equation.left));
                    self.instance(item.origin, &[], &[*equation])
                }
                _ => {}
            }
        }
    }

    fn enter(&mut self, item: &'k Item, implicit: Sort) {
        (self.checker.slots, self.checker.implicit) = (&item.variables, implicit);
        (self.poly_kinds, self.checker.kinds.is_doubtful) = (item.poly_kinds, false);
        self.checker.kinds.top_up(item.nodes.len());
    }

    /// Notes the fault that has been found since the last report, if any.
    pub fn report(&mut self, origin: Origin) -> Option<String> {
        let kinds = &mut self.checker.kinds;
        kinds.settle();
        let message = kinds.fault.map(|fault| kinds.describe(fault))?;
        (kinds.fault, kinds.is_doubtful) = (None, true);
        self.faults.push((origin, message.clone()));
        Some(message)
    }

    /// Gives a declaration its kind, if that is written, or else one to be inferred.
    fn start(&mut self, item: &'k Item) -> Option<Pending<'k>> {
        self.enter(item, Sort::Loose);
        let (star, words) = (self.checker.kinds.star, self.checker.kinds.words);
        let (header, result, families) = match &item.what {
            What::Data(header, _) | What::Open(header) => (header, Some(star), &[][..]),
            What::Synonym(header, _) | What::Family(header, _) => (header, None, &[][..]),
            What::Class(class) => (
                &class.header,
                Some(self.checker.kinds.constant(words.constraint)),
                &class.families[..],
            ),
            What::Signature(ops, kind) => {
                self.signature(ops, *kind, item.origin);
                return None;
            }
            _ => return None,
        };
        let is_open = matches!(item.what, What::Open(_));
        let is_complete = is_open || header.signature.is_some() || self.is_annotated(item, header);
        if let Some(kind) = header.signature {
            self.signature(&[header.op], kind, item.origin);
        }
        let (headers, scope) = self.scoped(Scope::default(), |this| {
            let mut own = match header.signature {
                Some(_) => this.open(header),
                None => this.header(header, is_open, result, false),
            };
            if is_complete && header.signature.is_none() {
                this.generalise(&mut own);
            }
            let mut headers = vec![own];
            for family in families {
                let (mut opened, _) = this.scoped(this.checker.scope.clone(), |it| {
                    it.header(family, true, Some(star), true)
                });
                if is_complete {
                    this.generalise(&mut opened);
                }
                headers.push(opened);
            }
            headers
        });
        if is_complete {
            self.link(&headers);
            self.report(item.origin);
            return None;
        }
        for header in &headers {
            let kind = self.kind(header);
            self.checker.monomorphic.insert(header.op, kind);
        }
        Some(Pending { item, headers, scope, is_doubtful: self.checker.kinds.is_doubtful })
    }

    /// Whether a declaration has a complete kind in its head.
    fn is_annotated(&self, item: &Item, header: &Header) -> bool {
        let is_annotated = |node: u32| self.checker.types.op(node) == ANNOTATED;
        let has_result = match item.what {
            What::Synonym(..) => false,
            What::Family(..) => header.result.is_some(),
            _ => true,
        };
        item.poly_kinds && has_result && header.parameters.iter().all(|&it| is_annotated(it))
    }

    pub fn scoped<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> (T, Scope) {
        self.checker.kinds.spend(scope.len() / 16);
        let outer = std::mem::replace(&mut self.checker.scope, scope);
        let result = work(self);
        (result, std::mem::replace(&mut self.checker.scope, outer))
    }

    fn signature(&mut self, ops: &[Op], written: u32, origin: Origin) {
        let (kind, _) =
            self.scoped(Scope::default(), |this| this.checker.kind_or_new(Some(written)));
        self.report(origin);
        let scheme = Arc::new(self.checker.kinds.generalise(kind, self.poly_kinds).0);
        self.checker
            .kinds
            .table
            .to_mut()
            .schemes
            .extend(ops.iter().map(|&op| (op, Arc::clone(&scheme))));
    }

    /// A header with the kinds that it shows. In an open family, a kind that is not written is
    /// `Type`, and in an associated one a parameter may be its class's.
    fn header(
        &mut self,
        header: &Header,
        is_open: bool,
        result: Option<Term>,
        is_associated: bool,
    ) -> Opened {
        let checker = &mut self.checker;
        let mut parameter = |&node: &u32| {
            let (name, _, written) = checker.binder_parts(node);
            let kind = if is_open && written.is_none() {
                checker.kinds.star
            } else {
                checker.kind_or_new(written)
            };
            let Some(&shared) = checker.scope.get(&name).filter(|_| is_associated) else {
                return checker.bind(name, Sort::Rigid, kind);
            };
            if written.is_some() {
                checker.kinds.unify(checker.kind_of(shared), kind);
            }
            shared
        };
        let parameters = header.parameters.iter().map(&mut parameter).collect();
        let result = result
            .filter(|_| header.result.is_none())
            .unwrap_or_else(|| checker.kind_or_new(header.result));
        Opened { op: header.op, hidden: Vec::new(), parameters, result }
    }

    /// A header whose kind is known, with its parameters in scope.
    fn open(&mut self, header: &Header) -> Opened {
        let (checker, op) = (&mut self.checker, header.op);
        let scheme = Arc::clone(&checker.kinds.table.schemes[&op]);
        let names = &scheme.template.names[..scheme.binders.len()];
        let hidden =
            names.iter().map(|name| checker.kinds.named(Sort::Rigid, name, None)).collect_vec();
        let mut result = checker.kinds.thaw(&scheme.template, &hidden, Sort::Rigid)[0];
        checker.kinds.is_doubtful |= scheme.is_doubtful;
        let implicit = std::mem::replace(&mut checker.implicit, Sort::Loose);
        let parameter = |&node: &u32| {
            let (name, _, written) = checker.binder_parts(node);
            let (bound, from, to) = checker.as_function(result);
            if written.is_some() {
                let kind = checker.kind_or_new(written);
                checker.kinds.unify(kind, from);
            }
            let variable = checker.bind(name, Sort::Rigid, from);
            result = bound.map_or(to, |bound| checker.kinds.substitute(to, bound, variable));
            variable
        };
        let parameters = header.parameters.iter().map(parameter).collect();
        if let Some(written) = header.result.map(|node| checker.check(node, checker.kinds.star)) {
            // Its own binders have been moved to the front, which only a second copy shows.
            if !checker
                .kinds
                .terms
                .subterms([written])
                .any(|it| checker.kinds.terms.op(it) == FORALL)
            {
                checker.kinds.unify(written, result);
            }
        }
        checker.implicit = implicit;
        Opened { op, hidden, parameters, result }
    }

    /// The kind of a header. A parameter that a later kind mentions gets a visible `forall`.
    fn kind(&mut self, header: &Opened) -> Term {
        let checker = &mut self.checker;
        let mut kind = checker.kinds.settled(header.result);
        let mut mentioned: FxHashSet<Term> =
            checker.kinds.free_variables(kind).into_iter().collect();
        for &parameter in header.parameters.iter().rev() {
            let own = checker.kinds.settled(checker.kind_of(parameter));
            kind = match mentioned.contains(&parameter) {
                true => checker.quantify(VISIBLE_FORALL, &[parameter], kind),
                false => checker.kinds.arrow(own, kind),
            };
            mentioned.extend(checker.kinds.free_variables(own));
        }
        kind
    }

    fn generalise(&mut self, header: &mut Opened) {
        self.checker.kinds.settle();
        let kind = self.kind(header);
        let (scheme, hidden) = self.checker.kinds.generalise(kind, self.poly_kinds);
        header.hidden = hidden;
        self.checker.kinds.table.to_mut().schemes.insert(header.op, scheme.into());
    }

    /// Notes which arguments of each associated family are those of its class, which comes first.
    fn link(&mut self, headers: &[Opened]) {
        let class = headers[0].hidden.iter().chain(&headers[0].parameters);
        let places: FxHashMap<Term, usize> = class.copied().zip(0..).collect();
        for family in &headers[1..] {
            let links =
                family.parameters.iter().chain(&family.hidden).map(|it| places.get(it).copied());
            self.equations.links.insert(family.op, links.collect());
            self.equations.associated.entry(headers[0].op).or_default().push(family.op);
        }
    }

    /// The first pass over a body, which constrains the kinds of its group.
    fn constrain(&mut self, pending: &mut Pending<'k>) {
        self.enter(pending.item, Sort::Loose);
        self.scoped(std::mem::take(&mut pending.scope), |this| match &pending.item.what {
            What::Data(_, constructors) => {
                constructors.iter().for_each(|it| _ = this.constructor(it, this.checker.kinds.star))
            }
            What::Synonym(_, body) => _ = this.checker.check(*body, pending.headers[0].result),
            What::Family(_, list) => list
                .iter()
                .for_each(|it| drop(this.scoped(Scope::default(), |this| this.sides(it)))),
            What::Class(class) => {
                this.context(class.context);
                class.methods.iter().for_each(|&it| {
                    drop(this.scoped(this.checker.scope.clone(), |this| this.checker.of_values(it)))
                });
            }
            _ => {}
        });
        self.checker.kinds.settle();
        if matches!(pending.item.what, What::Class(_)) {
            self.report(pending.item.origin);
        }
        // The second pass will find the same fault.
        pending.is_doubtful |=
            self.checker.kinds.fault.take().is_some() || self.checker.kinds.is_doubtful;
    }

    pub fn context(&mut self, written: Option<u32>) -> Option<Term> {
        let constraint = self.checker.kinds.constant(self.checker.kinds.words.constraint);
        written.map(|node| self.checker.check(node, constraint))
    }

    /// The kind of a promoted constructor, whose result is `own` unless it names another.
    fn constructor(&mut self, constructor: &Constructor, own: Term) -> Term {
        let scope = if constructor.result.is_some() {
            Scope::default()
        } else {
            self.checker.scope.clone()
        };

        let kind = |this: &mut Self| {
            let sort = this.checker.implicit;
            let binders =
                constructor.binders.iter().map(|&it| this.checker.binder(it, sort)).collect_vec();
            this.context(constructor.context);
            let fields =
                constructor.fields.iter().map(|&it| this.checker.of_values(it)).collect_vec();
            let result = constructor.result.map_or(own, |it| this.checker.of_values(it));
            let kind = this.checker.kinds.arrows(&fields, result);
            this.checker.quantify(FORALL, &binders, kind)
        };
        self.scoped(scope, kind).0
    }

    fn constructors(&mut self, origin: Origin, constructors: &[Constructor], own: Term) {
        let kinds = constructors.iter().map(|it| self.constructor(it, own)).collect_vec();
        self.report(origin);
        for (constructor, kind) in constructors.iter().zip(kinds) {
            let mut scheme = self.checker.kinds.generalise(kind, self.poly_kinds).0;
            // An equality in its context would narrow its kind.
            scheme.is_doubtful |= constructor.context.is_some();
            // In a `.fam` file, a constructor with the name of a type is that type.
            self.checker
                .kinds
                .table
                .to_mut()
                .schemes
                .entry(constructor.op)
                .or_insert(scheme.into());
        }
    }

    /// A data type or a class, applied to its own parameters, which are then in scope.
    fn applied(&mut self, header: &Header) -> Term {
        let (Opened { op, hidden, parameters, .. }, checker) =
            (self.open(header), &mut self.checker);
        let binders = &checker.kinds.table.schemes[&op].binders;
        let kept = hidden
            .iter()
            .zip(binders)
            .filter(|it| !it.1.is_universal)
            .map(|it| *it.0)
            .collect_vec();
        let head = checker.kinds.terms.make(op, &kept);
        parameters
            .iter()
            .fold(head, |function, &it| checker.kinds.apply(function, it, checker.kind_of(it)))
    }

    /// The second pass over a body, when every kind of its group is known.
    fn elaborate(&mut self, item: &'k Item) {
        self.enter(item, Sort::Rigid);
        self.scoped(Scope::default(), |this| match &item.what {
            What::Data(header, constructors) if !constructors.is_empty() => {
                let own = this.applied(header);
                this.constructors(item.origin, constructors, own);
            }
            What::DataInstance(head, constructors) => {
                let own = this.checker.infer(*head).0;
                this.constructors(item.origin, constructors, own);
            }
            What::Synonym(header, body) => {
                let Opened { op, hidden, parameters, result } = this.open(header);
                // An annotation on its body may name the variables of its kind.
                this.checker.implicit = Sort::Loose;
                let body = this.checker.check(*body, result);
                this.synonym(op, &[parameters, hidden].concat(), body, item.origin);
            }
            What::Family(header, list) => this.closed_family(header.op, item.origin, list),
            What::Class(class) => {
                if this.has_classes {
                    let head = this.applied(&class.header);
                    this.superclasses(item.origin, head, class.context);
                }
                this.defaults(class.header.op, item.origin, &class.defaults)
            }
            _ => {}
        });
    }

    fn synonym(&mut self, op: Op, arguments: &[Term], body: Term, origin: Origin) {
        let is_faulty = self.report(origin).is_some();
        let kinds = &mut self.checker.kinds;
        let body = kinds.with_defaults(body, self.poly_kinds || kinds.is_doubtful);
        let template = kinds.freeze(arguments, &[body]);
        // A name that is declared twice may be a family, or use itself through its other declaration.
        let is_twice =
            kinds.entities.family(op).is_some() || template.expr.nodes().any(|node| node.0 == op);
        if kinds.fault.take().is_none() && !is_faulty && !is_twice && !kinds.has_unread(body) {
            kinds.table.to_mut().synonyms.insert(op, template.into());
        }
    }
}
