//! The parser of types, with its stack on the heap.

use super::lexer::{Lexer, Token};
use super::span::{Mistake, Span};
use super::tree::{Node, NodeKind, Tree, TypeId};

/// What a frame is the inside of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    Whole,
    Round,
    Square,
    Unboxed,
    /// `{a}`, among binders.
    Braces,
    /// The binders of a `forall`.
    Binders,
    /// The body of a `forall`. It ends with the frame around it, as a kind does.
    Body,
    /// After `::`.
    Kind,
    /// After `@`. It ends with its one atom.
    KindArgument,
}

#[derive(Clone, Copy)]
struct Frame {
    within: Within,
    is_ticked: bool,
    is_kind: bool,
    /// How many nodes wait for a parent: in the current application, in the chain of operators
    /// before that, and in the items or binders before that.
    atoms: u32,
    chain: u32,
    items: u32,
    /// The `$1` of `($1 =`, or the `forall`.
    mark: Span,
}

/// The parser's stack, which is kept from one type to the next.
#[derive(Default)]
pub struct TypeParser {
    frames: Vec<Frame>,
}

/// The start of the outermost kind that is being read, to go back to if it cannot be.
struct KindStart<'s> {
    lexer: Lexer<'s>,
    nodes: usize,
    frames: usize,
    frame: Frame,
}

struct Parse<'a, 's> {
    frames: &'a mut Vec<Frame>,
    frame: Frame,
    lexer: &'a mut Lexer<'s>,
    nodes: &'a mut Vec<Node>,
    takes_equality: bool,
    kind_start: Option<KindStart<'s>>,
    /// Whether a `*` that was taken for the kind of types could be an operator.
    has_doubtful_star: bool,
    has_forall: &'a mut bool,
}

impl TypeParser {
    /// Reads one type into `tree`, and stops at the first token that cannot continue it. In a
    /// `.fam` file, that is so of a `~` outside all brackets, unless `takes_equality`.
    pub fn parse(
        &mut self,
        lexer: &mut Lexer,
        tree: &mut Tree,
        takes_equality: bool,
    ) -> Result<TypeId, Mistake> {
        let (id, has_doubtful_star) = self.read(lexer, tree, takes_equality)?;
        if has_doubtful_star {
            let mut again = lexer.at(id.span);
            again.language.star_is_type = false;
            if let Ok((reading, _)) = self.read(&mut again, tree, takes_equality) {
                tree.add_products(id, reading);
            }
        }
        Ok(id)
    }

    /// Reads a range that holds one type and nothing else. A mistake makes an unread type.
    pub(super) fn parse_whole(&mut self, mut lexer: Lexer, tree: &mut Tree) -> TypeId {
        let span = lexer.rest();
        let whole = self.parse(&mut lexer, tree, true);
        whole
            .and_then(|id| lexer.expect(Token::End, "the end of the type").map(|()| id))
            .unwrap_or_else(|mistake| tree.add_unread(span, mistake))
    }

    fn read(
        &mut self,
        lexer: &mut Lexer,
        tree: &mut Tree,
        takes_equality: bool,
    ) -> Result<(TypeId, bool), Mistake> {
        let (first, start) = (tree.nodes.len(), lexer.span.start);
        self.frames.clear();
        let mut parse = Parse {
            frames: &mut self.frames,
            frame: Frame::new(Within::Whole, false, false),
            lexer,
            nodes: &mut tree.nodes,
            takes_equality,
            kind_start: None,
            has_doubtful_star: false,
            has_forall: &mut tree.has_forall,
        };
        while let Err(mistake) = parse.run() {
            parse.skip_kind(mistake).inspect_err(|_| parse.nodes.truncate(first))?;
        }
        let has_doubtful_star = parse.has_doubtful_star;
        Ok((tree.since(first, lexer.since(start)), has_doubtful_star))
    }
}

impl Frame {
    #[inline]
    fn new(within: Within, is_ticked: bool, is_kind: bool) -> Self {
        Self { within, is_ticked, is_kind, atoms: 0, chain: 0, items: 0, mark: Span::default() }
    }
}

/// Whether a token ends the kind after a `::`.
fn ends_kind(lexer: &Lexer) -> bool {
    use Token::{Bad, Close, CloseBrace, CloseSquare, Comma, End, Equals, Tilde, Turnstile};
    matches!(
        lexer.token,
        Comma | Equals | Tilde | Turnstile | Bad | End | Close | CloseSquare | CloseBrace
    )
}

