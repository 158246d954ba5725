//! The parser of types: operator precedence, with its stacks on the heap.

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Op};

use super::lexer::{Dialect, Lexer, Mistake, Span, Token};
use crate::types::Literal;
use crate::types::encoding::{self, APPLY, ARROW, CONS, EQUAL, LIST, NIL, PAIR, UNIT};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
    Neither,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fixity {
    pub level: i8,
    pub side: Side,
}

impl Default for Fixity {
    fn default() -> Self {
        Self { level: 9, side: Side::Left }
    }
}

/// How many arguments a name takes in one node. Any more are applications.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    Exactly(u32),
    /// All that it is given, for a name whose declaration is not known.
    Any,
}

#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    pub op: Op,
    pub arity: Arity,
    pub fixity: Fixity,
}

impl Meaning {
    pub fn constant(op: Op) -> Self {
        Self { op, arity: Arity::Exactly(0), fixity: Fixity::default() }
    }
}

/// A kind that was passed over: `(node :: kind)`, or `@kind` if there is no node.
#[derive(Clone, Copy, Debug)]
pub struct Annotation {
    pub node: Option<u32>,
    pub kind: Span,
}

/// Says what the names in a type mean. An error is a message for the name's place.
pub trait Resolver {
    /// A constructor, family, synonym or operator.
    fn name(&mut self, name: &str, is_ticked: bool) -> Result<Meaning, String>;
    /// A variable, or `_`.
    fn variable(&mut self, name: &str) -> Result<Op, String>;
    /// The constant with this spelling, such as a literal or a tuple's constructor.
    fn constant(&mut self, spelling: &str) -> Op;
    /// Whether a declaration in scope has this name.
    fn is_declared(&self, name: &str) -> bool;

