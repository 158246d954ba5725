//! Reading and checking classes and their instances.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Kind, Op, RuleId, Selection, Term, Terms};

use super::names::{Origin, Role};
use super::reader::Reader;
use super::schemas::{Schemas, SchemasBuilder};
use crate::syntax::{Declaration, Dialect, Head, Mistake, Span};
use crate::types::encoding;

/// The function of the patterns of instances and classes: `CONSTRAINT(Eq [a])`.
pub const CONSTRAINT: Op = Op::new(Kind::Function, 0);
/// A tuple of up to this many constraints holds just when its parts do.
const WIDEST_TUPLE: usize = 8;

/// `from -> to`, as positions among a class's arguments.
#[derive(Debug)]
pub struct Dependency {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    /// The function of its patterns in [`Classes::determined`].
    pub function: Op,
}

#[derive(Debug)]
pub struct Classes {
    /// From each instance's head to its context.
    pub instances: Schemas,
    /// Each instance's class, and its number among that class's.
    pub numbers: Vec<(Op, u32)>,
    pub by_class: FxHashMap<Op, Vec<RuleId>>,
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
    /// The direct superclasses of a class constraint, or the parts of a tuple.
    pub fn superclasses_of(&self, terms: &mut Terms, class: Op, args: &[Term]) -> Vec<Term> {
        let rule = self
            .superclass_rules
            .get(&class)
            .filter(|&&id| self.superclasses.slots(id) == args.len());
        rule.map(|&id| self.superclasses.body(terms, id, args)).unwrap_or_default()
    }
}

