//! From a type's syntax tree to an expression over entities: names, fixities, arities and sugar.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op};

use super::binders::bound_variables;
use super::entity::{Arity, Meaning};
use crate::syntax::{Fixity, Language, Mistake, Node, NodeKind, Side, Span, Tree, TypeId};
use crate::types::binders::{BINDER, bound};
use crate::types::encoding::{
    self, ANNOTATED, APPLY, ARROW, CONS, ELLIPSIS, EQUAL, FORALL, IMPLIES, INFERRED, KIND_ARGUMENT,
    LIST, NIL, PAIR, UNIT, VISIBLE_FORALL,
};
use crate::types::{Literal, Root, unescape_text};

/// Says what the names in a type mean. An error is a message for the name's place.
pub trait Resolver {
    /// A constructor, family, synonym or operator.
    fn name(&mut self, name: &str, is_ticked: bool, at: Span) -> Result<Meaning, String>;

    /// A variable, or `_`.
    fn variable(&mut self, name: &str) -> Result<Op, String>;

    /// The constant with this spelling, such as a literal or a tuple's constructor.
    fn constant(&mut self, spelling: &str) -> Op;

    /// Whether `*` is in scope as a family or a synonym.
    fn has_times(&self) -> bool;

    /// What stands for a splice.
    fn splice(&mut self, _at: Span) -> Result<Op, String> {
        Err("Template Haskell is not run".to_owned())
    }

    /// What stands for a kind that could not be read.
    fn unread(&mut self, _at: Span) -> Result<Op, String> {
        Err("this kind could not be read".to_owned())
    }

    fn literal(&mut self, literal: &Literal) -> Op {
        let small = match literal {
            Literal::Natural(value) => u64::try_from(value).ok().and_then(encoding::small_natural),
            _ => None,
        };
        small.unwrap_or_else(|| self.constant(&literal.spelling()))
    }

    /// A constructor or a family, by the spelling that it is printed with.
    fn spelled(&mut self, spelling: &str, at: Span) -> Result<Meaning, String> {
        if encoding::is_punctuation(spelling) {
            return Ok(Meaning::constant(self.constant(spelling)));
        }
        let (is_ticked, name) = encoding::untick(spelling);
        self.name(name, is_ticked, at)
    }
}

/// A name's one spelling: it is in quotes only if it must be, with the usual escapes.
#[inline]
pub fn canonical(name: &str) -> Cow<'_, str> {
    let root = match name.as_bytes() {
        // Out of its quotes, a part of it could be taken for a module's name.
        [b'\'', b'"', .., b'"'] if !name.contains('.') => Root::Constructor,
        [b'@', b'"', .., b'"'] => Root::Rigid,
        [b'?', b'"', .., b'"'] => Root::Flexible,
        _ => return name.into(),
    };
    unescape_text(&name[2..name.len() - 1])
        .map_or(name.into(), |it| root(it.into()).spelling().into())
}

/// On the stack, this bit marks a name that waits for its arguments, by its place in `names`.
const WAITING: u32 = 1 << 31;

/// On the stack, a kind argument.
const KIND: u32 = WAITING - 1;

/// The stacks for lowering, which are kept from one type to the next.
#[derive(Default)]
pub struct Lowerer {
    stack: Vec<u32>,
    names: Vec<(Meaning, Span)>,
    /// In a chain of operators, each that waits for its right operand, with its left one.
    operators: Vec<(u32, u32)>,
    /// Each operator that waits for more than its two operands, as in `(f <.> g) a`, with those.
    sections: Vec<(u32, [u32; 2])>,
    /// What stands for each variable of a `forall`, by the start of its text.
    bound: FxHashMap<u32, Op>,
    /// The node for each `$1`. The caller clears this.
    pub shared: FxHashMap<u32, u32>,
    /// Whether the last type had a kind in it.
    pub has_kinds: bool,
}

struct Lowering<'a, R> {
    stacks: &'a mut Lowerer,
    text: &'a str,
    is_fam: bool,
    keeps_kinds: bool,
    resolver: &'a mut R,
    expr: &'a mut Expr,
}

