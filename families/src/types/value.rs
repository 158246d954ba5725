//! Types as values, for programs that embed the solver.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use tyfam_engine::{Expr, Kind, Op};

use crate::syntax::{Language, Lexer, Span, Token, is_operator};
use crate::types::binders::{BINDER, as_bound, bound, is_polymorphic};
use crate::types::encoding::{self, APPLY, FIXED, FORALL};
use crate::types::{Literal, Position, Printer, Spell, code_points, quote, unescape_text};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Root {
    Apply,
    /// Its arguments are a [`Binder`](Self::Binder) and its body.
    Forall,
    Binder,
    Bound(u32),
    Rigid(Arc<str>),
    Flexible(Arc<str>),
    Constructor(Arc<str>),
    Family(Arc<str>),
    Natural(Arc<str>),
    Symbol(Arc<str>),
    Char(char),
    /// The spelling of a literal with a surrogate in it, which no Rust string can hold.
    Surrogate(Arc<str>),
}

struct Node {
    root: Root,
    args: Vec<Type>,
    hash: u64,
}

/// A type. It is cheap to clone, shares its parts, and belongs to no program or solver.
///
/// Variables, constructors and families are known by their names, which may be any text. Nothing
/// that it does takes stack for its depth, or time for its size as a tree.
///
/// ```
/// use tyfam::{Shape, Type};
///
/// let (a, int) = (Type::rigid("a"), Type::constructor("Int"));
/// let either = Type::constructor("Either").apply([Type::list(a), int.clone()]);
/// assert_eq!(Type::function(either.clone(), int).to_string(), "Either [a] Int -> Int");
/// assert!(matches!(either.spine().0.shape(), Shape::Constructor("Either")));
/// ```
#[derive(Clone)]
pub struct Type(Arc<Node>);

