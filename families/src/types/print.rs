//! Writing types as text, in space that is linear in their size as graphs.

use rustc_hash::FxHashSet;
use tyfam_engine::{Expr, Op};

use crate::syntax::is_operator;
use crate::types::Literal;
use crate::types::binders::{BINDER, as_bound};
use crate::types::encoding::{
    self, ANNOTATED, APPLY, ARROW, CONS, EQUAL, FORALL, IMPLIES, KIND_ARGUMENT, LIST, NIL,
    VISIBLE_FORALL,
};

/// Gives each operator its name.
pub trait Spell {
    fn spell(&self, op: Op) -> &str;

    /// How many of its arguments are written. The others are kinds.
    fn visible(&self, _op: Op, count: usize) -> usize {
        count
    }

    /// Its name as a value, which needs no mark to tell a constructor from a family.
    fn value_name(&self, op: Op) -> &str {
        self.spell(op)
    }
}

#[inline]
pub fn visible_args<'e>(expr: &'e Expr, names: &impl Spell, node: u32) -> &'e [u32] {
    match expr.args(node) {
        [] => &[],
        args => &args[..names.visible(expr.op(node), args.len())],
    }
}

/// A repeated type gets a name once it has more nodes than this, not counting named parts.
const WORTH_A_NAME: u64 = 16;

/// How tightly the place that a type is written in binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    Free,
    /// A side of an equality, or the right of an arrow.
    Side,
    LeftOfArrow,
    Operand,
    Argument,
}

enum Piece {
    Text(&'static str),
    Name(Op),
    Type(u32, Position),
    /// The end of some `forall`s, or of a shared type. It has the [`Printer::scope`] to go back to.
    Leave(usize, usize),
}

pub struct Printer<'a, S> {
    expr: &'a Expr,
    names: &'a S,
    /// The number of each node that is written as `$1`, or 0. It is empty if there are none.
    numbers: Vec<u32>,
    /// Those nodes, in order. Each uses only earlier ones.
    pub shared: Vec<u32>,
    /// If names are defined where they are first used, as `($1 = T)`: whether each has been.
    defined: Option<Vec<bool>>,
    stack: Vec<Piece>,
    args: Vec<u32>,
    /// The `forall`s around this place, as numbers in `bound`. A shared type can be used under
    /// any, so it sees none from outside itself.
    scope: (usize, usize),
    /// Names that nothing else has, for the variables of `forall`s.
    bound: Vec<String>,
}

impl<'a, S: Spell> Printer<'a, S> {
    /// A printer for the types at `roots`. It names repeated parts only if writing them all out
    /// would take `slack` more nodes than a few times their size as a graph.
    pub fn new(
        expr: &'a Expr,
        names: &'a S,
        roots: impl Iterator<Item = u32> + Clone,
        slack: u64,
    ) -> Self {
        let mut printer = Self {
            expr,
            names,
            numbers: Vec::new(),
            shared: Vec::new(),
            defined: None,
            stack: Vec::new(),
            args: Vec::new(),
            scope: (0, 0),
            bound: Vec::new(),
        };
        let mut sizes: Vec<u64> = Vec::with_capacity(expr.len());
        let size = |sizes: &[u64], args: &[u32]| {
            args.iter().fold(1_u64, |sum, &arg| sum.saturating_add(sizes[arg as usize]))
        };
        let nodes = || (0..expr.len() as u32).map(|node| visible_args(expr, names, node));
        nodes().for_each(|args| sizes.push(size(&sizes, args)));
        let (count, total) = roots.clone().fold((0, 0_u64), |(count, sum), root| {
            (count + 1, sum.saturating_add(sizes[root as usize]))
        });
        if total <= slack + 8 * (expr.len() as u64 + count) {
            return printer;
        }
        let mut uses = vec![0_u8; expr.len()];
        let mut count = |node: u32| uses[node as usize] = uses[node as usize].saturating_add(1);
        roots.for_each(&mut count);
        nodes().flatten().copied().for_each(count);
        printer.numbers = vec![0; expr.len()];
        for (node, args) in nodes().enumerate() {
            sizes[node] = size(&sizes, args);
            if uses[node] > 1 && sizes[node] > WORTH_A_NAME {
                printer.shared.push(node as u32);
                (printer.numbers[node], sizes[node]) = (printer.shared.len() as u32, 1);
            }
        }
        printer
    }

    /// The same printer, but it defines each name where that is first used.
    pub fn inline(self) -> Self {
        Self { defined: Some(vec![false; self.shared.len()]), ..self }
    }

