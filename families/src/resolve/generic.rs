//! The equations of `Rep` and `Rep1` that `deriving Generic` makes, as GHC does without `-O`.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use tyfam_engine::{Kind, Op};

use super::annotated::{Annotator, Equation, What};
use super::base::{self, Export};
use super::entity::Entities;
use super::link::{find_label, label};
use super::scope::{Found, Scope};

use crate::syntax::{
    Constructor, Data, Declaration, Field, Fixity, Form, Module, Namespace, NodeKind, Side, Span,
    TypeId, unqualified,
};
use crate::types::encoding::{self, ANNOTATED, APPLY};
use crate::types::{Literal, code_points};

/// The unlifted types that have a representation of their own, and that.
const UNLIFTED: [(&str, &str); 6] = [
    ("Addr#", "UAddr"),
    ("Char#", "UChar"),
    ("Double#", "UDouble"),
    ("Float#", "UFloat"),
    ("Int#", "UInt"),
    ("Word#", "UWord"),
];

/// Adds the types for which a module derives `Generic`, or `Generic1` with the flag on.
pub fn note_derived(
    entities: &Entities,
    module: &Module,
    scope: &Scope,
    into: &mut FxHashSet<(Op, bool)>,
) {
    let find = |name: Span| match scope.find(entities, module.text(name), false) {
        Found::Entity(meaning) => Some(meaning.op),
        _ => None,
    };
    let name = |id: TypeId, at: usize| {
        module.tree.nodes(id).get(at).filter(|it| it.kind == NodeKind::Name).map(|it| it.span)
    };
    let derived = |class: TypeId, name_of_type: Option<Span>| {
        let class = find(name(class, 0)?)?;
        let which =
            ["Generic", "Generic1"].iter().position(|it| entities.find_word(it) == Some(class))?;
        Some((find(name_of_type?)?, which == 1))
    };
    for declaration in &module.declarations {
        match declaration {
            Declaration::Data(data) => into
                .extend(data.deriving.iter().filter_map(|it| derived(it.class, Some(data.name)))),
            Declaration::Instance(it) if it.strategy.is_some() => {
                into.extend(derived(it.head, name(it.head, 1)))
            }
            _ => {}
        }
    }
}

/// Where a data type says that it is from.
#[derive(Clone, Copy)]
struct Provenance<'a> {
    package: &'a str,
    module: &'a str,
    /// From a name as it is declared to the name in the metadata.
    spell: fn(&str) -> String,
}

/// The real name for one in `generic.fam`.
fn real_name(name: &str) -> String {
    match unqualified(name).1 {
        "List" | "Nil" => "[]".to_owned(),
        ":::" => ":".to_owned(),
        "Unit" => "()".to_owned(),
        name => {
            let parts = name.strip_prefix("Tuple").and_then(|it| it.parse().ok());
            parts.map_or_else(|| name.to_owned(), |it| encoding::tuple_spelling(it, false))
        }
    }
}