/// The outermost layer of a [`Type`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape<'a> {
    /// A rigid variable or, in a declaration, a pattern variable.
    Rigid(&'a str),
    /// A flexible variable. The name has no `?`.
    Flexible(&'a str),
    /// A constructor. Lists are `[]`, functions `->`, and pairs `(,)`.
    Constructor(&'a str),
    /// One type applied to another.
    Apply(&'a Type, &'a Type),
    /// A family with all of its arguments.
    Family(&'a str, &'a [Type]),
    /// A natural number, in decimal.
    Natural(&'a str),
    /// A string.
    Symbol(&'a str),
    /// A character.
    Char(char),
    /// A `forall` with one variable, and what is under it.
    Forall(&'a Type),
    /// The variable of a `forall`, with the number of others that lie between the two.
    Bound(u32),
}

impl Type {
    pub(crate) fn new(root: Root, args: Vec<Self>) -> Self {
        let hash = FxBuildHasher.hash_one((&root, &args)).rotate_left(17);
        Self(Arc::new(Node { root, args, hash }))
    }

    /// A rigid variable: a type that is fixed, but not known.
    pub fn rigid(name: &str) -> Self {
        Self::new(Root::Rigid(name.into()), Vec::new())
    }

    /// A flexible variable, which the solver may bind. `x` prints as `?x`.
    pub fn flexible(name: &str) -> Self {
        Self::new(Root::Flexible(name.into()), Vec::new())
    }

    /// A flexible variable that no other call has given: `?_1`, `?_2` and so on.
    pub fn fresh() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(1);
        Self::flexible(&format!("_{}", MADE.fetch_add(1, Ordering::Relaxed)))
    }

    /// A constructor or a class. It needs no declaration.
    pub fn constructor(name: &str) -> Self {
        Self::new(Root::Constructor(name.into()), Vec::new())
    }

    /// A declared or built-in family, or a synonym, with as many arguments as its arity.
    pub fn family(name: &str, args: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Root::Family(name.into()), args.into_iter().collect())
    }

    /// A natural number.
    pub fn natural(value: u128) -> Self {
        Self::new(Root::Natural(value.to_string().into()), Vec::new())
    }

    /// A string.
    pub fn symbol(text: &str) -> Self {
        Self::new(Root::Symbol(text.into()), Vec::new())
    }

    /// A character.
    pub fn character(value: char) -> Self {
        Self::new(Root::Char(value), Vec::new())
    }

    /// This type applied to some others, one after another.
    pub fn apply(self, args: impl IntoIterator<Item = Self>) -> Self {
        args.into_iter().fold(self, |function, arg| Self::new(Root::Apply, vec![function, arg]))
    }

    /// `[element]`.
    pub fn list(element: Self) -> Self {
        Self::constructor("[]").apply([element])
    }

    /// `from -> to`.
    pub fn function(from: Self, to: Self) -> Self {
        Self::constructor("->").apply([from, to])
    }

    /// `forall a b. body`, for some rigid variables. Their names are not kept.
    ///
    /// ```
    /// use tyfam::Type;
    ///
    /// let identity = |it: Type| Type::forall([it.clone()], Type::function(it.clone(), it));
    /// assert_eq!(identity(Type::rigid("x")), identity(Type::rigid("y")));
    /// assert_eq!(identity(Type::rigid("x")).to_string(), "forall a. a -> a");
    /// ```
    pub fn forall(variables: impl IntoIterator<Item = Self>, body: Self) -> Self {
        let variables: Vec<Self> = variables.into_iter().collect();
        let indices: FxHashMap<&Self, u32> =
            variables.iter().zip((0..variables.len() as u32).rev()).collect();
        let (mut done, mut stack) = (FxHashMap::default(), vec![(&body, 0, false)]);
        while let Some((part, depth, is_leaving)) = stack.pop() {
            let inside = depth + u32::from(part.0.root == Root::Forall);
            if is_leaving {
                let arg = |it: &Self| Self::clone(&done[&(it.address(), inside)]);
                let root = match (indices.get(part), &part.0.root) {
                    (Some(index), Root::Rigid(_)) => Root::Bound(index + depth),
                    (_, root) => root.clone(),
                };
                let result = Self::new(root, part.0.args.iter().map(arg).collect());
                done.insert((part.address(), depth), result);
            } else if !done.contains_key(&(part.address(), depth)) {
                stack.push((part, depth, true));
                stack.extend(part.0.args.iter().map(|arg| (arg, inside, false)));
            }
        }
        variables.iter().fold(done[&(body.address(), 0)].clone(), |body, _| {
            Self::new(Root::Forall, vec![Self::new(Root::Binder, Vec::new()), body])
        })
    }

    /// `(a, b, ..)`, or `()`, or the one part itself.
    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: Vec<Self> = parts.into_iter().collect();
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Self::constructor(&encoding::tuple_spelling(parts.len(), false)).apply(parts)
        }
    }

    /// `'[a, b, ..]`.
    pub fn promoted_list(
        items: impl IntoIterator<Item = Self, IntoIter: DoubleEndedIterator>,
    ) -> Self {
        let cons = Self::constructor("':");
        items
            .into_iter()
            .rfold(Self::constructor("'[]"), |rest, first| cons.clone().apply([first, rest]))
    }

    /// Its outermost layer.
    pub fn shape(&self) -> Shape<'_> {
        match &self.0.root {
            Root::Apply => Shape::Apply(&self.0.args[0], &self.0.args[1]),
            Root::Forall => Shape::Forall(&self.0.args[1]),
            Root::Binder => Shape::Bound(0),
            &Root::Bound(index) => Shape::Bound(index),
            Root::Rigid(name) => Shape::Rigid(name),
            Root::Flexible(name) => Shape::Flexible(name),
            Root::Constructor(name) | Root::Surrogate(name) => Shape::Constructor(name),
            Root::Family(name) => Shape::Family(name, &self.0.args),
            Root::Natural(digits) => Shape::Natural(digits),
            Root::Symbol(text) => Shape::Symbol(text),
            &Root::Char(value) => Shape::Char(value),
        }
    }

    /// The type at the head of its applications, and the arguments of those in order.
    pub fn spine(&self) -> (&Self, Vec<&Self>) {
        let (mut head, mut args) = (self, Vec::new());
        while let Shape::Apply(function, arg) = head.shape() {
            args.push(arg);
            head = function;
        }
        args.reverse();
        (head, args)
    }

    /// Its variables, rigid and flexible, each once, from left to right.
    pub fn variables(&self) -> Vec<Self> {
        let mut found = Vec::new();
        self.fold(&mut FxHashMap::default(), |part, _| {
            found.extend(part.is_variable().then(|| part.clone()))
        });
        itertools::Itertools::unique(found.into_iter()).collect()
    }

    /// The type with each variable replaced by what `replace` gives for it, if anything.
    pub fn substitute(&self, mut replace: impl FnMut(&Self) -> Option<Self>) -> Self {
        self.fold(&mut FxHashMap::default(), |part, args: Vec<Self>| match part.is_variable() {
            true => replace(part).unwrap_or_else(|| part.clone()),
            false if args.is_empty() => part.clone(),
            false => Self::new(part.0.root.clone(), args),
        })
    }

    pub(crate) fn is_variable(&self) -> bool {
        matches!(self.0.root, Root::Rigid(_) | Root::Flexible(_))
    }

    pub(crate) fn root(&self) -> &Root {
        &self.0.root
    }

    fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Computes a value for each part that `done` does not have, from those of its arguments.
    pub(crate) fn fold<T: Clone>(
        &self,
        done: &mut FxHashMap<usize, T>,
        mut compute: impl FnMut(&Self, Vec<T>) -> T,
    ) -> T {
        let mut stack = vec![(self, false)];
        while let Some((part, leaving)) = stack.pop() {
            if leaving {
                let value = compute(
                    part,
                    part.0.args.iter().map(|arg| done[&arg.address()].clone()).collect(),
                );
                done.insert(part.address(), value);
            } else if !done.contains_key(&part.address()) {
                stack.push((part, true));
                stack.extend(part.0.args.iter().rev().map(|arg| (arg, false)));
            }
        }
        done[&self.address()].clone()
    }

    pub(crate) fn variable(op: Op, names: &impl Spell) -> Self {
        Self::new(Root::of(op, names), Vec::new())
    }

    /// A type for every node of `expr`.
    pub(crate) fn all_of(expr: &Expr, names: &impl Spell) -> Vec<Self> {
        let mut types: Vec<Self> = Vec::with_capacity(expr.len());
        for node in 0..expr.len() as u32 {
            let (op, args) = (expr.op(node), super::visible_args(expr, names, node));
            let is_forall = op == FORALL && expr.op(args[0]) == BINDER;
            types.push(Self::new(
                if is_forall { Root::Forall } else { Root::of(op, names) },
                args.iter().map(|&arg| types[arg as usize].clone()).collect(),
            ));
        }
        types
    }
}