    pub fn spell(&self, op: Op) -> &'a str {
        self.names.spell(op)
    }

    #[inline]
    fn number(&self, node: u32) -> Option<u32> {
        self.numbers.get(node as usize).copied().filter(|&number| number > 0)
    }

    pub fn text(&mut self, node: u32) -> String {
        let mut out = String::new();
        self.write(&mut out, node, Position::Free);
        out
    }

    pub fn write(&mut self, out: &mut String, node: u32, position: Position) {
        self.open(out, node, position);
        self.drain(out);
    }

    /// Writes a named node out, rather than its name.
    pub fn write_definition(&mut self, out: &mut String, node: u32) {
        self.expand(out, node, Position::Free);
        self.drain(out);
    }

    fn drain(&mut self, out: &mut String) {
        while let Some(piece) = self.stack.pop() {
            match piece {
                Piece::Text(text) => out.push_str(text),
                Piece::Name(op) => out.push_str(self.names.spell(op)),
                Piece::Type(node, position) => self.open(out, node, position),
                Piece::Leave(start, end) => self.scope = (start, end),
            }
        }
    }

    fn open(&mut self, out: &mut String, node: u32, position: Position) {
        let Some(number) = self.number(node) else { return self.expand(out, node, position) };
        let is_new = self
            .defined
            .as_mut()
            .is_some_and(|defined| !std::mem::replace(&mut defined[number as usize - 1], true));
        out.extend([if is_new { "($" } else { "$" }, itoa::Buffer::new().format(number)]);
        if is_new {
            out.push_str(" = ");
            self.stack.extend([Piece::Text(")"), Piece::Leave(self.scope.0, self.scope.1)]);
            self.scope.0 = self.scope.1;
            self.expand(out, node, Position::Free);
        }
    }

    /// The head and the tail, if a node is `x ': xs` with no name on the way.
    fn as_cons(&self, node: u32) -> Option<(u32, u32)> {
        let parts = |node: u32| {
            self.expr
                .args(node)
                .first_chunk::<2>()
                .copied()
                .filter(|_| self.expr.op(node) == APPLY && self.number(node).is_none())
        };
        let [function, tail] = parts(node)?;
        parts(function).filter(|parts| self.expr.op(parts[0]) == CONS).map(|parts| (parts[1], tail))
    }

    /// Starts to write a node, and leaves the rest on the stack.
    fn expand(&mut self, out: &mut String, node: u32, position: Position) {
        // The arguments, last first.
        self.args.clear();
        let mut head = node;
        while self.expr.op(head) == APPLY && (head == node || self.number(head).is_none()) {
            self.args.push(self.expr.args(head)[1]);
            head = self.expr.args(head)[0];
        }
        if head != node && self.number(head).is_some() {
            self.bracket(out, position == Position::Argument);
            self.push_arguments();
            return self.stack.push(Piece::Type(head, Position::Argument));
        }
        if self.is_forall(head) {
            let is_applied = head != node;
            self.bracket(out, is_applied && position == Position::Argument);
            self.push_arguments();
            self.bracket(out, is_applied || position > Position::Free);
            return self.forall(out, head);
        }
        self.args.extend(visible_args(self.expr, self.names, head).iter().rev());
        let op = self.expr.op(head);
        if let Some(value) = encoding::as_small_natural(op) {
            self.bracket(out, position == Position::Argument && !self.args.is_empty());
            out.push_str(itoa::Buffer::new().format(value));
            return self.push_arguments();
        }
        if let Some(index) = as_bound(op) {
            self.bracket(out, position == Position::Argument && !self.args.is_empty());
            match (self.scope.0..self.scope.1).nth_back(index as usize) {
                Some(number) => out.push_str(&self.bound[number]),
                None => out.extend(["$^", itoa::Buffer::new().format(index)]),
            }
            return self.push_arguments();
        }
        let name = self.names.spell(op);
        match self.args[..] {
            [kind] if op == KIND_ARGUMENT => {
                out.push_str("@(");
                self.stack.extend([Piece::Text(")"), Piece::Type(kind, Position::Free)]);
            }
            [kind, variable] if op == ANNOTATED => {
                self.bracket(out, true);
                self.stack.extend([
                    Piece::Type(kind, Position::Free),
                    Piece::Text(" :: "),
                    Piece::Type(variable, Position::Free),
                ]);
            }
            [body, binder] if op == FORALL || op == VISIBLE_FORALL => {
                self.bracket(out, position > Position::Side);
                out.push_str("forall ");
                let separator = Piece::Text(if op == FORALL { ". " } else { " -> " });
                self.stack.extend([
                    Piece::Type(body, Position::Free),
                    separator,
                    Piece::Type(binder, Position::Free),
                ]);
            }
            [_] if op == LIST => self.items(out, "[", "]"),
            [tail, _] if op == CONS => self.cons(out, tail, position),
            [_, _, ..] if encoding::tuple_parts(name) == Some(self.args.len()) => {
                self.items(out, if name.starts_with('\'') { "'(" } else { "(" }, ")")
            }
            [_, ..] if encoding::unboxed_parts(name) == Some(self.args.len()) => {
                self.items(out, "(# ", " #)")
            }
            [right, left]
                if (is_operator(name) || op == IMPLIES)
                    && ![left, right].iter().any(|&it| self.expr.op(it) == KIND_ARGUMENT) =>
            {
                let (own, sides) = match op {
                    EQUAL => (Position::Free, [Position::Operand; 2]),
                    IMPLIES => (Position::Free, [Position::Operand, Position::Free]),
                    ARROW => (Position::Side, [Position::LeftOfArrow, Position::Side]),
                    _ => (Position::LeftOfArrow, [Position::Operand; 2]),
                };
                self.bracket(out, position > own);
                self.stack.extend([
                    Piece::Type(right, sides[1]),
                    Piece::Text(" "),
                    Piece::Name(op),
                    Piece::Text(" "),
                    Piece::Type(left, sides[0]),
                ]);
            }
            _ => {
                self.bracket(out, position == Position::Argument && !self.args.is_empty());
                match name.starts_with("0x").then(|| Literal::read(name)).flatten() {
                    Some(Literal::Natural(value)) => out.push_str(&value.to_string()),
                    _ if (is_operator(name) || op == IMPLIES) && op != encoding::ELLIPSIS => {
                        out.extend(["(", name, ")"])
                    }
                    _ => out.push_str(name),
                }
                self.push_arguments();
            }
        }
    }

    fn is_forall(&self, node: u32) -> bool {
        self.expr.op(node) == FORALL
            && self.expr.args(node).first().is_some_and(|&it| self.expr.op(it) == BINDER)
    }

    /// Starts to write a `forall`, with those right inside it.
    fn forall(&mut self, out: &mut String, mut node: u32) {
        self.stack.push(Piece::Leave(self.scope.0, self.scope.1));
        out.push_str("forall");
        loop {
            if self.scope.1 == self.bound.len() {
                self.more_names();
            }
            out.extend([" ", &self.bound[self.scope.1]]);
            (node, self.scope.1) = (self.expr.args(node)[1], self.scope.1 + 1);
            if !self.is_forall(node) || self.number(node).is_some() {
                break;
            }
        }
        self.stack.extend([Piece::Type(node, Position::Free), Piece::Text(". ")]);
    }

    /// Makes `a` to `z`, `a1` and so on, but for the names that are taken.
    #[cold]
    fn more_names(&mut self) {
        let ops = self.expr.nodes().map(|it| it.0);
        let named = ops.filter(|&op| encoding::as_small_natural(op).is_none());
        let taken: FxHashSet<&str> = named.map(|op| self.names.spell(op)).collect();
        let name = |number: usize| {
            let round = Some(number / 26).filter(|&it| it > 0).map(|it| it.to_string());
            format!("{}{}", char::from(b'a' + (number % 26) as u8), round.unwrap_or_default())
        };
        let free = (0..).map(name).filter(|it| !taken.contains(it.as_str()));
        self.bound = free.take(8 + 2 * self.bound.len()).collect();
    }

    fn bracket(&mut self, out: &mut String, is_needed: bool) {
        if is_needed {
            out.push('(');
            self.stack.push(Piece::Text(")"));
        }
    }

    fn push_arguments(&mut self) {
        self.stack.extend(
            self.args
                .iter()
                .flat_map(|&arg| [Piece::Type(arg, Position::Argument), Piece::Text(" ")]),
        );
    }

    fn push_separated(&mut self, separator: &'static str, position: Position) {
        self.stack.extend(
            self.args.iter().flat_map(|&arg| [Piece::Type(arg, position), Piece::Text(separator)]),
        );
        self.stack.pop();
    }

    fn items(&mut self, out: &mut String, open: &'static str, close: &'static str) {
        out.push_str(open);
        // With no space, a tick after `'[` would make a character literal.
        if open.starts_with('\'')
            && self.args.last().is_some_and(|&first| self.may_start_with_tick(first))
        {
            out.push(' ');
        }
        self.stack.push(Piece::Text(close));
        self.push_separated(", ", Position::Free);
    }

    fn may_start_with_tick(&self, mut node: u32) -> bool {
        for _ in 0..64 {
            match self.expr.args(node) {
                &[function, ..] if self.expr.op(node) == APPLY => node = function,
                _ if encoding::as_small_natural(self.expr.op(node)).is_some() => return false,
                _ => {
                    return self.spell(self.expr.op(node)).starts_with('\'')
                        || is_operator(self.spell(self.expr.op(node)));
                }
            }
        }
        true
    }

    fn cons(&mut self, out: &mut String, mut tail: u32, position: Position) {
        self.args.remove(0);
        while let Some((first, rest)) = self.as_cons(tail) {
            self.args.push(first);
            tail = rest;
        }
        let is_whole = self.expr.op(tail) == NIL;
        self.args.extend((!is_whole).then_some(tail));
        self.args.reverse();
        if is_whole {
            return self.items(out, "'[", "]");
        }
        self.bracket(out, position > Position::LeftOfArrow);
        self.push_separated(" ': ", Position::Operand);
    }
}