    fn literal(&mut self, literal: &Literal) -> Op {
        let small = if let Literal::Natural(value) = literal {
            u64::try_from(value).ok().and_then(encoding::small_natural)
        } else {
            None
        };
        small.unwrap_or_else(|| self.constant(&literal.spelling()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    None,
    Round,
    Square,
}

/// A name that waits for its arguments.
#[derive(Clone, Copy)]
struct Call {
    op: Op,
    arity: Arity,
    at: Span,
}

/// The application that is being read.
#[derive(Clone, Copy)]
enum Spine {
    Empty,
    /// The arguments so far are on the stack of operands, from this place on.
    Call(Call, u32),
    Node(u32),
}

/// One pair of brackets, or the whole type.
#[derive(Clone, Copy)]
struct Frame {
    bracket: Bracket,
    is_ticked: bool,
    spine: Spine,
    /// Where its finished items and its operators start on their stacks.
    items: u32,
    operators: u32,
    /// The number of `$1`, if it began with `($1 =`.
    defines: Option<u32>,
}

/// The parser's stacks, which are kept from one type to the next.
#[derive(Default)]
pub struct TypeParser {
    frames: Vec<Frame>,
    operands: Vec<u32>,
    /// Each operator that waits for its right operand, with its left one.
    operators: Vec<(u32, Call, Fixity)>,
    /// The node for each `$1`. The caller clears this and the annotations.
    pub shared: FxHashMap<u32, u32>,
    pub annotations: Vec<Annotation>,
}

struct Parse<'a, 's, R> {
    stacks: &'a mut TypeParser,
    lexer: &'a mut Lexer<'s>,
    names: &'a mut R,
    expr: &'a mut Expr,
    frame: Frame,
}

impl TypeParser {
    /// Reads one type into `expr`, and stops at the first token that cannot continue it. In a
    /// `.fam` file, that is so of a `~` outside all brackets, unless `takes_equality`.
    pub fn parse(
        &mut self,
        lexer: &mut Lexer,
        names: &mut impl Resolver,
        expr: &mut Expr,
        takes_equality: bool,
    ) -> Result<u32, Mistake> {
        self.frames.clear();
        self.operands.clear();
        self.operators.clear();
        let frame = Frame {
            bracket: Bracket::None,
            is_ticked: false,
            spine: Spine::Empty,
            items: 0,
            operators: 0,
            defines: None,
        };
        Parse { stacks: self, lexer, names, expr, frame }.run(takes_equality)
    }
}

impl<R: Resolver> Parse<'_, '_, R> {
    fn run(&mut self, takes_equality: bool) -> Result<u32, Mistake> {
        loop {
            let is_ticked = self.lexer.eat(Token::Tick);
            let (at, is_nested) = (self.lexer.span, self.frame.bracket != Bracket::None);
            match self.lexer.token {
                Token::Name => {
                    let meaning = self
                        .names
                        .name(self.lexer.text(), is_ticked)
                        .map_err(|message| at.mistake(message))?;
                    self.name(meaning, at)?;
                }
                Token::Open => self.open_round(is_ticked)?,
                Token::OpenSquare => self.open(Bracket::Square, is_ticked),
                Token::Operator if !is_ticked && self.is_star_kind() => {
                    let meaning = Meaning::constant(self.names.constant("Type"));
                    self.name(meaning, at)?;
                }
                Token::Operator | Token::Backtick => self.infix(is_ticked)?,
                _ if is_ticked => {
                    return Err(self.lexer.unexpected("a constructor after the tick"));
                }
                Token::Variable if self.lexer.is_forall() => {
                    return Err(at.mistake("a type with `forall` inside it is not supported"));
                }
                Token::Variable | Token::Flexible | Token::Wildcard => {
                    let op = self
                        .names
                        .variable(self.lexer.text())
                        .map_err(|message| at.mistake(message))?;
                    self.leaf(op);
                }
                Token::Literal => {
                    let text = self.lexer.text();
                    let op = match text.parse().ok().and_then(encoding::small_natural) {
                        Some(op) => op,
                        None => self.names.literal(
                            &Literal::read(text)
                                .ok_or_else(|| at.mistake("this is not a valid literal"))?,
                        ),
                    };
                    self.leaf(op);
                }
                Token::Shared => {
                    let node = self.lexer.text()[1..]
                        .parse()
                        .ok()
                        .and_then(|number| self.stacks.shared.get(&number).copied());
                    self.atom(
                        node.ok_or_else(|| at.mistake("this shared type has not been defined"))?,
                    );
                }
                Token::Arrow => self.infix(false)?,
                Token::Tilde
                    if is_nested || takes_equality || self.lexer.dialect == Dialect::Haskell =>
                {
                    self.infix(false)?
                }
                Token::Context if self.lexer.dialect == Dialect::Haskell => self.infix(false)?,
                Token::HasKind | Token::At => {
                    self.kind()?;
                    continue;
                }
                _ if !is_nested => return self.finish(i8::MIN),
                Token::Comma => {
                    let item = self.finish(i8::MIN)?;
                    self.stacks.operands.push(item);
                }
                Token::Close if self.frame.bracket == Bracket::Round => self.close()?,
                Token::CloseSquare if self.frame.bracket == Bracket::Square => self.close()?,
                _ => {
                    return Err(self.lexer.unexpected(if self.frame.bracket == Bracket::Round {
                        "`)`"
                    } else {
                        "`]`"
                    }));
                }
            }
            self.lexer.advance();
        }
    }

    /// Whether the current token is `*` as the kind of types, rather than multiplication.
    fn is_star_kind(&self) -> bool {
        let has_right_operand = || {
            use Token::{
                Flexible, Literal, Name, Open, OpenSquare, Shared, Tick, Variable, Wildcard,
            };
            matches!(
                self.lexer.peek().token,
                Variable | Flexible | Name | Literal | Shared | Wildcard | Tick | Open | OpenSquare
            )
        };
        match self.lexer.text() {
            "*" if self.lexer.dialect == Dialect::Haskell => {
                matches!(self.frame.spine, Spine::Empty)
                    || !has_right_operand()
                    || !self.names.is_declared("*")
            }
            text => text == "★",
        }
    }

    #[inline]
    fn leaf(&mut self, op: Op) {
        let node = self.expr.push(op, &[]);
        self.atom(node);
    }

    #[inline]
    fn atom(&mut self, node: u32) {
        self.frame.spine = match self.frame.spine {
            Spine::Empty => Spine::Node(node),
            Spine::Node(function) => Spine::Node(self.expr.push(APPLY, &[function, node])),
            Spine::Call(call, first) => {
                self.stacks.operands.push(node);
                if call.arity != Arity::Exactly(self.stacks.operands.len() as u32 - first) {
                    return;
                }
                Spine::Node(self.call(call.op, first))
            }
        };
    }

    #[inline]
    fn call(&mut self, op: Op, first: u32) -> u32 {
        let node = self.expr.push(op, &self.stacks.operands[first as usize..]);
        self.stacks.operands.truncate(first as usize);
        node
    }

    #[inline]
    fn name(&mut self, Meaning { op, arity, .. }: Meaning, at: Span) -> Result<(), Mistake> {
        match (arity, self.frame.spine) {
            (Arity::Exactly(0), _) | (Arity::Any, Spine::Call(..) | Spine::Node(_)) => {
                self.leaf(op)
            }
            (_, Spine::Empty) => {
                self.frame.spine =
                    Spine::Call(Call { op, arity, at }, self.stacks.operands.len() as u32)
            }
            (Arity::Exactly(arity), _) => return Err(self.too_few(at, arity, 0)),
        }
        Ok(())
    }

    #[cold]
    fn too_few(&self, at: Span, arity: u32, given: u32) -> Mistake {
        let (name, plural) = (&self.lexer.source()[at.range()], if arity == 1 { "" } else { "s" });
        at.mistake(format!("`{name}` needs {arity} argument{plural}, but has {given}"))
    }

    /// Ends the current application, and applies the waiting operators that bind tighter than `level`.
    #[inline]
    fn finish(&mut self, level: i8) -> Result<u32, Mistake> {
        let mut node = match std::mem::replace(&mut self.frame.spine, Spine::Empty) {
            Spine::Node(node) => node,
            Spine::Empty => return Err(self.lexer.unexpected("a type")),
            Spine::Call(Call { op, arity: Arity::Any, .. }, first) => self.call(op, first),
            Spine::Call(Call { at, arity: Arity::Exactly(arity), .. }, first) => {
                return Err(self.too_few(at, arity, self.stacks.operands.len() as u32 - first));
            }
        };
        while let Some(&(left, call, _)) = self.stacks.operators[self.frame.operators as usize..]
            .last()
            .filter(|waiting| waiting.2.level > level)
        {
            self.stacks.operators.pop();
            let direct = match call.arity {
                Arity::Exactly(arity @ 3..) => return Err(self.too_few(call.at, arity, 2)),
                Arity::Exactly(arity) => arity as usize,
                Arity::Any => 2,
            };
            let head = self.expr.push(call.op, &[left, node][..direct]);
            node = [left, node][direct..]
                .iter()
                .fold(head, |function, &arg| self.expr.push(APPLY, &[function, arg]));
        }
        Ok(node)
    }

    fn operator(&mut self, is_ticked: bool) -> Result<Meaning, Mistake> {
        let fixed = |op: Op, level: i8, side: Side| {
            Ok(Meaning { fixity: Fixity { level, side }, ..Meaning::constant(op) })
        };
        let (text, at) = (self.lexer.text(), self.lexer.span);
        match self.lexer.token {
            Token::Arrow => fixed(ARROW, -1, Side::Right),
            Token::Context => fixed(self.names.constant("=>"), -1, Side::Right),
            // In a `.fam` file, `a -> b ~ c` compares a function type with `c`.
            Token::Tilde => {
                fixed(EQUAL, if self.lexer.dialect == Dialect::Fam { -2 } else { 4 }, Side::Neither)
            }
            Token::Operator if text == ":" => fixed(CONS, 5, Side::Right),
            Token::Operator | Token::Name => {
                self.names.name(text, is_ticked).map_err(|message| at.mistake(message))
            }
            Token::Variable => self
                .names
                .variable(text)
                .map(Meaning::constant)
                .map_err(|message| at.mistake(message)),
            _ => Err(self.lexer.unexpected("a name")),
        }
    }

    fn infix(&mut self, is_ticked: bool) -> Result<(), Mistake> {
        if matches!(self.frame.spine, Spine::Empty) {
            return Err(self.lexer.unexpected("a type"));
        }
        let is_quoted = self.lexer.eat(Token::Backtick);
        let is_ticked = is_ticked || (is_quoted && self.lexer.eat(Token::Tick));
        let (at, Meaning { op, arity, fixity }) = (self.lexer.span, self.operator(is_ticked)?);
        if is_quoted {
            self.lexer.advance();
            if self.lexer.token != Token::Backtick {
                return Err(self.lexer.unexpected("a backtick"));
            }
        }
        let mut left = self.finish(fixity.level)?;
        if let Some(&(_, _, before)) = self.stacks.operators[self.frame.operators as usize..]
            .last()
            .filter(|waiting| waiting.2.level == fixity.level)
        {
            if before.side != fixity.side || fixity.side == Side::Neither {
                return Err(at.mistake(
                    "this operator has the precedence of the one before it; add brackets",
                ));
            }
            if fixity.side == Side::Left {
                self.frame.spine = Spine::Node(left);
                left = self.finish(fixity.level - 1)?;
            }
        }
        self.stacks.operators.push((left, Call { op, arity, at }, fixity));
        Ok(())
    }

    fn kind(&mut self) -> Result<(), Mistake> {
        let node =
            if self.lexer.token == Token::HasKind { Some(self.finish(i8::MIN)?) } else { None };
        self.lexer.advance();
        let start = self.lexer.span.start;
        if let Some(node) = node {
            self.frame.spine = Spine::Node(node);
            self.lexer.skip_until(|lexer| {
                matches!(
                    lexer.token,
                    Token::Comma | Token::Equals | Token::Tilde | Token::Turnstile | Token::Bad
                )
            });
        } else {
            self.lexer.eat(Token::Tick);
            self.lexer.skip_group();
        }
        if self.lexer.previous_end <= start {
            return Err(self.lexer.unexpected("a kind"));
        }
        self.stacks.annotations.push(Annotation { node, kind: self.lexer.since(start) });
        Ok(())
    }

    #[inline]
    fn open(&mut self, bracket: Bracket, is_ticked: bool) {
        let (items, operators) =
            (self.stacks.operands.len() as u32, self.stacks.operators.len() as u32);
        let inner =
            Frame { bracket, is_ticked, spine: Spine::Empty, items, operators, defines: None };
        self.stacks.frames.push(std::mem::replace(&mut self.frame, inner));
    }

    /// Reads `(`, or the whole of `(,,)` or `(+)`.
    #[inline]
    fn open_round(&mut self, is_ticked: bool) -> Result<(), Mistake> {
        let next = self.lexer.source().as_bytes().get(self.lexer.span.end as usize);
        if next.is_some_and(|&byte| byte.is_ascii_alphabetic() || byte == b'(' || byte == b'[')
            && !self.starts_qualified()
        {
            self.open(Bracket::Round, is_ticked);
            return Ok(());
        }
        let mut ahead = self.lexer.peek();
        let has_tick = ahead.eat(Token::Tick);
        match ahead.token {
            Token::Comma => {
                let parts =
                    1 + std::iter::from_fn(|| ahead.eat(Token::Comma).then_some(())).count();
                if ahead.token != Token::Close {
                    return Err(self.lexer.peek().unexpected("a type"));
                }
                let op = self.tuple(parts, is_ticked);
                self.leaf(op);
                *self.lexer = ahead;
            }
            Token::Operator | Token::Arrow | Token::Tilde | Token::Context
                if ahead.peek().token == Token::Close
                    && (ahead.text() != "*" || self.names.is_declared("*")) =>
            {
                *self.lexer = ahead;
                let meaning = self.operator(is_ticked || has_tick)?;
                self.name(meaning, self.lexer.span)?;
                self.lexer.advance();
            }
            Token::Shared if ahead.peek().token == Token::Equals => {
                self.open(Bracket::Round, is_ticked);
                self.frame.defines = ahead.text()[1..].parse().ok();
                *self.lexer = ahead.peek();
            }
            _ => self.open(Bracket::Round, is_ticked),
        }
        Ok(())
    }

    /// Whether a qualified name follows the current token directly.
    #[inline]
    fn starts_qualified(&self) -> bool {
        let rest = &self.lexer.source().as_bytes()[self.lexer.span.end as usize..];
        rest.iter().find(|byte| !byte.is_ascii_alphanumeric() && **byte != b'_') == Some(&b'.')
    }

    fn tuple(&mut self, parts: usize, is_ticked: bool) -> Op {
        match (parts, is_ticked) {
            (0, false) => UNIT,
            (2, false) => PAIR,
            _ => self.names.constant(&encoding::tuple_spelling(parts, is_ticked)),
        }
    }

    #[inline]
    fn close(&mut self) -> Result<(), Mistake> {
        let Frame { bracket, is_ticked, spine, items, operators, defines } = self.frame;
        let Some(outer) = self.stacks.frames.pop() else { return Ok(()) };
        let is_bare = self.stacks.operators.len() == operators as usize;
        match spine {
            // `(F a) b` is `F a b`.
            Spine::Call(_, first)
                if bracket == Bracket::Round
                    && is_bare
                    && first == items
                    && matches!(outer.spine, Spine::Empty) =>
            {
                self.frame = Frame { spine, ..outer };
                return Ok(());
            }
            Spine::Empty if is_bare && self.stacks.operands.len() == items as usize => {}
            _ => {
                let item = self.finish(i8::MIN)?;
                self.stacks.operands.push(item);
            }
        }
        let parts = self.stacks.operands.len() - items as usize;
        let node = if bracket == Bracket::Round && parts == 1 {
            self.stacks.operands[items as usize]
        } else if bracket == Bracket::Round || (parts < 2 && !is_ticked) {
            let op = if bracket == Bracket::Round { self.tuple(parts, is_ticked) } else { LIST };
            let head = self.expr.push(op, &[]);
            self.stacks.operands[items as usize..]
                .iter()
                .fold(head, |function, &arg| self.expr.push(APPLY, &[function, arg]))
        } else {
            let (cons, nil) = (self.expr.push(CONS, &[]), self.expr.push(NIL, &[]));
            self.stacks.operands[items as usize..].iter().rfold(nil, |rest, &first| {
                let function = self.expr.push(APPLY, &[cons, first]);
                self.expr.push(APPLY, &[function, rest])
            })
        };
        if let Some(number) = defines {
            self.stacks.shared.insert(number, node);
        }
        self.stacks.operands.truncate(items as usize);
        self.frame = outer;
        self.atom(node);
        Ok(())
    }
}