/// The name, if it reads back as one token of this kind, or else the name in quotes after a mark.
fn spelled(name: &str, prefix: &str, token: Token, mark: char) -> String {
    let plain = format!("{prefix}{name}");
    let bare = Some(encoding::untick(&plain).1)
        .filter(|&it| token == Token::Name && encoding::ticked(it) == plain);
    let bare = bare.unwrap_or(&plain);
    let lexer = Lexer::new(bare, Span::new(0, bare.len()), Language::FAM);
    let is_kind = lexer.token == token
        || (token == Token::Name && lexer.token == Token::Operator && is_operator(bare));
    let is_reserved =
        ["forall", "∀", "exists", "where", "deriving", "family", "instance", ":", "★"]
            .contains(&bare)
            || bare.contains('"');
    if is_kind && lexer.text() == bare && !is_reserved {
        plain
    } else {
        format!("{mark}{}", quote(&code_points(name), '"'))
    }
}

impl Root {
    /// Its operator, if that is the same in every program.
    pub(crate) fn fixed(&self) -> Option<Op> {
        match *self {
            Self::Apply => Some(APPLY),
            Self::Forall => Some(FORALL),
            Self::Binder => Some(BINDER),
            Self::Bound(index) => Some(bound(index)),
            _ => None,
        }
    }

    /// How it is written in a `.fam` file.
    pub(crate) fn spelling(&self) -> String {
        match self {
            Self::Apply => FIXED[0].to_owned(),
            Self::Forall | Self::Binder => "forall".to_owned(),
            Self::Bound(index) => format!("$^{index}"),
            Self::Rigid(name) => spelled(name, "", Token::Variable, '@'),
            Self::Flexible(name) => spelled(name, "?", Token::Flexible, '?'),
            Self::Constructor(name) if encoding::is_punctuation(name) => name.to_string(),
            Self::Constructor(name) | Self::Family(name) => spelled(name, "", Token::Name, '\''),
            Self::Natural(text) | Self::Surrogate(text) => text.to_string(),
            Self::Symbol(text) => quote(&code_points(text), '"'),
            &Self::Char(value) => Literal::Char(value.into()).spelling(),
        }
    }

