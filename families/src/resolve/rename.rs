//! Turning one module's declarations into resolved ones.
//!
//! A mistake in a `.fam` file is the program's. In a Haskell module, which GHC accepts, it shows
//! a limit of this reader, so it costs only that declaration and leaves a doubt.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op};

use super::caveats::Caveats;
use super::data::arguments_of_last;
use super::entity::{Doubt, Role};
use super::items::head_of;

use super::lower::{Lowerer, canonical};
use super::names::Names;
use super::resolved::{Class, Declared, Equation, Group, Home, Instance, Written};
use super::scope::{Found, Scope};
use super::value::lower_value;
use crate::syntax::Namespace::Types;
use crate::syntax::{
    self, Declaration, Deriving, Head, Mistake, Module, NodeKind, Overlap, Span, Strategy, TypeId,
};
use crate::types::Type;

/// A type to resolve: text that was parsed, or a value with its place in the listing.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    Tree(TypeId),
    Value(&'a Type, Span),
}

pub type Named<'a> = (Cow<'a, str>, Span);

pub struct Renamer<'a> {
    pub module: &'a Module,
    pub names: Names<'a>,
    pub lowerer: Lowerer,
    pub out: &'a mut Declared,
    pub caveats: &'a mut Caveats,
    /// The declarations of a Haskell module that could not be used.
    pub passed_over: Vec<Mistake>,
    /// The kind signature of each name that has one.
    pub signatures: FxHashMap<&'a str, TypeId>,
    /// The scope of the program's own file, if this module's data types could matter to its queries.
    pub root: Option<&'a Scope>,
}

impl<'a> Renamer<'a> {
    pub fn declarations(&mut self) -> Result<(), Mistake> {
        let module = self.module;
        let mut heads = FxHashMap::default();
        for declaration in &module.declarations {
            if let Declaration::Family(it) = declaration
                && it.class.is_some()
            {
                heads.insert(self.own(&self.named(it.head.name).0), &it.head);
            } else if let &Declaration::KindSignature(name, kind) = declaration {
                self.signatures.insert(module.text(name), kind);
            }
        }
        module.declarations.iter().try_for_each(|declaration| match declaration {
            Declaration::Family(family) => self.family(family),
            Declaration::Equation(equation) => self.written_equations(Home::Open, &[*equation]),
            Declaration::Synonym(head, body) => self.synonym(
                (&self.named(head.name).0, head.name),
                &self.parameters(head),
                Input::Tree(*body),
            ),
            Declaration::Data(data) => {
                data.deriving.iter().for_each(|&clause| self.derived(clause, self.root.is_none()));
                let matters = !data.deriving.is_empty() || self.out.built_in.coercible.is_some();
                self.root.filter(|_| matters).into_iter().for_each(|root| self.data(data, root));
                Ok(())
            }
            Declaration::Roles(name, words) => {
                self.root.into_iter().for_each(|_| self.roles(*name, words));
                Ok(())
            }
            Declaration::Class(class) => self.written_class(class, &heads),
            Declaration::Instance(instance) => self.written_instance(instance),
            Declaration::Fixity(..) | Declaration::KindSignature(..) => Ok(()),
        })
    }