impl Lowerer {
    /// Adds the nodes of a type to `expr`, and gives its root, which is the last unless it is `$1`.
    pub fn lower(
        &mut self,
        text: (&str, Language, &Tree),
        id: TypeId,
        resolver: &mut impl Resolver,
        expr: &mut Expr,
    ) -> Result<u32, Mistake> {
        self.lower_as(false, text, id, resolver, expr)
    }

    /// The same for kind inference: with annotations, kind arguments and `forall`, with each name
    /// a leaf whatever its arity, and with `…` for a wildcard.
    pub fn lower_with_kinds(
        &mut self,
        text: (&str, Language, &Tree),
        id: TypeId,
        resolver: &mut impl Resolver,
        expr: &mut Expr,
    ) -> Result<u32, Mistake> {
        self.lower_as(true, text, id, resolver, expr)
    }

    #[inline]
    fn lower_as(
        &mut self,
        keeps_kinds: bool,
        (text, language, tree): (&str, Language, &Tree),
        id: TypeId,
        resolver: &mut impl Resolver,
        expr: &mut Expr,
    ) -> Result<u32, Mistake> {
        if let Some(mistake) = tree.mistake(id) {
            return Err(mistake.clone());
        }
        let (is_fam, mut nodes) = (language.is_fam(), tree.nodes(id));
        if !self.bound.is_empty() {
            self.bound = FxHashMap::default();
        }
        if tree.has_forall && !keeps_kinds && nodes.iter().any(|it| it.kind == NodeKind::Forall) {
            self.bound = bound_variables(text, nodes);
        }
        // `NoStarIsType` may be on where it cannot be seen. Nothing multiplies a constructor.
        if let Some(reading) = tree.with_products(id).filter(|_| resolver.has_times()) {
            let mut trial = Expr::new();
            let outcome = Lowering {
                stacks: self,
                text,
                is_fam,
                keeps_kinds: false,
                resolver,
                expr: &mut trial,
            }
            .run(tree.nodes(reading));
            if outcome.is_ok()
                && resolver
                    .name("*", false, id.span)
                    .is_ok_and(|it| multiplies_numbers(&trial, it.op))
            {
                nodes = tree.nodes(reading);
            }
        }
        Lowering { stacks: self, text, is_fam, keeps_kinds, resolver, expr }.run(nodes)
    }
}

fn multiplies_numbers(expr: &Expr, times: Op) -> bool {
    let is_number = |&node: &u32| {
        expr.op(node).kind() != Kind::Constructor
            || encoding::as_small_natural(expr.op(node)).is_some()
    };
    expr.nodes().filter(|node| node.0 == times).all(|node| node.1.iter().all(is_number))
}

