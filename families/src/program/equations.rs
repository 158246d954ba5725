//! Reading and checking synonyms and the equations of families.

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Kind, Op, Term};

use super::names::{Origin, Role};
use super::reader::{Reader, matches};
use super::synonyms::find_cycle;
use crate::syntax::{Declaration, Dialect, Head, Mistake, Span, Token};
use crate::types::encoding;

/// An equation that has been read.
pub struct Equation {
    pub left: Term,
    /// It is nothing if the equation needs a kind, or could not be read.
    pub right: Option<Term>,
    pub origin: Origin,
    /// The kinds on its left, each with the pattern that it is on.
    pub kinds: Vec<(Option<Term>, Span)>,
}

impl<'s> Reader<'s> {
    /// An error in a `.fam` file is the program's. In a Haskell module, which GHC accepts, it
    /// shows a limit of this reader, so it costs only that declaration.
    pub fn tolerate<T>(
        &self,
        outcome: Result<T, Mistake>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        match outcome.map_err(|mistake| self.locate(mistake)) {
            Err(mut error) if self.file().dialect == Dialect::Haskell => {
                error.message = format!("this declaration is passed over: {}", error.message);
                warnings.push(error);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Calls `visit` on each declaration of each module.
    pub fn each_declaration(
        &mut self,
        mut visit: impl FnMut(&mut Self, &'s Declaration<'s>) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        for module in 0..self.modules.list.len() {
            self.module = module;
            self.modules.list[module]
                .outline
                .declarations
                .iter()
                .try_for_each(|declaration| visit(self, declaration))?;
        }
        Ok(())
    }

    pub fn declared(&self, name: &str) -> Op {
        self.modules.list[self.module].own.types[name]
    }

    /// Starts a declaration whose variables are a head's parameters, in order.
    pub fn parameters(&mut self, head: &Head) -> Result<Vec<Term>, Mistake> {
        self.slots.reset();
        let slots: Vec<Op> =
            head.parameters.iter().filter_map(|parameter| self.slots.get(parameter.name)).collect();
        if self.slots.count as usize != head.parameters.len() {
            return Err(head.at.mistake(format!("`{}` has two parameters of one name", head.name)));
        }
        Ok(slots.into_iter().map(|slot| self.terms.make(slot, &[])).collect())
    }

    pub fn read_synonyms(&mut self) -> Result<(), Diagnostic> {
        let mut synonyms = Vec::new();
        self.each_declaration(|reader, declaration| {
            let Declaration::Synonym { head, body } = declaration else { return Ok(()) };
            let (op, mut lexer) = (reader.declared(head.name), reader.lexer(*body));
            let outcome = reader.parameters(head).and_then(|_| {
                reader.slots.is_closed = true;
                reader.parse(&mut lexer)?;
                lexer.expect(Token::End, "the end of the synonym")
            });
            // Many synonyms are for the types of values, with `forall` in them, and matter to no
            // family. So one that cannot be read is reported only where it is met.
            if reader.tolerate(outcome, &mut Vec::new())?.is_none() {
                reader.expr = Expr::new();
                let slots: Vec<u32> = (0..head.parameters.len() as u32)
                    .map(|slot| reader.expr.push(Op::new(Kind::Slot, slot), &[]))
                    .collect();
                // In `type KindOf (a :: k) = k`, the variable that is not a parameter is a kind.
                let is_kind = reader.slots.met_unbound
                    && reader.lexer(*body).token == Token::Variable
                    && !reader.lexer(*body).is_forall();
                let role = if is_kind { Role::NeedsKind(op) } else { Role::Opaque };
                reader.expr.push(
                    reader.names.declare(head.name, role, Some(reader.origin(head.at))),
                    &slots,
                );
            }
            if let Role::Synonym { body, arity } = &mut reader.names.entity_mut(op).role {
                (**body, *arity) = (reader.expr.clone(), head.parameters.len() as u32);
            }
            synonyms.push(op);
            Ok(())
        })?;
        let Some(op) = find_cycle(&self.names, synonyms.into_iter().rev()) else { return Ok(()) };
        let origin = self.names.get(op).and_then(|entity| entity.origin).unwrap_or_default();
        Err(Diagnostic::at(
            self.place(origin),
            format!("the synonym `{}` is defined in terms of itself", self.names.spelling(op)),
        ))
    }

    /// Every equation, each family's in the order of their files.
    pub fn read_equations(
        &mut self,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Equation>, Diagnostic> {
        let mut equations = Vec::new();
        let mut defaults: FxHashMap<Op, Vec<ClassDefault>> = FxHashMap::default();
        self.each_declaration(|reader, declaration| {
            let Declaration::Class { head, defaults: spans, .. } = declaration else {
                return Ok(());
            };
            for &span in spans {
                let outcome = reader.equation(span, None);
                let default = reader
                    .tolerate(outcome, warnings)?
                    .flatten()
                    .map(|equation| reader.default(head, equation));
                defaults.entry(reader.declared(head.name)).or_default().extend(default);
            }
            Ok(())
        })?;
        self.each_declaration(|reader, declaration| {
            let (spans, closed) = match declaration {
                Declaration::Family { head, equations: Some(spans), .. } => {
                    (&spans[..], Some(reader.declared(head.name)))
                }
                Declaration::Equation(span) => (std::slice::from_ref(span), None),
                Declaration::Instance { equations: spans, .. } => (&spans[..], None),
                _ => return Ok(()),
            };
            let first = equations.len();
            // Without one of its equations, nothing is known to be apart from it. The later ones are
            // still read, since their patterns may show more opaque names to be constructors.
            let mut is_whole = true;
            for &span in spans {
                let outcome = reader.equation(span, closed);
                let equation = if is_whole { reader.tolerate(outcome, warnings)? } else { None };
                is_whole &= equation.is_some();
                equations.extend(equation.flatten());
            }
            if let Declaration::Instance { head, .. } = declaration
                && is_whole
                && !defaults.is_empty()
            {
                let added = reader.instantiate_defaults(*head, &defaults, &equations[first..]);
                equations.extend(added);
            }
            Ok(())
        })?;
        Ok(equations)
    }

    /// Reads `left = right`. It is nothing if the family is from a missing module.
    fn equation(&mut self, span: Span, closed: Option<Op>) -> Result<Option<Equation>, Mistake> {
        let (mut lexer, is_haskell) = (self.lexer(span), self.file().dialect == Dialect::Haskell);
        self.slots.reset();
        lexer.skip_forall();
        let (start, left) = (lexer.span.start, self.term(&mut lexer)?);
        let (at, kinds) = (
            lexer.since(start),
            if is_haskell { self.annotations().collect() } else { Vec::new() },
        );
        let op =
            self.terms.op(if left.is_call() { left } else { encoding::spine(&self.terms, left).0 });
        let name = || {
            if self.names.get(op).is_some() {
                self.names.spelling(op)
            } else {
                &lexer.source()[at.range()]
            }
        };
        let fault = match self.names.role(op) {
            Role::Opaque => return Ok(None),
            Role::Family(family) if !left.is_call() => {
                Some(format!("`{}` takes {} in an equation, but has more", name(), family.arity))
            }
            Role::Family(family) if family.builtin.is_some() => {
                Some(format!("`{}` is built in, so it cannot have equations", name()))
            }
            Role::Family(_) if closed.is_some_and(|closed| closed != op) => {
                Some(format!("an equation for `{}` cannot stand in another family", name()))
            }
            Role::Family(family) => (family.is_closed && closed.is_none())
                .then(|| format!("`{}` is closed, so it cannot have instances", name())),
            _ => Some(format!("`{}` is not a declared family", name())),
        };
        fault.map_or(Ok(()), |message| Err(at.mistake(message)))?;
        if self.terms.args(left).iter().any(|arg| arg.has_call()) {
            let patterns = self.terms.args(left).to_vec();
            self.check_patterns(&patterns, at)?;
        }
        lexer.expect(Token::Equals, "`=`")?;
        self.slots.is_closed = true;
        let right = match self.term(&mut lexer) {
            // GHC has accepted the variable, so a kind on the left binds it.
            Err(_) if is_haskell && self.slots.met_unbound => None,
            right => Some(right.and_then(|right| {
                lexer.expect(Token::End, "the end of the equation").map(|()| right)
            })?),
        };
        let end = if right.is_some() { lexer.previous_end } else { span.end };
        Ok(Some(Equation { left, right, origin: self.origin(Span { start, end }), kinds }))
    }

    fn default(&self, class: &Head, equation: Equation) -> ClassDefault {
        let family = self.names.spelling(self.terms.op(equation.left));
        let declared =
            self.modules.list[self.module].outline.declarations.iter().find_map(|declaration| {
                match declaration {
                    Declaration::Family { head, .. } if head.name == family => {
                        Some(&head.parameters[..])
                    }
                    _ => None,
                }
            });
        let positions = declared
            .unwrap_or_default()
            .iter()
            .map(|own| class.parameters.iter().position(|other| other.name == own.name));
        ClassDefault { equation, positions: positions.collect() }
    }

    /// The default equations that an instance does not replace with its own.
    fn instantiate_defaults(
        &mut self,
        head: Span,
        defaults: &FxHashMap<Op, Vec<ClassDefault>>,
        own: &[Equation],
    ) -> Vec<Equation> {
        self.slots.reset();
        let Ok(instance) = self.whole_term(head) else { return Vec::new() };
        let (class, types) = encoding::spine(&self.terms, instance);
        let (origin, first_free, terms) = (self.origin(head), self.slots.count, &mut self.terms);
        let wanted =
            defaults.get(&terms.op(class)).into_iter().flatten().filter(|_| !instance.has_call());
        let instantiate = |default: &ClassDefault| {
            let family = terms.op(default.equation.left);
            own.iter().all(|equation| terms.op(equation.left) != family).then_some(())?;
            let mut argument = |(fresh, position): (u32, &Option<usize>)| {
                position
                    .and_then(|at| types.get(at).copied())
                    .unwrap_or_else(|| terms.make(Op::new(Kind::Slot, fresh), &[]))
            };
            let args: Vec<Term> =
                (first_free..).zip(&default.positions).map(&mut argument).collect();
            let left = terms.make(family, &args);
            let mut bound = matches(terms, default.equation.left, left)?;
            bound.retain(|pattern, _| !pattern.is_closed());
            Some(Equation {
                left,
                right: default.equation.right.map(|right| terms.substitute(right, &mut bound)),
                origin,
                kinds: Vec::new(),
            })
        };
        wanted.filter_map(instantiate).collect()
    }
}

/// The default of an associated type.
struct ClassDefault {
    equation: Equation,
    /// For each parameter of the family, the parameter of the class that it is.
    positions: Vec<Option<usize>>,
}