    fn named(&self, span: Span) -> Named<'a> {
        (canonical(self.module.text(span)), span)
    }

    fn parameters(&self, head: &Head) -> Vec<String> {
        head.parameters.iter().map(|it| self.named(it.name).0.into_owned()).collect()
    }

    /// The entity of one of the module's own declarations.
    pub fn own(&mut self, name: &str) -> Op {
        self.names.scope.own[&(Types, self.names.entities.word(name))].op
    }

    /// The value, or else a doubt if the mistake costs only its declaration.
    fn tolerate<T>(
        &mut self,
        outcome: Result<T, Mistake>,
        what: &str,
    ) -> Result<Result<T, Arc<Doubt>>, Mistake> {
        match outcome {
            Err(mistake) if !self.module.language.is_fam() => {
                let message = format!("{what} was not read: {}", mistake.message());
                Ok(Err(Doubt::new(message, self.names.origin(mistake.span()))))
            }
            outcome => outcome.map(Ok),
        }
    }

    fn lower(&mut self, input: Input, expr: &mut Expr) -> Result<Written, Mistake> {
        let (first, module) = (expr.len() as u32, self.module);
        let (root, span) = match input {
            Input::Tree(id) => {
                self.lowerer.shared.clear();
                let text = (module.source.text(), module.language, &module.tree);
                (self.lowerer.lower(text, id, &mut self.names, expr)?, id.span)
            }
            Input::Value(whole, at) => {
                let root = lower_value(&mut self.names, whole, expr, &mut FxHashMap::default());
                (root.map_err(|message| at.mistake(message))?, at)
            }
        };
        if let Some(slips) = self.names.slips.filter(|_| !self.names.suspects.is_empty()) {
            let (suspects, entities) =
                (std::mem::take(&mut self.names.suspects), &*self.names.entities);
            self.names.warnings.extend(slips.judge(
                entities,
                module.source.text(),
                &suspects,
                expr,
                first,
            ));
        }
        Ok(Written { first, root, span })
    }

    pub(super) fn written(&mut self, input: Input) -> Result<Written, Mistake> {
        let mut types = std::mem::take(&mut self.out.types);
        let written = self.lower(input, &mut types);
        self.out.types = types;
        written
    }

    /// Notes that the nodes from `first` on are part of what an entity means.
    fn attribute(&mut self, owner: Op, first: u32) {
        if self.names.entities.get(owner).is_some() {
            self.caveats.note(owner, first..self.out.types.len() as u32, self.names.caveat.take());
        }
    }

    /// Starts a declaration whose variables are a head's parameters, in order.
    fn bind(&mut self, (name, at): (&str, Span), parameters: &[String]) -> Result<(), Mistake> {
        self.names.slots.reset();
        for parameter in parameters {
            self.names.slots.get(parameter);
        }
        self.names.slots.is_closed = true;
        match self.names.slots.count as usize == parameters.len() {
            true => Ok(()),
            false => Err(at.mistake(format!("`{name}` has two parameters of one name"))),
        }
    }

    /// Whether a right side has failed on a variable that is no parameter. GHC has accepted it, so
    /// a kind on the left binds it.
    fn met_kind_variable(&self, right: Input) -> bool {
        matches!(right, Input::Tree(_))
            && !self.module.language.is_fam()
            && self.names.slots.met_unbound
    }

    pub fn synonym(
        &mut self,
        name: (&str, Span),
        parameters: &[String],
        body: Input,
    ) -> Result<(), Mistake> {
        let (op, mut expr) = (self.own(name.0), Expr::new());
        let outcome = self.bind(name, parameters).and_then(|()| self.lower(body, &mut expr));
        // Many synonyms are for the types of values, and matter to no family. So one that cannot
        // be read is reported only where it is met.
        if let Err(doubt) = self.tolerate(outcome, &format!("the synonym `{}`", name.0))? {
            expr.clear();
            let slots =
                (0..parameters.len() as u32).map(|slot| expr.push(Op::new(Kind::Slot, slot), &[]));
            let slots: Vec<u32> = slots.collect();
            // In `type KindOf (a :: k) = k`, the variable that is not a parameter is a kind.
            let is_kind = self.met_kind_variable(body);
            let (origin, entities) = (self.names.origin(name.1), &mut *self.names.entities);
            let stand_in = match is_kind {
                true => entities.declare(name.0, Role::NeedsKind(op), Some(origin)),
                false => entities.opaque(name.0, doubt),
            };
            expr.push(stand_in, &slots);
        }
        if let Role::Synonym { body, arity } = &mut self.names.entities.entity_mut(op).role {
            (**body, *arity) = (expr, parameters.len() as u32);
        }
        self.out.synonyms.push(op);
        self.attribute(op, self.out.types.len() as u32);
        Ok(())
    }

    pub fn injective(&mut self, name: &str, positions: Vec<usize>) {
        let op = self.own(name);
        if let Some(family) = self.names.entities.family_mut(op).filter(|_| !positions.is_empty()) {
            family.injective =
                positions.into_iter().filter(|&at| at < family.arity as usize).collect();
            self.out.injective.push(op);
        }
    }

    fn family(&mut self, family: &syntax::Family) -> Result<(), Mistake> {
        let (name, is_fam) = (self.named(family.head.name).0, self.module.language.is_fam());
        if !family.injective.is_empty() {
            let parameters = self.parameters(&family.head);
            let places = places(&parameters);
            let positions =
                family.injective.iter().map(|&it| position(&name, &places, &self.named(it)));
            // In Haskell, any other is a kind variable.
            self.injective(
                &name,
                positions.filter(|it| is_fam || it.is_ok()).collect::<Result<_, _>>()?,
            );
        }
        let op = self.own(&name);

        family
            .equations
            .as_ref()
            .map_or(Ok(()), |list| self.written_equations(Home::Closed(op), list))
    }

    fn written_equations(&mut self, home: Home, list: &[syntax::Equation]) -> Result<(), Mistake> {
        let tree = &self.module.tree;
        let bare = |left: TypeId| match tree.root(left).kind {
            NodeKind::Forall => tree.children(left).pop().unwrap_or(left),
            _ => left,
        };
        self.equations(
            home,
            list.iter().map(|it| (Input::Tree(bare(it.left)), Input::Tree(it.right))),
        )
    }

    pub fn equations<'v>(
        &mut self,
        home: Home,
        list: impl IntoIterator<Item = (Input<'v>, Input<'v>)>,
    ) -> Result<(), Mistake> {
        let (first, mut is_whole) = (self.out.equations.len(), true);
        for (left, right) in list {
            let mut family = if let Home::Closed(family) = home { Some(family) } else { None };
            let outcome = self.equation(left, right, &mut family);
            self.passed_over
                .extend(outcome.as_ref().err().filter(|_| !self.module.language.is_fam()).cloned());
            let Err(doubt) = self.tolerate(outcome, "an equation")? else { continue };
            match family {
                Some(family) => self.names.entities.doubt(family, &doubt),
                None => drop(self.out.unread_instance.get_or_insert(doubt)),
            }
            is_whole = false;
            // Without one of its equations, nothing is known to be apart from it.
            if matches!(home, Home::Closed(_)) {
                break;
            }
        }
        let equations = first..self.out.equations.len();
        self.out.groups.push(Group { source: self.names.source, home, equations, is_whole });
        Ok(())
    }

    fn equation(
        &mut self,
        left: Input,
        right: Input,
        family: &mut Option<Op>,
    ) -> Result<(), Mistake> {
        self.names.slots.reset();
        let (left, has_kinds) = (self.written(left)?, self.lowerer.has_kinds);
        let head = head_of(&self.out.types, left.root);
        *family = family.or(Some(head).filter(|op| op.kind() == Kind::Function));

        self.names.slots.is_closed = true;
        let (class, end) = (self.names.class.take(), right.span().end);
        let right = match self.written(right) {
            Err(_) if self.met_kind_variable(right) => Ok(None),
            written => written.map(Some),
        };
        self.names.class = class;
        self.attribute(head, left.first);
        self.out.equations.push(Equation {
            left,
            right: right?,
            has_kinds,
            span: Span { end, ..left.span },
        });
        Ok(())
    }

    fn written_class(
        &mut self,
        class: &syntax::Class,
        heads: &FxHashMap<Op, &Head>,
    ) -> Result<(), Mistake> {
        let (name, parameters) = (self.named(class.head.name).0, self.parameters(&class.head));
        let names = |side: &[Span]| side.iter().map(|&it| self.named(it)).collect();
        let dependencies =
            class.dependencies.iter().map(|it| [names(&it.from), names(&it.to)]).collect();
        self.class(
            (&name, class.head.name),
            &parameters,
            class.context.map(Input::Tree),
            dependencies,
        )?;
        if let Some(added) = self.out.classes.last_mut().filter(|_| self.root.is_some()) {
            added.arguments_of_last = arguments_of_last(self.module, class);
            added.has_default_signatures = class.has_default_signatures;
        }
        let places = places(&parameters);
        for default in &class.defaults {
            let (class, before) = (self.own(&name), self.out.equations.len());
            self.written_equations(Home::Default(class, Vec::new()), &[*default])?;
            let family = self.out.equations.get(before).map(|it| self.out.types.op(it.left.root));
            let own = family
                .and_then(|it| heads.get(&it))
                .map(|head| self.parameters(head))
                .unwrap_or_default();
            let positions = own.iter().map(|own| places.get(&**own).copied()).collect();
            if let Some(group) = self.out.groups.last_mut() {
                group.home = Home::Default(class, positions);
            }
        }
        Ok(())
    }

    pub fn class(
        &mut self,
        name: (&str, Span),
        parameters: &[String],
        context: Option<Input>,
        dependencies: Vec<[Vec<Named>; 2]>,
    ) -> Result<(), Mistake> {
        let (op, first) = (self.own(name.0), self.out.types.len() as u32);
        let outcome = self
            .bind(name, parameters)
            .and_then(|()| context.map(|it| self.written(it)).transpose());
        // An opaque superclass stands for those that were not read, which may hold an equality.
        let context = self
            .tolerate(outcome, &format!("the context of `{}`", name.0))?
            .unwrap_or_else(|doubt| {
                self.names.entities.doubt(op, &doubt);
                let root = self.out.types.push(self.names.entities.opaque("Context", doubt), &[]);
                Some(Written { first: root, root, span: name.1 })
            });
        let places = places(parameters);
        let side = |side: &Vec<Named>| {
            side.iter().map(|it| position(name.0, &places, it)).collect::<Result<Vec<_>, _>>()
        };
        let dependencies = dependencies.iter().map(|[from, to]| Ok([side(from)?, side(to)?]));
        // In Haskell, one that names something else is about kinds.
        let is_fam = self.module.language.is_fam();
        let dependencies =
            dependencies.filter(|it| is_fam || it.is_ok()).collect::<Result<_, Mistake>>()?;
        self.attribute(op, first);
        self.out.classes.push(Class {
            source: self.names.source,
            op,
            arity: parameters.len(),
            context,
            dependencies,
            arguments_of_last: 0,
            has_default_signatures: false,
        });
        Ok(())
    }

    /// Adds an instance, and gives its head with the number of variables in that.
    pub fn instance(
        &mut self,
        head: Input,
        context: Option<Input>,
        overlap: Overlap,
    ) -> Result<Option<(Written, u32)>, Mistake> {
        self.names.slots.reset();
        let outcome = self.written(head);
        let Ok(head) = self.tolerate(outcome, "an instance")? else { return Ok(None) };
        let (class, slots) = (head_of(&self.out.types, head.root), self.names.slots.count);
        let (source, has_kinds) = (self.names.source, self.lowerer.has_kinds);
        let outcome = context.map(|it| self.written(it)).transpose();
        match self.tolerate(outcome, "an instance")? {
            Ok(context) => {
                self.out.instances.push(Instance { source, head, context, has_kinds, overlap })
            }
            Err(doubt) if self.names.entities.get(class).is_some() => {
                self.names.entities.doubt(class, &doubt)
            }
            Err(_) => {}
        }
        self.attribute(class, head.first);
        Ok(Some((head, slots)))
    }

    fn written_instance(&mut self, instance: &syntax::Instance) -> Result<(), Mistake> {
        let head = self.instance(
            Input::Tree(instance.head),
            instance.context.map(Input::Tree),
            instance.overlap,
        )?;
        if let Some(strategy) = instance.strategy.filter(|&it| it != Strategy::AnyClass) {
            self.derived(Deriving { strategy, class: instance.head, via: None }, false);
            return Ok(());
        }
        self.names.class = head.map(|it| head_of(&self.out.types, it.0.root));
        let outcome = self.written_equations(
            head.map_or(Home::Open, |it| Home::Instance(it.0, it.1)),
            &instance.equations,
        );
        self.names.class = None;
        outcome
    }

    /// Notes the equations that `deriving` would make, and the instance if that `is_missing`.
    fn derived(&mut self, Deriving { strategy, class, .. }: Deriving, is_missing: bool) {
        let (name, names) = (self.module.tree.nodes(class)[0], &mut self.names);
        let text = self.module.text(name.span);
        let found =
            (name.kind == NodeKind::Name).then(|| names.scope.find(names.entities, text, false));
        let Some(Found::Entity(class)) = found else { return };
        let doubt = Doubt::new(
            format!("what `deriving {text}` declares is not read"),
            names.origin(name.span),
        );
        let associated =
            names.children.get(&class.op).into_iter().flatten().map(|child| child.1.op);
        let families =
            associated.filter(|op| op.kind() == Kind::Function && strategy != Strategy::Stock);
        families
            .chain(is_missing.then_some(class.op))
            .for_each(|op| names.entities.doubt(op, &doubt));
    }
}

impl Input<'_> {
    fn span(self) -> Span {
        match self {
            Self::Tree(id) => id.span,
            Self::Value(_, at) => at,
        }
    }
}

fn places(parameters: &[String]) -> FxHashMap<&str, usize> {
    parameters.iter().map(String::as_str).zip(0..).collect()
}

fn position(
    owner: &str,
    places: &FxHashMap<&str, usize>,
    (name, at): &Named,
) -> Result<usize, Mistake> {
    let found = places.get(&**name).copied();
    found.ok_or_else(|| at.mistake(format!("`{name}` is not a parameter of `{owner}`")))
}
