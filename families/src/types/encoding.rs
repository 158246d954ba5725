//! How types are terms: the operators that every program has, and the ranges of the others.
//!
//! Application is the binary constructor [`APPLY`], so `f a ~ g b` decomposes as any constructor
//! does. Type constructors and literals are constants, families are functions, a query's variables
//! are variables, and an equation's are slots.

use rustc_hash::FxHashMap;
use tyfam_engine::{Kind, Op, Term, Terms};

const fn constructor(index: u32) -> Op {
    Op::new(Kind::Constructor, index)
}

pub const APPLY: Op = constructor(0);
pub const LIST: Op = constructor(1);
pub const ARROW: Op = constructor(2);
pub const NIL: Op = constructor(3);
pub const CONS: Op = constructor(4);
pub const EQUAL: Op = constructor(5);
pub const UNIT: Op = constructor(6);
pub const PAIR: Op = constructor(7);
/// Groups the terms on the right of a rule that stands for an instance or a dependency.
pub const GROUP: Op = constructor(8);
/// Stands for a part of a type that is left out of a message.
pub const ELLIPSIS: Op = constructor(9);

/// These stand only where kinds are kept. A type and its kind, and `@kind` among arguments.
pub const ANNOTATED: Op = constructor(10);
pub const KIND_ARGUMENT: Op = constructor(11);
/// `forall a. t`, which has [no names](super::binders) unless kinds are kept. Only then are there
/// `forall a -> t`, and around a binder's variable, the braces of `{a}`.
pub const FORALL: Op = constructor(12);
pub const VISIBLE_FORALL: Op = constructor(13);
pub const INFERRED: Op = constructor(14);
/// `=>`.
pub const IMPLIES: Op = constructor(15);

/// The spellings of the operators above, in order.
pub const FIXED: [&str; 16] = [
    "@", "[]", "->", "'[]", "':", "~", "()", "(,)", "{}", "…", "{::}", "{@}", "{.}", "{->}",
    "{{}}", "=>",
];

/// Constructors from here on belong to one query or session.
pub const FIRST_LOCAL: usize = 1 << 28;
/// Constructors from here on are the naturals from 0, which need no table.
const FIRST_NATURAL: usize = 1 << 29;

/// The constant for a natural, if it is small enough to have one of its own.
pub fn small_natural(value: u64) -> Option<Op> {
    (value <= u64::from(Op::MAX_INDEX) - FIRST_NATURAL as u64)
        .then(|| constructor(value as u32 + FIRST_NATURAL as u32))
}

pub fn as_small_natural(op: Op) -> Option<u64> {
    op.index()
        .checked_sub(FIRST_NATURAL)
        .filter(|_| op.kind() == Kind::Constructor)
        .map(|value| value as u64)
}

/// The spelling of the constructor of tuples with this many parts.
pub fn tuple_spelling(parts: usize, is_promoted: bool) -> String {
    format!("{}({})", if is_promoted { "'" } else { "" }, ",".repeat(parts.saturating_sub(1)))
}

/// The same for unboxed tuples.
pub fn unboxed_spelling(parts: usize) -> String {
    if parts == 0 { "(# #)".to_owned() } else { format!("(#{}#)", ",".repeat(parts - 1)) }
}

/// How many parts an unboxed tuple's constructor has, if the spelling is one's.
pub fn unboxed_parts(spelling: &str) -> Option<usize> {
    let inside = spelling.strip_prefix("(#")?.strip_suffix("#)")?;
    Some(if inside == " " { 0 } else { inside.len() + 1 })
}

/// Whether a spelling is that of a constructor with syntax of its own, such as `[]` or `(,)`.
pub fn is_punctuation(spelling: &str) -> bool {
    FIXED[1..8].contains(&spelling)
        || matches!(spelling, "'()" | "=>")
        || tuple_parts(spelling).or(unboxed_parts(spelling)).is_some()
}

/// The spelling of a promoted constructor. Without the space, `'A'` would be a character.
pub fn ticked(name: &str) -> String {
    match name.chars().nth(1) {
        _ if name.starts_with('\'') => name.to_owned(),
        Some('\'') => format!("' {name}"),
        _ => format!("'{name}"),
    }
}

/// Whether a spelling has a tick, and the name without it.
pub fn untick(spelling: &str) -> (bool, &str) {
    let bare = spelling.strip_prefix('\'').filter(|rest| !rest.starts_with('"'));
    (bare.is_some(), bare.map_or(spelling, str::trim_start))
}

/// `1 argument`, `2 arguments` and so on.
pub fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

/// How many parts a tuple constructor has, if the spelling is one's.
pub fn tuple_parts(spelling: &str) -> Option<usize> {
    let commas = spelling.trim_start_matches('\'').strip_prefix("(,")?.strip_suffix(')')?;
    commas.bytes().all(|byte| byte == b',').then_some(commas.len() + 2)
}

pub fn apply(terms: &mut Terms, head: Op, args: &[Term]) -> Term {
    let head = terms.make(head, &[]);
    args.iter().fold(head, |function, &arg| terms.make(APPLY, &[function, arg]))
}

/// The two parts of an application.
pub fn as_application(terms: &Terms, term: Term) -> Option<(Term, Term)> {
    match *terms.args(term) {
        [function, arg, ..] if terms.op(term) == APPLY => Some((function, arg)),
        _ => None,
    }
}

/// The head of a chain of applications, and the arguments in order. Each part is seen through
/// `look` before it is taken apart.
pub fn spine_with(terms: &Terms, term: Term, look: impl Fn(Term) -> Term) -> (Term, Vec<Term>) {
    let (mut head, mut args) = (look(term), Vec::new());
    // `look` may lead round a cycle, and no finite chain has more links than there are terms.
    while let Some((function, arg)) =
        as_application(terms, head).filter(|_| args.len() < terms.len())
    {
        args.push(arg);
        head = look(function);
    }
    args.reverse();
    (head, args)
}

pub fn spine(terms: &Terms, term: Term) -> (Term, Vec<Term>) {
    spine_with(terms, term, |part| part)
}

/// The arguments of a type that is a constructor applied to two.
#[inline]
pub fn as_binary(terms: &Terms, constructor: Op, term: Term) -> Option<(Term, Term)> {
    let (function, right) = as_application(terms, term)?;
    let (head, left) = as_application(terms, function)?;
    (terms.op(head) == constructor).then_some((left, right))
}

/// Whether a constraint with this at its head is quantified.
#[inline]
pub fn is_quantifier(head: Op) -> bool {
    head == FORALL || head == IMPLIES
}

/// The sides of a type that is written `a ~ b`.
pub fn as_equality(terms: &Terms, term: Term) -> Option<(Term, Term)> {
    as_binary(terms, EQUAL, term)
}

/// The end of a chain of links. Each term on the way is then linked to that directly.
pub fn follow(links: &mut FxHashMap<Term, Term>, mut term: Term) -> Term {
    let end =
        std::iter::successors(Some(term), |term| links.get(term).copied()).last().unwrap_or(term);
    while term != end {
        term = links.insert(term, end).unwrap_or(end);
    }
    end
}