    fn of(op: Op, names: &impl Spell) -> Self {
        if let Some(value) = encoding::as_small_natural(op) {
            return Self::Natural(value.to_string().into());
        } else if is_polymorphic(op) {
            return as_bound(op).map_or(Self::Binder, Self::Bound);
        }
        let spelling = names.value_name(op);
        let surrogate = || Self::Surrogate(spelling.into());
        let quoted = spelling
            .get(1..)
            .and_then(|rest| rest.strip_prefix('"')?.strip_suffix('"'))
            .and_then(unescape_text);
        let name = |plain: &str| quoted.as_deref().unwrap_or(plain).into();
        match (op.kind(), Literal::read(spelling)) {
            _ if op == APPLY => Self::Apply,
            (Kind::Constructor, Some(Literal::Natural(value))) => {
                Self::Natural(value.to_string().into())
            }
            (Kind::Constructor, Some(Literal::Symbol(text))) => {
                let text: Option<String> = text.into_iter().map(char::from_u32).collect();
                text.map_or_else(surrogate, |text| Self::Symbol(text.into()))
            }
            (Kind::Constructor, Some(Literal::Char(code))) => {
                char::from_u32(code).map_or_else(surrogate, Self::Char)
            }
            (Kind::Constructor, None) => Self::Constructor(name(spelling)),
            (Kind::Function, _) => Self::Family(name(spelling)),
            _ => spelling
                .strip_prefix('?')
                .map_or_else(|| Self::Rigid(name(spelling)), |plain| Self::Flexible(name(plain))),
        }
    }
}

/// Types that are laid out for printing, with no program at hand.
#[derive(Default)]
struct Layout {
    expr: Expr,
    spellings: Vec<String>,
}

impl Spell for Layout {
    fn spell(&self, op: Op) -> &str {
        let own = || self.spellings.get(op.index() - FIXED.len()).map_or("", String::as_str);
        FIXED.get(op.index()).copied().unwrap_or_else(own)
    }
}

impl Type {
    /// Its text for a place that binds this tightly.
    pub(crate) fn text(&self, position: Position) -> String {
        let mut layout = Layout::default();
        let root = self.fold(&mut FxHashMap::default(), |part, args| {
            let spelling = part.0.root.spelling();
            let index = FIXED.iter().position(|fixed| *fixed == spelling).unwrap_or_else(|| {
                layout.spellings.push(spelling);
                FIXED.len() + layout.spellings.len() - 1
            });
            let own = Op::new(Kind::Constructor, index as u32);
            layout.expr.push(part.0.root.fixed().unwrap_or(own), &args)
        });
        let mut text = String::new();
        Printer::new(&layout.expr, &layout, std::iter::once(root), 10_000)
            .inline()
            .write(&mut text, root, position);
        text
    }
}

impl fmt::Display for Type {
    /// Writes it in the `.fam` language. If it is very large as a tree, a repeated part is written
    /// once as `($1 = ..)`, and then as `$1`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(Position::Free))
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{self}`")
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        let (mut pairs, mut seen) =
            (smallvec::SmallVec::<[_; 8]>::from_elem((self, other), 1), FxHashSet::default());
        while let Some((a, b)) = pairs.pop() {
            if a.0.hash != b.0.hash || a.0.root != b.0.root || a.0.args.len() != b.0.args.len() {
                return false;
            }
            if a.address() != b.address()
                && !a.0.args.is_empty()
                && seen.insert((a.address(), b.address()))
            {
                pairs.extend(a.0.args.iter().zip(&b.0.args));
            }
        }
        true
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut stack = std::mem::take(&mut self.args);
        while let Some(part) = stack.pop() {
            if let Some(mut node) = Arc::into_inner(part.0) {
                stack.append(&mut node.args);
            }
        }
    }
}