impl Parse<'_, '_> {
    fn run(&mut self) -> Result<(), Mistake> {
        loop {
            let is_ticked = self.lexer.eat(Token::Tick);
            let (within, token) = (self.frame.within, self.lexer.token);
            match token {
                Token::Name => self.leaf(NodeKind::Name, is_ticked),
                Token::Open => self.open_round(is_ticked)?,
                Token::OpenSquare => self.open(Within::Square, is_ticked),
                Token::Operator
                | Token::Arrow
                | Token::Backtick
                | Token::Context
                | Token::Tilde
                | Token::HasKind
                | Token::At
                    if within == Within::Binders =>
                {
                    self.end_binders()?;
                    continue;
                }
                Token::Operator
                    if within == Within::Unboxed
                        && self.lexer.text() == "#"
                        && self.lexer.peek().token == Token::Close =>
                {
                    self.lexer.advance();
                    self.close()?
                }
                Token::Operator if !is_ticked && self.is_star() => self.leaf(NodeKind::Star, false),
                Token::Operator if self.is_splice() => self.splice(),
                Token::Operator if self.is_multiplicity() => {
                    return Err(self.lexer.span.mistake("a linear function type is not supported"));
                }
                Token::Operator | Token::Backtick => self.infix(is_ticked)?,
                _ if is_ticked => {
                    return Err(self.lexer.unexpected("a constructor after the tick"));
                }
                Token::Variable if self.lexer.is_forall() => {
                    self.open(Within::Binders, false);
                    self.frame.mark = self.lexer.span;
                    *self.has_forall |= !self.frame.is_kind;
                }
                Token::Variable | Token::Flexible | Token::Wildcard => {
                    self.leaf(NodeKind::Variable, false)
                }
                Token::Literal => self.leaf(NodeKind::Literal, false),
                Token::Shared => self.leaf(NodeKind::Shared, false),
                Token::Quotation => self.leaf(NodeKind::Splice, false),
                Token::Arrow | Token::Context => self.infix(false)?,
                Token::Tilde if self.takes_tilde() => self.infix(false)?,
                Token::HasKind | Token::At => self.open_kind()?,
                Token::OpenBrace if within == Within::Binders => self.open(Within::Braces, false),
                _ if within == Within::Whole => return self.end_item(),
                _ if matches!(within, Within::Body | Within::Kind) => {
                    self.end_open_frame()?;
                    continue;
                }
                Token::Comma
                    if matches!(within, Within::Round | Within::Square | Within::Unboxed) =>
                {
                    self.end_item()?
                }
                Token::Close if within == Within::Round => self.close()?,
                Token::CloseSquare if within == Within::Square => self.close()?,
                Token::CloseBrace if within == Within::Braces => self.close()?,
                _ => {
                    return Err(self.lexer.unexpected(match within {
                        Within::Round => "`)`",
                        Within::Square => "`]`",
                        Within::Unboxed => "`#)`",
                        Within::Binders => "a variable or `.`",
                        _ => "a kind",
                    }));
                }
            }
            self.lexer.advance();
        }
    }

    fn takes_tilde(&self) -> bool {
        match self.frame.within {
            Within::Whole => self.takes_equality || !self.lexer.language.is_fam(),
            within => within != Within::Kind,
        }
    }

    /// Whether the current token is `*` as the kind of types, rather than multiplication.
    fn is_star(&mut self) -> bool {
        use Token::{Flexible, Literal, Name, Open, OpenSquare, Shared, Tick, Variable, Wildcard};
        match self.lexer.text() {
            "*" if self.frame.is_kind || !self.lexer.language.is_fam() => {
                let has_operands = self.frame.atoms > 0
                    && matches!(
                        self.lexer.peek().token,
                        Variable
                            | Flexible
                            | Name
                            | Literal
                            | Shared
                            | Wildcard
                            | Tick
                            | Open
                            | OpenSquare
                    );
                self.has_doubtful_star |= has_operands && self.lexer.language.star_is_type;
                !has_operands || self.lexer.language.star_is_type
            }
            text => text == "★",
        }
    }

    /// Whether the current token is a `$` that touches what follows, but not what came before.
    fn is_splice(&self) -> bool {
        let lexer = &*self.lexer;
        lexer.text() == "$"
            && lexer.language.template_haskell
            && lexer.peek().span.start == lexer.span.end
            && (self.frame.atoms == 0 || lexer.previous_end < lexer.span.start)
    }

    /// Whether the current token starts the arrow `%1 ->` or `⊸`.
    fn is_multiplicity(&self) -> bool {
        let lexer = &*self.lexer;
        let is_before_arrow = || {
            let mut ahead = lexer.peek();
            let is_prefix = ahead.span.start == lexer.span.end;
            ahead.eat(Token::Tick);
            ahead.advance();
            is_prefix && lexer.previous_end < lexer.span.start && ahead.token == Token::Arrow
        };
        !lexer.language.is_fam()
            && (lexer.text() == "⊸" || (lexer.text() == "%" && is_before_arrow()))
    }