/// See [`Classes::may_hide_equality`]. Each entry is a class's head and its superclasses.
fn hiding_equalities(terms: &Terms, superclasses: &[(Term, Vec<Term>)]) -> FxHashSet<Op> {
    let head = |constraint: Term| terms.op(encoding::spine(terms, constraint).0);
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

struct Instance {
    head: Term,
    context: Vec<Term>,
    origin: Origin,
}

impl Reader<'_> {
    /// Reads the classes of `.fam` files, and those of Haskell modules too if `all`.
    pub fn read_classes(&mut self, all: bool) -> Result<Classes, Diagnostic> {
        let (mut superclasses, mut instances, mut dependencies) =
            (Vec::new(), Vec::new(), FxHashMap::<Op, Vec<Dependency>>::default());
        for width in (0..=WIDEST_TUPLE).filter(|&width| width != 1) {
            let parts: Vec<Term> = (0..width as u32)
                .map(|slot| self.terms.make(Op::new(Kind::Slot, slot), &[]))
                .collect();
            let head = encoding::apply(
                &mut self.terms,
                self.names.constant(&encoding::tuple_spelling(width, false)),
                &parts,
            );
            superclasses.push((head, parts.clone()));
            instances.push(Instance { head, context: parts, origin: Origin::default() });
        }
        let mut count = 0;
        self.each_declaration(|reader, declaration| {
            match declaration {
                _ if !all && reader.file().dialect == Dialect::Haskell => {}
                Declaration::Class { context, head, dependencies: written, .. } => {
                    let outcome = reader.class(*context, head);
                    superclasses.extend(
                        reader
                            .tolerate(outcome, &mut Vec::new())?
                            .filter(|class| !class.1.is_empty()),
                    );
                    for (from, to) in written {
                        let outcome =
                            positions(head, from).and_then(|from| Ok((from, positions(head, to)?)));
                        let Some((from, to)) = reader.tolerate(outcome, &mut Vec::new())? else {
                            continue;
                        };
                        count += 1;
                        dependencies.entry(reader.declared(head.name)).or_default().push(
                            Dependency { from, to, function: Op::new(Kind::Function, count) },
                        );
                    }
                }
                Declaration::Instance { context, head, .. } => {
                    let outcome = reader.instance(*context, *head);
                    instances.extend(reader.tolerate(outcome, &mut Vec::new())?);
                }
                _ => {}
            }
            Ok(())
        })?;
        let may_hide_equality = hiding_equalities(&self.terms, &superclasses);
        let mut builder = SchemasBuilder::default();
        let mut superclass_rules = FxHashMap::default();
        for (head, context) in superclasses {
            let id = builder
                .add(&mut self.terms, CONSTRAINT, &[head], &context)
                .map_err(|error| Diagnostic::new(error.to_string()))?;
            superclass_rules.insert(self.terms.op(encoding::spine(&self.terms, head).0), id);
        }
        let indexed = self.index_instances(&mut instances)?;
        let (mut numbers, mut by_class) = (Vec::new(), FxHashMap::<Op, Vec<RuleId>>::default());
        for ((id, _), instance) in indexed.rules.iter().zip(&instances) {
            let class = self.terms.op(encoding::spine(&self.terms, instance.head).0);
            numbers.push((class, by_class.entry(class).or_default().len() as u32));
            by_class.entry(class).or_default().push(id);
        }
        let determined = self.index_dependencies(&instances, &dependencies)?;
        Ok(Classes {
            instances: indexed,
            numbers,
            by_class,
            superclasses: builder.build(),
            superclass_rules,
            may_hide_equality,
            dependencies,
            determined,
        })
    }

    fn class(&mut self, context: Option<Span>, head: &Head) -> Result<(Term, Vec<Term>), Mistake> {
        let (class, parameters) = (self.declared(head.name), self.parameters(head)?);
        self.slots.is_closed = true;
        Ok((encoding::apply(&mut self.terms, class, &parameters), self.context(context)?))
    }

    fn instance(&mut self, context: Option<Span>, span: Span) -> Result<Instance, Mistake> {
        self.slots.reset();
        let head = self.whole_term(span)?;
        self.check_patterns(&[head], span)?;
        let (class, args) = encoding::spine(&self.terms, head);
        let (class, is_haskell) = (self.terms.op(class), self.file().dialect == Dialect::Haskell);
        match *self.names.role(class) {
            Role::Class { arity } if arity as usize != args.len() => Err(span.mistake(format!(
                "the class `{}` takes {arity}, but has {}",
                self.names.spelling(class),
                args.len()
            ))),
            Role::Class { .. } => Ok(()),
            Role::Constructor if is_haskell && self.names.get(class).is_some() => Ok(()),
            _ => Err(span.mistake("this is not an instance of a declared class")),
        }?;
        Ok(Instance { head, context: self.context(context)?, origin: self.origin(span) })
    }

    /// Overlap is an error in a `.fam` file. A Haskell module may allow it by pragmas or kinds,
    /// which are not read, so there neither instance is used.
    fn index_instances(&mut self, instances: &mut Vec<Instance>) -> Result<Schemas, Diagnostic> {
        loop {
            let mut builder = SchemasBuilder::default();
            builder.rules.select(CONSTRAINT, Selection::Any);
            for instance in instances.iter() {
                let added =
                    builder.add(&mut self.terms, CONSTRAINT, &[instance.head], &instance.context);
                added.map_err(|error| {
                    Diagnostic::at(self.place(instance.origin), error.to_string())
                })?;
            }
            let (schemas, mut dropped) = (builder.build(), FxHashSet::default());
            for (id, _) in schemas.rules.iter() {
                for pair in schemas.rules.critical_pairs(&mut self.terms, id) {
                    let [first, second] =
                        [pair.outer, pair.inner].map(|id| instances[id.index()].origin);
                    if self.modules.list[second.source as usize].file.dialect == Dialect::Fam {
                        let (first, second) = (self.place(first), self.place(second));
                        let message = format!(
                            "the instances `{}` and `{}` overlap",
                            excerpt(first.text()),
                            excerpt(second.text())
                        );
                        return Err(
                            Diagnostic::at(second, message).and(first, "the other instance")
                        );
                    }
                    dropped.extend([pair.outer.index(), pair.inner.index()]);
                }
            }
            if dropped.is_empty() {
                return Ok(schemas);
            }
            *instances = std::mem::take(instances)
                .into_iter()
                .enumerate()
                .filter(|entry| !dropped.contains(&entry.0))
                .map(|entry| entry.1)
                .collect();
        }
    }

    fn index_dependencies(
        &mut self,
        instances: &[Instance],
        dependencies: &FxHashMap<Op, Vec<Dependency>>,
    ) -> Result<Schemas, Diagnostic> {
        let (mut builder, mut indexed) = (SchemasBuilder::default(), Vec::new());
        for instance in instances {
            let (class, args) = encoding::spine(&self.terms, instance.head);
            for dependency in dependencies.get(&self.terms.op(class)).into_iter().flatten() {
                let [from, to] = [&dependency.from, &dependency.to]
                    .map(|side| side.iter().map(|&at| args[at]).collect::<Vec<_>>());
                builder.rules.select(dependency.function, Selection::Any);
                indexed.extend(
                    builder
                        .add(&mut self.terms, dependency.function, &from, &to)
                        .is_ok()
                        .then_some(instance.origin),
                );
            }
        }
        let schemas = builder.build();
        for (id, _) in schemas.rules.iter() {
            if self.modules.list[indexed[id.index()].source as usize].file.dialect
                == Dialect::Haskell
            {
                continue;
            }
            for pair in schemas.rules.critical_pairs(&mut self.terms, id) {
                if self.determines_differently(&schemas, pair.peak, [pair.outer, pair.inner]) {
                    let error = Diagnostic::at(
                        self.place(indexed[pair.inner.index()]),
                        "these instances break a functional dependency of their class",
                    );
                    return Err(error.and(self.place(indexed[id.index()]), "the other instance"));
                }
            }
        }
        Ok(schemas)
    }

    /// Whether two instances that share their determining arguments, `peak`, cannot agree.
    fn determines_differently(&mut self, schemas: &Schemas, peak: Term, ids: [RuleId; 2]) -> bool {
        let [Some(a), Some(b)] = ids.map(|id| {
            let slots = schemas.rules.get(id).fresh_slots(&mut self.terms, 0);
            let left = schemas.rules.get(id).left(&mut self.terms, &slots);
            let bound = super::reader::matches(&self.terms, left, peak)?;
            // With a variable that the context determines, nothing can be said here.
            let bindings: Vec<Term> = slots.iter().map(|slot| bound[slot]).collect();
            (schemas.slots(id) == slots.len()).then(|| schemas.body(&mut self.terms, id, &bindings))
        }) else {
            return false;
        };
        a != b
    }
}

fn positions(head: &Head, names: &[(&str, Span)]) -> Result<Vec<usize>, Mistake> {
    let position = |&(name, at): &(&str, Span)| {
        let found = head.parameters.iter().position(|parameter| parameter.name == name);
        found.ok_or_else(|| at.mistake(format!("`{name}` is not a parameter of `{}`", head.name)))
    };
    names.iter().map(position).collect()
}

/// The start of a piece of source, on one line.
pub fn excerpt(text: &str) -> String {
    let mut words = text.split_whitespace();
    let start = itertools::join(
        words.by_ref().take(24).map(|word| &word[..word.floor_char_boundary(60)]),
        " ",
    );
    if words.next().is_some() { start + " …" } else { start }
}
