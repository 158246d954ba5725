//! What roles and `deriving` need of data types: their fields, and what they derive.
//!
//! Only a `.fam` file asks about constraints, so only for one is any of this read. A field that
//! cannot be read is no error, since nothing else needs it.

use tyfam_engine::{Kind, Op};

use super::entity::Doubt;
use super::items::head_of;
use super::lower::{Resolver, canonical};
use super::rename::{Input, Renamer};
use super::resolved::Written;
use super::scope::Scope;
use super::sources::Origin;
use crate::syntax::Namespace::Values;
use crate::syntax::{self, Form, Head, Mistake, Module, NodeKind, Span, Strategy, TypeId};
use crate::types::encoding::APPLY;

pub struct DataType {
    pub origin: Origin,
    /// It is applied to a slot for each parameter, or to patterns in an instance of a data family.
    pub head: Written,
    pub is_instance: bool,
    pub is_newtype: bool,
    /// Whether the program's own file has its first constructor in scope.
    pub is_transparent: bool,
    /// They are nothing if one could not be read.
    pub constructors: Option<Vec<Constructor>>,
    /// The parameters that are nominal whatever the fields are.
    pub nominal: Vec<usize>,
    pub deriving: Vec<Deriving>,
}

/// Its variables are those of its type's head, unless it has a result of its own.
pub struct Constructor {
    pub result: Option<Written>,
    pub context: Option<Written>,
    pub fields: Vec<Written>,
}

pub struct Deriving {
    pub strategy: Strategy,
    /// The class with all its arguments but the last.
    pub class: Written,
    pub via: Option<Written>,
}

/// How far a parameter can stand for another type in a coercion. A greater role asks more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum TypeRole {
    /// Any type will do.
    Phantom,
    /// The two types must be coercible.
    Representational,
    /// The two types must be equal.
    Nominal,
}

/// A `type role`. A role that is nothing is to be inferred.
pub struct RoleAnnotation {
    pub origin: Origin,
    pub op: Op,
    pub roles: Vec<Option<TypeRole>>,
}

/// How many arguments a type of this kind takes.
fn arrows(module: &Module, mut kind: TypeId) -> usize {
    if module.tree.root(kind).kind == NodeKind::Forall {
        kind = module.tree.children(kind).pop().unwrap_or(kind);
    }
    let is_arrow = |it: &TypeId| matches!(module.text(module.tree.root(*it).span), "->" | "→");
    let parts =
        (module.tree.root(kind).kind == NodeKind::Infix).then(|| module.tree.children(kind));
    parts.into_iter().flatten().skip(1).step_by(2).filter(is_arrow).count()
}

/// How many arguments the last parameter of a class takes, as its kind or its methods show.
pub fn arguments_of_last(module: &Module, class: &syntax::Class) -> usize {
    let Some(last) = class.head.parameters.last() else { return 0 };
    let mut most = last.kind.map_or(0, |it| arrows(module, it));
    for &method in &class.methods {
        let mut is_last = Vec::new();
        for node in module.tree.nodes(method) {
            let children = is_last.split_off(is_last.len() - node.children as usize);
            if node.kind == NodeKind::Apply && children[0] {
                most = most.max(children.len() - 1);
            }
            is_last.push(
                node.kind == NodeKind::Variable && module.text(node.span) == module.text(last.name),
            );
        }
    }
    most
}