    fn splice(&mut self) {
        let (start, mut ahead) = (self.lexer.span.start, self.lexer.peek());
        ahead.skip_group();
        self.lexer.span = ahead.since(start);
        self.leaf(NodeKind::Splice, false);
    }

    #[inline]
    fn push(&mut self, kind: NodeKind, children: u32, is_ticked: bool, span: Span) {
        self.nodes.push(Node { kind, is_ticked, is_kind: self.frame.is_kind, children, span });
    }

    #[inline]
    fn leaf(&mut self, kind: NodeKind, is_ticked: bool) {
        self.push(kind, 0, is_ticked, self.lexer.span);
        self.count_atom();
    }

    /// Adds the last node to the current application.
    #[inline]
    fn count_atom(&mut self) {
        if self.frame.within == Within::KindArgument {
            self.leave();
            self.push(NodeKind::KindArgument, 1, false, self.lexer.span);
        }
        self.frame.atoms += 1;
    }

    #[inline]
    fn end_application(&mut self) -> Result<(), Mistake> {
        match std::mem::take(&mut self.frame.atoms) {
            0 => return Err(self.lexer.unexpected("a type")),
            1 => {}
            atoms => self.push(NodeKind::Apply, atoms, false, self.lexer.span),
        }
        self.frame.chain += 1;
        Ok(())
    }

    #[inline]
    fn end_item(&mut self) -> Result<(), Mistake> {
        self.end_application()?;
        if let chain @ 2.. = std::mem::take(&mut self.frame.chain) {
            self.push(NodeKind::Infix, chain, false, self.lexer.span);
        }
        self.frame.items += 1;
        Ok(())
    }

    fn infix(&mut self, is_ticked: bool) -> Result<(), Mistake> {
        self.end_application()?;
        let is_quoted = self.lexer.eat(Token::Backtick);
        let is_ticked = is_ticked || (is_quoted && self.lexer.eat(Token::Tick));
        let kind = match self.lexer.token {
            Token::Variable => NodeKind::VariableOperator,
            Token::Name | Token::Operator | Token::Arrow | Token::Context | Token::Tilde => {
                NodeKind::Operator
            }
            _ => return Err(self.lexer.unexpected("a name")),
        };
        self.push(kind, 0, is_ticked, self.lexer.span);
        self.frame.chain += 1;
        if is_quoted {
            self.lexer.advance();
            if self.lexer.token != Token::Backtick {
                return Err(self.lexer.unexpected("a backtick"));
            }
        }
        Ok(())
    }

    #[inline]
    fn open(&mut self, within: Within, is_ticked: bool) {
        let inner = Frame::new(within, is_ticked, self.frame.is_kind);
        self.frames.push(std::mem::replace(&mut self.frame, inner));
    }

    /// Goes back to the frame around the current one, and gives the one that it left.
    #[inline]
    fn leave(&mut self) -> Frame {
        let outer = self.frames.pop().unwrap_or(self.frame);
        if self.frame.is_kind && !outer.is_kind {
            self.kind_start = None;
        }
        std::mem::replace(&mut self.frame, outer)
    }

    /// Reads `(`, or the whole of `(,,)` or `(+)`.
    #[inline]
    fn open_round(&mut self, is_ticked: bool) -> Result<(), Mistake> {
        let rest = &self.lexer.source().as_bytes()[self.lexer.span.end as usize..];
        let after_name = rest.iter().find(|byte| !byte.is_ascii_alphanumeric() && **byte != b'_');
        match rest.first() {
            Some(b'a'..=b'z' | b'(' | b'[') => self.open(Within::Round, is_ticked),
            Some(b'A'..=b'Z') if !matches!(after_name, Some(b'.' | b'\'' | 128..)) => {
                self.open(Within::Round, is_ticked)
            }
            _ => return self.open_unusual(is_ticked),
        }
        Ok(())
    }

    fn open_unusual(&mut self, is_ticked: bool) -> Result<(), Mistake> {
        let mut ahead = self.lexer.peek();
        let (has_tick, start) = (ahead.eat(Token::Tick), ahead.span.start);
        match ahead.token {
            Token::Comma => {
                while ahead.eat(Token::Comma) {}
                if ahead.token != Token::Close {
                    return Err(self.lexer.peek().unexpected("a type"));
                }
                self.push(NodeKind::TupleConstructor, 0, is_ticked, ahead.since(start));
                self.count_atom();
                *self.lexer = ahead;
            }
            Token::Operator | Token::Arrow | Token::Tilde | Token::Context
                if ahead.peek().token == Token::Close =>
            {
                let is_star = ahead.text() == "*" && ahead.language.star_is_type;
                self.has_doubtful_star |= is_star;
                let kind = if is_star { NodeKind::Star } else { NodeKind::Name };
                self.push(kind, 0, is_ticked || has_tick, ahead.span);
                self.count_atom();
                *self.lexer = ahead.peek();
            }
            Token::Operator if ahead.text() == "#" && !ahead.language.is_fam() => {
                self.open(Within::Unboxed, false);
                *self.lexer = ahead;
            }
            Token::Shared if ahead.peek().token == Token::Equals => {
                self.open(Within::Round, is_ticked);
                self.frame.mark = ahead.span;
                *self.lexer = ahead.peek();
            }
            _ => self.open(Within::Round, is_ticked),
        }
        Ok(())
    }

