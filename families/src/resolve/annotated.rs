//! The declarations as kind inference needs them: with every kind that is written, and with the
//! types of constructors and methods.
//!
//! A type is a node of [`Annotated::types`], as [`Lowerer::lower_with_kinds`] makes it. A variable
//! is a slot, by its name alone, so scopes are left to inference. What cannot be read is opaque.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Expr, Op};

use super::derived::Derived;
use super::entity::Doubt;

use super::lower::{Lowerer, Resolver, canonical};
use super::names::{Names, UNREAD};
use super::sources::Origin;
use crate::syntax::Namespace::{self, Types, Values};
use crate::syntax::{self, Declaration, Form, Head, Module, Span, TypeId};
use crate::types::encoding::{ANNOTATED, APPLY, ELLIPSIS};

#[derive(Default)]
pub struct Annotated {
    pub types: Expr,
    pub items: Vec<Item>,
    /// The sources that those are from, but for the built-in ones.
    pub sources: Range<u32>,
}

/// One declaration.
pub struct Item {
    pub origin: Origin,
    pub poly_kinds: bool,
    /// The name of each slot.
    pub variables: Vec<Box<str>>,
    pub nodes: Range<u32>,
    pub what: What,
}

pub enum What {
    Data(Header, Vec<Constructor>),
    /// The constructors of an instance of a data family, after its head.
    DataInstance(u32, Vec<Constructor>),
    Synonym(Header, u32),
    /// A closed family.
    Family(Header, Vec<Equation>),
    /// An open family, or a data family.
    Open(Header),
    Class(Class),
    /// Equations of open families, and the head and the context of the instance that they are in.
    Instance(Vec<u32>, Vec<Equation>),
    Derived(Derived),
    /// An equation of `Rep` or `Rep1`.
    Representation(Equation),
    /// The kind of some built-in names.
    Signature(Vec<Op>, u32),
}

impl What {
    /// Whether it only adds equations to open families.
    pub fn is_instance(&self) -> bool {
        matches!(self, Self::Instance(..) | Self::Derived(_) | Self::Representation(_))
    }
}

pub struct Header {
    pub op: Op,
    /// Each is a variable, or one with its kind.
    pub parameters: Vec<u32>,
    pub result: Option<u32>,
    /// Its standalone kind signature.
    pub signature: Option<u32>,
}

pub struct Constructor {
    pub op: Op,
    pub binders: Vec<u32>,
    pub context: Option<u32>,
    pub fields: Vec<u32>,
    /// It is there in the style of a GADT.
    pub result: Option<u32>,
}

pub struct Class {
    pub header: Header,
    pub context: Option<u32>,
    pub methods: Vec<u32>,
    pub families: Vec<Header>,
    pub defaults: Vec<Equation>,
}

#[derive(Clone, Copy)]
pub struct Equation {
    pub left: u32,
    pub right: u32,
    pub span: Span,
}

impl Item {
    /// The names that it gives a kind.
    pub fn declares(&self) -> Vec<Op> {
        let (header, constructors) = match &self.what {
            What::Data(header, constructors) => (Some(header), &constructors[..]),
            What::DataInstance(_, constructors) => (None, &constructors[..]),
            What::Synonym(header, _) | What::Family(header, _) | What::Open(header) => {
                (Some(header), &[][..])
            }
            What::Class(class) => {
                return class.families.iter().chain([&class.header]).map(|it| it.op).collect();
            }
            What::Instance(..) | What::Derived(_) | What::Representation(_) => (None, &[][..]),
            What::Signature(ops, _) => return ops.clone(),
        };
        header.map(|it| it.op).into_iter().chain(constructors.iter().map(|it| it.op)).collect()
    }
}

/// Annotates the declarations of one module.
pub struct Annotator<'a> {
    pub module: &'a Module,
    pub names: Names<'a>,
    pub lowerer: Lowerer,
    pub out: &'a mut Annotated,
    /// The data types that have a derived `Generic`, or `Generic1` if the flag is on.
    pub generic: &'a FxHashSet<(Op, bool)>,
    /// The constructor of each newtype.
    pub newtypes: &'a FxHashMap<Op, Op>,
}