impl Annotator<'_> {
    /// Adds the equations for those types of `generic.fam` that the program has.
    pub(super) fn derive_for_base(&mut self) {
        for declaration in &self.module.declarations {
            let Declaration::Data(data) = declaration else { continue };
            let (module, name) = (
                unqualified(self.module.text(data.name)).0,
                real_name(self.module.text(data.name)),
            );
            let listed = base::exports(module.replace("Semigroup.Internal", "Monoid").as_str());
            let export =
                listed.into_iter().flatten().find(|it| it.parent.is_none() && it.name() == name);
            let op = match export {
                Some(export) => {
                    find_label(self.names.entities, self.names.labels, export).map(|it| it.op)
                }
                None => Some(self.names.entities.word(&name)),
            };
            let package =
                if matches!(module, "GHC.Types" | "GHC.Tuple") { "ghc-prim" } else { "base" };
            for (op, is_unary) in
                op.into_iter().flat_map(|op| [(op, false), (op, name != "Endo")]).dedup()
            {
                self.representation(
                    op,
                    data,
                    is_unary,
                    Provenance { package, module, spell: real_name },
                );
            }
        }
    }
    /// Adds the equations that are derived for one of the module's data types.
    pub(super) fn derive(&mut self, op: Op, data: &Data) {
        let module = self.module.name.map_or("Main", |name| self.module.text(name));
        for is_unary in [false, true].into_iter().filter(|&it| self.generic.contains(&(op, it))) {
            self.representation(
                op,
                data,
                is_unary,
                Provenance { package: "main", module, spell: str::to_owned },
            );
        }
    }

    /// Adds `Rep T` or `Rep1 T`, unless the type is in the style of a GADT.
    fn representation(&mut self, op: Op, data: &Data, is_unary: bool, from: Provenance) {
        let (first, Form::Type(head)) = (self.start(), &data.form) else { return };
        let mut parameters = self.parameters(head);
        let last = parameters.pop_if(|_| is_unary).map(|node| match self.out.types.op(node) {
            ANNOTATED => self.out.types.op(self.out.types.args(node)[0]),
            variable => variable,
        });
        if data.constructors.iter().any(|it| it.result.is_some()) || is_unary != last.is_some() {
            return;
        }
        let own = self.applied(op, &parameters);
        let left = self.named(if is_unary { "Rep1" } else { "Rep" }, &[own]);
        let texts = [&(from.spell)(self.module.text(data.name)), from.module, from.package];
        let ([name, module, package], is_newtype) =
            (texts.map(|it| self.symbol(it)), self.truth(data.is_newtype));
        let meta = self.named("'MetaData", &[name, module, package, is_newtype]);
        let cases: Vec<u32> =
            data.constructors.iter().map(|it| self.case(data, it, last, from)).collect();
        let sum = self.balanced(&cases, ":+:", "V1");
        let right = self.named("D1", &[meta, sum]);
        let equation = Equation { left, right, span: data.name };
        self.finish(first, data.name, What::Representation(equation));
    }

    fn case(
        &mut self,
        data: &Data,
        constructor: &Constructor,
        last: Option<Op>,
        from: Provenance,
    ) -> u32 {
        let text = self.module.text(constructor.name);
        let fixity = if constructor.is_infix {
            let Fixity { level, side } = self.fixity(text);
            let side = match side {
                Side::Left => "'LeftAssociative",
                Side::Right => "'RightAssociative",
                Side::Neither => "'NotAssociative",
            };
            let parts =
                [self.named(side, &[]), self.literal(Literal::Natural((level as u8).into()))];
            self.named("'InfixI", &parts)
        } else {
            self.named("'PrefixI", &[])
        };
        let is_record = constructor.fields.iter().any(|it| it.name.is_some());
        let parts = [self.symbol(&(from.spell)(text)), fixity, self.truth(is_record)];
        let meta = self.named("'MetaCons", &parts);
        let is_strict = self.module.language.strict_data && !data.is_newtype;
        let fields: Vec<u32> =
            constructor.fields.iter().map(|it| self.field(it, is_strict, last)).collect();
        let product = self.balanced(&fields, ":*:", "U1");
        self.named("C1", &[meta, product])
    }

    fn fixity(&self, constructor: &str) -> Fixity {
        let word = self.names.entities.find_word(constructor);
        if let Some(own) =
            word.and_then(|word| self.names.scope.own.get(&(Namespace::Values, word)))
        {
            return own.fixity;
        }
        // `generic.fam` declares nothing.
        let is_it = |name: &Span| self.module.text(*name) == constructor;
        let declared = self.module.declarations.iter().find_map(|it| match it {
            Declaration::Fixity(fixity, names) if names.iter().any(is_it) => Some(*fixity),
            _ => None,
        });
        declared.unwrap_or_default()
    }

    fn field(&mut self, field: &Field, is_strict: bool, last: Option<Op>) -> u32 {
        let name = field.name.map(|name| self.symbol(self.module.text(name)));
        let choose = |mark: Option<bool>, [none, yes, no]: [&'static str; 3]| {
            mark.map_or(none, |it| if it { yes } else { no })
        };
        let marks = [
            choose(
                field.is_unpacked,
                ["'NoSourceUnpackedness", "'SourceUnpack", "'SourceNoUnpack"],
            ),
            choose(field.is_strict, ["'NoSourceStrictness", "'SourceStrict", "'SourceLazy"]),
            if field.is_strict.unwrap_or(is_strict) { "'DecidedStrict" } else { "'DecidedLazy" },
        ];
        let [unpackedness, strictness, decided] = marks.map(|it| self.named(it, &[]));
        let name = self.named(if name.is_some() { "'Just" } else { "'Nothing" }, name.as_slice());
        let meta = self.named("'MetaSel", &[name, unpackedness, strictness, decided]);
        let contents = self.contents(field.written, last);
        self.named("S1", &[meta, contents])
    }

    /// What represents a field's type. `last` is the parameter that `Rep1` is about.
    fn contents(&mut self, written: TypeId, last: Option<Op>) -> u32 {
        let (first, whole) = (self.out.types.len() as u32, self.lower(written));
        let (types, mut functors, mut inner) = (&self.out.types, Vec::new(), whole);
        while types.op(inner) == APPLY {
            functors.push(types.args(inner)[0]);
            inner = types.args(inner)[1];
        }
        if last.is_none_or(|last| (first..whole + 1).all(|node| types.op(node) != last)) {
            let head = types.op(whole);
            let is_it = |it: &&(&str, &str)| {
                head.kind() == Kind::Constructor
                    && self.names.entities.find_word(it.0) == Some(head)
            };
            return match UNLIFTED.iter().find(is_it) {
                Some(unlifted) => self.named(unlifted.1, &[]),
                None => self.named("Rec0", &[whole]),
            };
        }
        let innermost = functors.pop();
        let start =
            self.named(if innermost.is_some() { "Rec1" } else { "Par1" }, innermost.as_slice());
        functors.into_iter().rfold(start, |inner, outer| self.named(":.:", &[outer, inner]))
    }

    fn balanced(&mut self, parts: &[u32], operator: &'static str, empty: &'static str) -> u32 {
        match parts {
            [] => self.named(empty, &[]),
            &[only] => only,
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let halves = [left, right].map(|half| self.balanced(half, operator, empty));
                self.named(operator, &halves)
            }
        }
    }

    pub(super) fn applied(&mut self, op: Op, args: &[u32]) -> u32 {
        let types = &mut self.out.types;
        let head = types.push(op, &[]);
        args.iter().fold(head, |function, &arg| types.push(APPLY, &[function, arg]))
    }

    /// A name of `base`, with its arguments.
    fn named(&mut self, name: &'static str, args: &[u32]) -> u32 {
        let op = label(self.names.entities, self.names.labels, Export::of(name)).op;
        self.applied(op, args)
    }

    fn literal(&mut self, literal: Literal) -> u32 {
        let op = super::Resolver::literal(&mut self.names, &literal);
        self.out.types.push(op, &[])
    }

    fn symbol(&mut self, text: &str) -> u32 {
        self.literal(Literal::Symbol(code_points(text)))
    }

    fn truth(&mut self, value: bool) -> u32 {
        self.named(if value { "'True" } else { "'False" }, &[])
    }
}