    #[inline]
    fn close(&mut self) -> Result<(), Mistake> {
        let Frame { within, atoms, chain, items, mark, .. } = self.frame;
        let is_plain = within == Within::Round && chain + items == 0 && mark.end == 0;
        let is_first = |outer: &Frame| {
            outer.atoms == 0 && !matches!(outer.within, Within::KindArgument | Within::Binders)
        };
        // `(F a) b` is `F a b`.
        if is_plain && atoms > 0 && self.frames.last().is_some_and(is_first) {
            self.leave();
            self.frame.atoms = atoms;
            return Ok(());
        }
        if atoms + chain + items > 0 {
            self.end_item()?;
        }
        let Frame { items, is_ticked, .. } = self.leave();
        if within == Within::Unboxed {
            self.push(NodeKind::UnboxedTuple, items, false, self.lexer.span);
        } else if within == Within::Square || items != 1 {
            let kind = if within == Within::Square { NodeKind::List } else { NodeKind::Tuple };
            self.push(kind, items, is_ticked, self.lexer.span);
        }
        if mark.end > 0 {
            self.push(NodeKind::Definition, 1, false, mark);
        }
        self.count_atom();
        Ok(())
    }

    fn end_binders(&mut self) -> Result<(), Mistake> {
        if !(self.lexer.token == Token::Arrow || self.lexer.text().starts_with('.')) {
            return Err(self.lexer.unexpected("a variable or `.`"));
        }
        let (items, is_ticked) = (self.frame.atoms, self.lexer.token == Token::Arrow);
        self.frame = Frame { within: Within::Body, atoms: 0, items, is_ticked, ..self.frame };
        if !self.lexer.eat(Token::Arrow) {
            self.lexer.resume_at(self.lexer.span.start as usize + 1);
        }
        Ok(())
    }

    /// Ends the body of a `forall`, or a kind.
    fn end_open_frame(&mut self) -> Result<(), Mistake> {
        if self.frame.within == Within::Kind && !ends_kind(self.lexer) {
            return Err(self.lexer.unexpected("the end of the kind"));
        }
        self.end_item()?;
        match self.leave() {
            Frame { within: Within::Body, items, mark, is_ticked, .. } => {
                self.push(NodeKind::Forall, items, is_ticked, mark)
            }
            _ => self.push(NodeKind::Annotated, 2, false, self.lexer.span),
        }
        self.count_atom();
        Ok(())
    }

    fn open_kind(&mut self) -> Result<(), Mistake> {
        let is_annotation = self.lexer.token == Token::HasKind;
        if is_annotation {
            self.end_item()?;
            self.frame.items -= 1;
        } else if self.frame.atoms == 0 {
            return Err(self.lexer.unexpected("a type"));
        }
        if !self.frame.is_kind {
            let (lexer, nodes, frames) = (self.lexer.clone(), self.nodes.len(), self.frames.len());
            self.kind_start = Some(KindStart { lexer, nodes, frames, frame: self.frame });
        }
        self.open(if is_annotation { Within::Kind } else { Within::KindArgument }, false);
        self.frame.is_kind = true;
        Ok(())
    }

    /// If a mistake is inside a kind, leaves that kind unread, since the type is clear without it.
    #[cold]
    fn skip_kind(&mut self, mistake: Mistake) -> Result<(), Mistake> {
        let KindStart { lexer, nodes, frames, frame } = self.kind_start.take().ok_or(mistake)?;
        let is_annotation = lexer.token == Token::HasKind;
        self.nodes.truncate(nodes);
        self.frames.truncate(frames);
        (*self.lexer, self.frame) = (lexer.peek(), frame);
        let start = self.lexer.span.start;
        if is_annotation {
            self.lexer.skip_until(ends_kind);
        } else {
            self.lexer.eat(Token::Tick);
            self.lexer.skip_group();
        }
        if self.lexer.previous_end <= start {
            return Err(self.lexer.unexpected("a kind"));
        }
        let (kind, span) = (NodeKind::Unread, self.lexer.since(start));
        self.nodes.push(Node { kind, is_ticked: false, is_kind: true, children: 0, span });
        let parent = if is_annotation { NodeKind::Annotated } else { NodeKind::KindArgument };
        self.push(parent, 1 + u32::from(is_annotation), false, span);
        self.count_atom();
        Ok(())
    }
}