impl<'a> Annotator<'a> {
    pub fn declarations(&mut self, is_built_in: bool) {
        let module = self.module;
        let (mut signatures, mut associated) = (FxHashMap::default(), Vec::new());
        for declaration in &module.declarations {
            if let &Declaration::KindSignature(name, kind) = declaration {
                signatures.insert(module.text(name), kind);
            }
        }
        // A class comes just after its associated families.
        for declaration in &module.declarations {
            let first = self.start();
            let header = |this: &mut Self, head| this.header(head, &signatures);
            let (span, what) = match declaration {
                Declaration::Family(it) if it.class.is_some() => {
                    associated.push(&it.head);
                    continue;
                }
                Declaration::Family(it) => (
                    it.head.name,
                    match &it.equations {
                        Some(list) => What::Family(header(self, &it.head), self.equations(list)),
                        None => What::Open(header(self, &it.head)),
                    },
                ),
                Declaration::Equation(it) => {
                    (it.left.span, What::Instance(Vec::new(), self.equations(&[*it])))
                }
                Declaration::Synonym(head, body) => {
                    (head.name, What::Synonym(header(self, head), self.lower(*body)))
                }
                Declaration::Data(_) if is_built_in => continue,
                Declaration::Data(data) => (
                    data.name,
                    match &data.form {
                        Form::Family(head) if data.class.is_some() => {
                            associated.push(head);
                            continue;
                        }
                        Form::Family(head) => What::Open(header(self, head)),
                        Form::Type(head) => What::Data(header(self, head), self.constructors(data)),
                        &Form::Instance(head) => {
                            What::DataInstance(self.lower(head), self.constructors(data))
                        }
                    },
                ),
                Declaration::Class(class) => (
                    class.head.name,
                    What::Class(Class {
                        header: header(self, &class.head),
                        context: class.context.map(|it| self.lower(it)),
                        families: associated.drain(..).map(|it| header(self, it)).collect(),
                        methods: class.methods.iter().map(|&it| self.lower(it)).collect(),
                        defaults: self.equations(&class.defaults),
                    }),
                ),
                Declaration::Instance(it) => match it.strategy {
                    None | Some(syntax::Strategy::AnyClass) => (it.head.span, self.instance(it)),
                    Some(strategy) => {
                        self.derive_instance(it, strategy);
                        continue;
                    }
                },
                _ => continue,
            };
            let own = if let What::Data(header, _) = &what { Some(header.op) } else { None };
            self.finish(first, span, what);
            if let (Some(op), Declaration::Data(data)) = (own, declaration) {
                self.derive(op, data);
                self.derive_clauses(op, data);
            }
        }
    }

    /// Starts an item, and gives its first node.
    pub fn start(&mut self) -> u32 {
        self.names.slots.reset();
        self.out.types.len() as u32
    }

    pub fn finish(&mut self, first: u32, span: Span, what: What) {
        self.out.items.push(Item {
            origin: self.names.origin(span),
            poly_kinds: self.module.language.poly_kinds,
            variables: self.names.slots.names(),
            nodes: first..self.out.types.len() as u32,
            what,
        });
    }

    pub fn lower(&mut self, id: TypeId) -> u32 {
        let text = (self.module.source.text(), self.module.language, &self.module.tree);
        let root = self.lowerer.lower_with_kinds(text, id, &mut self.names, &mut self.out.types);
        root.unwrap_or_else(|mistake| {
            let message = format!("a type was not read: {}", mistake.message());
            let doubt = Doubt::new(message, self.names.origin(mistake.span()));
            self.out.types.push(self.names.entities.opaque(UNREAD, doubt), &[])
        })
    }

    fn own(&mut self, space: Namespace, name: Span) -> Op {
        let word = self.names.entities.word(&canonical(self.module.text(name)));
        self.names.scope.own[&(space, word)].op
    }

    pub fn parameters(&mut self, head: &Head) -> Vec<u32> {
        let parameter = |it: &syntax::Parameter| {
            let name = Some(self.module.text(it.name)).filter(|&name| name != "_");
            let op = name.and_then(|name| self.names.variable(name).ok());
            let variable = self.out.types.push(op.unwrap_or(ELLIPSIS), &[]);
            let kind = it.kind.map(|kind| self.lower(kind));
            kind.map_or(variable, |kind| self.out.types.push(ANNOTATED, &[variable, kind]))
        };
        head.parameters.iter().map(parameter).collect()
    }

    fn header(&mut self, head: &Head, signatures: &FxHashMap<&str, TypeId>) -> Header {
        Header {
            op: self.own(Types, head.name),
            signature: signatures.get(self.module.text(head.name)).map(|&it| self.lower(it)),
            parameters: self.parameters(head),
            result: head.kind.map(|it| self.lower(it)),
        }
    }

    fn constructors(&mut self, data: &syntax::Data) -> Vec<Constructor> {
        let constructor = |it: &syntax::Constructor| Constructor {
            op: self.own(Values, it.name),
            binders: it.binders.iter().map(|&it| self.lower(it)).collect(),
            context: it.context.map(|it| self.lower(it)),
            fields: it.fields.iter().map(|it| self.lower(it.written)).collect(),
            result: it.result.map(|it| self.lower(it)),
        };
        data.constructors.iter().map(constructor).collect()
    }

    fn equations(&mut self, list: &[syntax::Equation]) -> Vec<Equation> {
        let equation = |it: &syntax::Equation| Equation {
            left: self.lower(it.left),
            right: self.lower(it.right),
            span: Span { end: it.right.span.end, ..it.left.span },
        };
        list.iter().map(equation).collect()
    }

    fn instance(&mut self, instance: &syntax::Instance) -> What {
        let head = self.lower(instance.head);
        let parts = [head].into_iter().chain(instance.context.map(|it| self.lower(it))).collect();
        self.names.class = Some(head_of(&self.out.types, head));
        let equations = self.equations(&instance.equations);
        self.names.class = None;
        What::Instance(parts, equations)
    }
}

/// The operator at the head of a type's applications.
pub fn head_of(types: &Expr, root: u32) -> Op {
    let inner = |&node: &u32| (types.op(node) == APPLY).then(|| types.args(node)[0]);
    types.op(std::iter::successors(Some(root), inner).last().unwrap_or(root))
}