impl Renamer<'_> {
    /// Adds a data type or an instance of a data family. `root` is the scope of the program's file.
    pub(super) fn data(&mut self, data: &syntax::Data, root: &Scope) {
        let (module, warnings) = (self.module, self.names.warnings.len());
        self.names.slots.reset();
        let (head, nominal) = match &data.form {
            Form::Family(_) => {
                let op = self.own(&canonical(module.text(data.name)));
                return self.out.data_families.push(op);
            }
            Form::Type(head) => (self.general(head), nominal(module, head, data)),
            &Form::Instance(head) => match self.written(Input::Tree(head)) {
                Ok(head) => (head, Vec::new()),
                Err(_) => return,
            },
        };
        let clause = |it: &syntax::Deriving| {
            let class = self.written(Input::Tree(it.class)).ok()?;
            let via = it.via.map(|via| self.written(Input::Tree(via))).transpose().ok()?;
            let is_own = it.strategy == Strategy::Unstated && module.language.derive_any_class;
            let name = self.names.entities.spelling(head_of(&self.out.types, class.root));
            let is_any = is_own && !STOCK.contains(&name);
            Some(Deriving {
                strategy: if is_any { Strategy::AnyClass } else { it.strategy },
                class,
                via,
            })
        };
        let deriving = data.deriving.iter().filter_map(clause).collect();
        let constructors = data.constructors.iter().map(|it| self.constructor(it));
        let constructors = constructors.collect::<Result<Vec<_>, _>>().ok();
        let (op, origin) = (head_of(&self.out.types, head.root), self.names.origin(data.name));
        let mut ops = (head.first..self.out.types.len() as u32).map(|it| self.out.types.op(it));
        if let Some(coercible) = self.out.built_in.coercible
            && (constructors.is_none() || ops.any(|it| self.names.entities.is_unknown(it)))
        {
            self.names
                .entities
                .doubt(coercible, &Doubt::new("the type of a field is not known", origin));
        }
        self.names.warnings.truncate(warnings);
        self.names.caveat = None;
        let first = data.constructor_names().next();
        let is_transparent = first.is_some_and(|it| self.is_in_scope(root, op, it));
        let (is_instance, is_newtype) = (data.is_instance(), data.is_newtype);
        self.out.data.push(DataType {
            origin,
            head,
            is_instance,
            is_newtype,
            is_transparent,
            constructors,
            nominal,
            deriving,
        });
    }

    /// A data type applied to its parameters, and to those that only its kind shows.
    fn general(&mut self, head: &Head) -> Written {
        let (module, first) = (self.module, self.out.types.len() as u32);
        let op = self.own(&canonical(module.text(head.name)));
        let signature = head.kind.map(|it| arrows(module, it)).or_else(|| {
            Some(
                arrows(module, *self.signatures.get(module.text(head.name))?)
                    .saturating_sub(head.parameters.len()),
            )
        });
        let unnamed = std::iter::repeat_n("_".into(), signature.unwrap_or(0));
        let mut root = self.out.types.push(op, &[]);
        for name in head.parameters.iter().map(|it| canonical(module.text(it.name))).chain(unnamed)
        {
            let slot = self.names.slots.get(&name).unwrap_or(Op::new(Kind::Slot, 0));
            let slot = self.out.types.push(slot, &[]);
            root = self.out.types.push(APPLY, &[root, slot]);
        }
        Written { first, root, span: head.name }
    }

    fn constructor(&mut self, constructor: &syntax::Constructor) -> Result<Constructor, Mistake> {
        if constructor.result.is_some() {
            self.names.slots.reset();
        }
        let mut read = |it: TypeId| self.written(Input::Tree(it));
        Ok(Constructor {
            result: constructor.result.map(&mut read).transpose()?,
            context: constructor.context.map(&mut read).transpose()?,
            fields: constructor
                .fields
                .iter()
                .map(|it| read(it.written))
                .collect::<Result<_, _>>()?,
        })
    }

    /// Whether a scope has a type's constructor, with or without a qualifier.
    fn is_in_scope(&mut self, scope: &Scope, parent: Op, constructor: Span) -> bool {
        let key = (Values, self.names.entities.word(&canonical(self.module.text(constructor))));
        let own = self.names.children.get(&parent).and_then(|it| it.get(&key));
        let mut qualifiers = scope.imported.keys().map(|it| &**it).chain([""]);
        own.is_some_and(|own| {
            qualifiers.any(|it| scope.get(it, key).is_some_and(|it| it.is(own.op)))
        })
    }

    pub(super) fn roles(&mut self, name: Span, words: &[Span]) {
        let mut role = |&word: &Span| match self.module.text(word) {
            "phantom" => Some(TypeRole::Phantom),
            "representational" => Some(TypeRole::Representational),
            "_" => None,
            other => {
                let message = "a role is `nominal`, `representational`, `phantom` or `_`";
                self.names.warnings.extend((other != "nominal").then(|| word.mistake(message)));
                Some(TypeRole::Nominal)
            }
        };
        let (roles, origin) = (words.iter().map(&mut role).collect(), self.names.origin(name));
        let found = self.names.name(&canonical(self.module.text(name)), false, Span::default());
        self.out.roles.extend(found.map(|it| RoleAnnotation { origin, op: it.op, roles }));
    }
}

/// The classes that GHC derives from the fields of a type.
pub const STOCK: [&str; 15] = [
    "Eq",
    "Ord",
    "Ix",
    "Bounded",
    "Enum",
    "Functor",
    "Foldable",
    "Traversable",
    "Show",
    "Read",
    "Data",
    "Lift",
    "Generic",
    "Generic1",
    "Typeable",
];

/// The parameters that stand in a kind, or else all of them if the type has a context.
fn nominal(module: &Module, head: &Head, data: &syntax::Data) -> Vec<usize> {
    let kinds = head.parameters.iter().filter_map(|it| it.kind).chain(head.kind);
    let mut spans: Vec<Span> =
        kinds.flat_map(|it| module.tree.nodes(it)).map(|it| it.span).collect();
    for constructor in &data.constructors {
        for part in constructor
            .fields
            .iter()
            .map(|it| it.written)
            .chain(constructor.binders.iter().copied())
        {
            // The variables that are in no kind so far, and where those of each open type start.
            let (mut loose, mut starts) = (Vec::new(), Vec::new());
            for node in module.tree.nodes(part) {
                let children = starts.split_off(starts.len() - node.children as usize);
                starts.push(children.first().copied().unwrap_or(loose.len()));
                match (node.kind, children.last()) {
                    (NodeKind::Annotated | NodeKind::KindArgument, Some(&kind)) => {
                        spans.extend(loose.drain(kind..))
                    }
                    (NodeKind::Variable, _) => loose.push(node.span),
                    _ => {}
                }
            }
        }
    }
    let names: rustc_hash::FxHashSet<&str> = spans.into_iter().map(|it| module.text(it)).collect();
    (0..head.parameters.len())
        .filter(|&at| data.has_context || names.contains(module.text(head.parameters[at].name)))
        .collect()
}