impl<R: Resolver> Lowering<'_, R> {
    fn run(&mut self, nodes: &[Node]) -> Result<u32, Mistake> {
        self.stacks.stack.clear();
        self.stacks.names.clear();
        self.stacks.sections.clear();
        self.stacks.has_kinds = false;
        let keeps_kinds = self.keeps_kinds;
        for node in nodes.iter().filter(|it| keeps_kinds || !it.is_kind) {
            let first = self.stacks.stack.len().wrapping_sub(node.children as usize);
            let value = match node.kind {
                _ if keeps_kinds && let Some(value) = self.about_kinds(node, first)? => value,
                NodeKind::Name => match self.name(node)? {
                    Meaning { op, arity: Arity::Exactly(0), .. } => self.expr.push(op, &[]),
                    meaning => self.wait(meaning, node.span),
                },
                NodeKind::Variable => self.variable(node).map(|op| self.expr.push(op, &[]))?,
                NodeKind::Apply => self.apply(first)?,
                NodeKind::Infix => self.infix(first)?,
                NodeKind::Tuple | NodeKind::UnboxedTuple | NodeKind::List => {
                    self.bracketed(node, first)?
                }
                NodeKind::Operator => {
                    self.name(node).map(|meaning| self.wait(meaning, node.span))?
                }
                NodeKind::Annotated | NodeKind::KindArgument => {
                    self.stacks.has_kinds = true;
                    if node.kind == NodeKind::Annotated { self.pop()? } else { KIND }
                }
                NodeKind::Forall => self.forall(node, first)?,
                _ => self.rare(node)?,
            };
            self.stacks.stack.push(value);
        }
        self.pop()
    }

    /// The value of a node that is another where kinds are kept.
    fn about_kinds(&mut self, node: &Node, first: usize) -> Result<Option<u32>, Mistake> {
        let (text, at) = (self.text, node.span);
        let op = match node.kind {
            NodeKind::Variable if &text[at.range()] == "_" => ELLIPSIS,
            NodeKind::Variable if text[..at.start as usize].trim_end().ends_with('{') => {
                let variable = self.variable(node).map(|op| self.expr.push(op, &[]))?;
                return Ok(Some(self.expr.push(INFERRED, &[variable])));
            }
            NodeKind::Name => self.name(node)?.op,
            NodeKind::Operator => {
                let meaning = Meaning { arity: Arity::Exactly(0), ..self.name(node)? };
                return Ok(Some(self.wait(meaning, at)));
            }
            NodeKind::Annotated => ANNOTATED,
            NodeKind::KindArgument => KIND_ARGUMENT,
            NodeKind::Forall if node.is_ticked => VISIBLE_FORALL,
            NodeKind::Forall => FORALL,
            NodeKind::Unread => self.resolver.unread(at).map_err(|message| at.mistake(message))?,
            _ => return Ok(None),
        };
        self.settle(first)?;
        let value = self.expr.push(op, &self.stacks.stack[first..]);
        self.stacks.stack.truncate(first);
        Ok(Some(value))
    }

    fn forall(&mut self, node: &Node, first: usize) -> Result<u32, Mistake> {
        let (body, binders) = (self.pop()?, self.stacks.stack.split_off(first));
        if node.is_ticked {
            return Err(node.span.mistake("`forall` with an arrow can stand only in a kind"));
        } else if !binders.iter().all(|&it| it < KIND && self.expr.op(it) == BINDER) {
            return Err(node.span.mistake("this `forall` can bind only rigid variables"));
        }
        Ok(binders.iter().rfold(body, |body, &binder| self.expr.push(FORALL, &[binder, body])))
    }

    fn rare(&mut self, node: &Node) -> Result<u32, Mistake> {
        let (text, at) = (&self.text[node.span.range()], node.span);
        let op = match node.kind {
            NodeKind::Literal => match text.parse().ok().and_then(encoding::small_natural) {
                Some(op) => op,
                None => self.resolver.literal(
                    &Literal::read(text)
                        .ok_or_else(|| at.mistake("this is not a valid literal"))?,
                ),
            },
            NodeKind::Star => self.resolver.constant("Type"),
            NodeKind::TupleConstructor => self.tuple(1 + text.matches(',').count(), node.is_ticked),
            NodeKind::VariableOperator => {
                return self.variable(node).map(|op| self.wait(Meaning::constant(op), at));
            }
            NodeKind::Shared if let Some(Ok(index)) = text.strip_prefix("$^").map(str::parse) => {
                bound(index)
            }
            NodeKind::Shared => {
                let found =
                    text[1..].parse().ok().and_then(|number| self.stacks.shared.get(&number));
                return found
                    .copied()
                    .ok_or_else(|| at.mistake("this shared type has not been defined"));
            }
            NodeKind::Definition => {
                let defined = self.pop()?;
                self.stacks
                    .shared
                    .extend(text[1..].parse().ok().map(|number: u32| (number, defined)));
                return Ok(defined);
            }
            NodeKind::Splice => {
                let op = self.resolver.splice(at).map_err(|message| at.mistake(message))?;
                return Ok(self.wait(Meaning { arity: Arity::Any, ..Meaning::constant(op) }, at));
            }
            _ => return Err(at.mistake("this is not a type")),
        };
        Ok(self.expr.push(op, &[]))
    }

    #[inline]
    fn variable(&mut self, node: &Node) -> Result<Op, Mistake> {
        let name = canonical(&self.text[node.span.range()]);
        if !self.stacks.bound.is_empty()
            && !name.starts_with('?')
            && let Some(&op) = self.stacks.bound.get(&node.span.start)
        {
            return Ok(op);
        }
        self.resolver.variable(&name).map_err(|message| node.span.mistake(message))
    }

    #[inline]
    fn name(&mut self, node: &Node) -> Result<Meaning, Mistake> {
        let fixed = |op: Op, level: i8, side: Side| {
            Ok(Meaning { fixity: Fixity { level, side }, ..Meaning::constant(op) })
        };
        let meaning = match &self.text[node.span.range()] {
            name if name.as_bytes()[0].is_ascii_uppercase() => {
                self.resolver.name(name, node.is_ticked, node.span)
            }
            "->" | "→" => fixed(ARROW, -2, Side::Right),
            "=>" | "⇒" => fixed(IMPLIES, if self.is_fam { -4 } else { -2 }, Side::Right),
            // In a `.fam` file, `a -> b ~ c` compares a function type with `c`.
            "~" => fixed(EQUAL, if self.is_fam { -3 } else { 4 }, Side::Neither),
            ":" => fixed(CONS, 5, Side::Right),
            // The tick in front of a quoted name rules out a family, if that has a name of its own.
            name if name.starts_with("'\"") => match &*canonical(name) {
                name if encoding::is_punctuation(name) => self.resolver.spelled(name, node.span),
                name => self.resolver.spelled(&encoding::ticked(name), node.span),
            },
            name => self.resolver.name(name, node.is_ticked, node.span),
        };
        meaning.map_err(|message| node.span.mistake(message))
    }

    #[inline]
    fn wait(&mut self, meaning: Meaning, at: Span) -> u32 {
        self.stacks.names.push((meaning, at));
        WAITING | (self.stacks.names.len() as u32 - 1)
    }

    /// The node for a value on the stack that gets no arguments.
    #[inline]
    fn alone(&mut self, value: u32) -> Result<u32, Mistake> {
        if value & WAITING == 0 {
            return Ok(value);
        }
        let Lowerer { sections, names, .. } = &*self.stacks;
        let given = sections.last().filter(|it| it.0 == value).map_or(&[][..], |it| &it.1);
        Self::call(self.text, names, self.expr, value, given)
    }

    #[inline]
    fn pop(&mut self) -> Result<u32, Mistake> {
        let top = self.stacks.stack.pop().unwrap_or_default();
        self.alone(top)
    }

    /// The node for a value on the stack, applied to some nodes.
    #[inline]
    fn call(
        text: &str,
        names: &[(Meaning, Span)],
        expr: &mut Expr,
        head: u32,
        args: &[u32],
    ) -> Result<u32, Mistake> {
        let (mut node, mut rest) = (head, args);
        if head & WAITING != 0 {
            let (Meaning { op, arity, .. }, at) = names[(head ^ WAITING) as usize];
            let arity = if let Arity::Exactly(arity) = arity { arity as usize } else { args.len() };
            let parts =
                args.split_at_checked(arity).ok_or_else(|| too_few(text, at, arity, args.len()))?;
            (node, rest) = (expr.push(op, parts.0), parts.1);
        }
        Ok(rest.iter().fold(node, |function, &arg| expr.push(APPLY, &[function, arg])))
    }

    /// Turns the values on the stack from `first` on into nodes, and drops the kind arguments.
    #[inline]
    fn settle(&mut self, first: usize) -> Result<(), Mistake> {
        if self.stacks.stack[first..].iter().any(|&value| value >= KIND) {
            for value in self.stacks.stack.split_off(first).into_iter().filter(|&it| it != KIND) {
                let node = self.alone(value)?;
                self.stacks.stack.push(node);
            }
        }
        Ok(())
    }

    #[inline]
    fn apply(&mut self, first: usize) -> Result<u32, Mistake> {
        self.settle(first + 1)?;
        let Lowerer { stack, names, sections, .. } = &mut *self.stacks;
        if let Some((_, operands)) = sections.pop_if(|it| it.0 == stack[first]) {
            stack.splice(first + 1..first + 1, operands);
        }
        let node = Self::call(self.text, names, self.expr, stack[first], &stack[first + 1..]);
        stack.truncate(first);
        node
    }

    fn infix(&mut self, first: usize) -> Result<u32, Mistake> {
        self.stacks.operators.clear();
        let mut node = self.alone(self.stacks.stack[first])?;
        for at in (first + 1..self.stacks.stack.len()).step_by(2) {
            let operator = self.stacks.stack[at];
            let (this, span) = self.stacks.names[(operator ^ WAITING) as usize];
            while let Some(&(left, earlier)) = self.stacks.operators.last() {
                let before = self.stacks.names[(earlier ^ WAITING) as usize].0;
                if !goes_first(before, this).map_err(|message| span.mistake(message))? {
                    break;
                }
                node =
                    Self::call(self.text, &self.stacks.names, self.expr, earlier, &[left, node])?;
                self.stacks.operators.pop();
            }
            self.stacks.operators.push((node, operator));
            node = self.alone(self.stacks.stack[at + 1])?;
        }
        self.stacks.stack.truncate(first);
        let Lowerer { operators, names, sections, .. } = &mut *self.stacks;
        operators.iter().enumerate().try_rfold(node, |right, (at, &(left, operator))| {
            let arity = names[(operator ^ WAITING) as usize].0.arity;
            if at == 0 && matches!(arity, Arity::Exactly(3..)) {
                sections.push((operator, [left, right]));
                return Ok(operator);
            }
            Self::call(self.text, names, self.expr, operator, &[left, right])
        })
    }

    fn tuple(&mut self, parts: usize, is_ticked: bool) -> Op {
        match (parts, is_ticked) {
            (0, false) => UNIT,
            (2, false) => PAIR,
            _ => self.resolver.constant(&encoding::tuple_spelling(parts, is_ticked)),
        }
    }

    fn bracketed(&mut self, node: &Node, first: usize) -> Result<u32, Mistake> {
        self.settle(first)?;
        let (parts, is_tuple) = (node.children as usize, node.kind != NodeKind::List);
        let whole = if is_tuple || (parts < 2 && !node.is_ticked) {
            let op = match node.kind {
                NodeKind::UnboxedTuple => {
                    self.resolver.constant(&encoding::unboxed_spelling(parts))
                }
                NodeKind::Tuple => self.tuple(parts, node.is_ticked),
                _ => LIST,
            };
            let head = self.expr.push(op, &[]);
            Self::call(self.text, &[], self.expr, head, &self.stacks.stack[first..])?
        } else {
            let (cons, nil) = (self.expr.push(CONS, &[]), self.expr.push(NIL, &[]));
            self.stacks.stack[first..].iter().rfold(nil, |rest, &item| {
                let function = self.expr.push(APPLY, &[cons, item]);
                self.expr.push(APPLY, &[function, rest])
            })
        };
        self.stacks.stack.truncate(first);
        Ok(whole)
    }
}

/// Whether an operator takes the operand between it and the next one.
fn goes_first(before: Meaning, after: Meaning) -> Result<bool, &'static str> {
    let (a, b) = (before.fixity, after.fixity);
    // An opaque operator hides whatever is under it, but a constructor would not.
    let is_unsure = |it: Meaning| it.fixity == Fixity::UNKNOWN && it.op.kind() == Kind::Constructor;
    match (a.side, b.side) {
        _ if a.level.min(b.level) == Fixity::UNKNOWN.level
            && (is_unsure(before) || is_unsure(after)) =>
        {
            Err("the fixity of an operator here is not known; add brackets")
        }
        _ if (before.op, after.op) == (ARROW, IMPLIES) => Ok(false),
        _ if a.level != b.level => Ok(a.level > b.level),
        (Side::Left, Side::Left) => Ok(true),
        (Side::Right, Side::Right) => Ok(false),
        _ => Err("this operator has the precedence of the one before it; add brackets"),
    }
}

#[cold]
fn too_few(text: &str, at: Span, arity: usize, given: usize) -> Mistake {
    at.mistake(format!(
        "`{}` needs {}, but has {given}",
        &text[at.range()],
        encoding::arguments(arity)
    ))
}
