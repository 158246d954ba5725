//! The families that are computed: those of `GHC.TypeLits`, `Compare`, and a library user's own.

use std::cmp::Ordering;

use num_bigint::BigUint;
use tyfam_engine::{Host, Limit, Op, Term, Terms};

use crate::query::QueryNames;
use crate::resolve::{Builtin, Resolver};
use crate::types::Literal::{self, Char, Natural, Symbol};
use crate::types::encoding;

/// The most bits in a computed natural, and the most characters in a computed symbol.
const MAX_BITS: u64 = 1 << 20;
const MAX_SYMBOL: usize = 1 << 20;

enum Value {
    Literal(Literal),
    /// The argument at this position.
    Argument(usize),
    Constant(&'static str),
    /// `Just '(first, rest)`.
    Split(u32, Vec<u32>),
}

fn natural(value: impl Into<BigUint>) -> Value {
    Value::Literal(Natural(value.into()))
}

fn order(ordering: Ordering) -> Value {
    Value::Constant(["LT", "EQ", "GT"][(ordering as i8 + 1) as usize])
}

fn on_literals(name: &str, args: &[Literal]) -> Result<Option<Value>, Limit> {
    let is_zero = |value: &BigUint| value.bits() == 0;
    Ok(Some(match (name, args) {
        ("+", [Natural(a), Natural(b)]) => natural(a + b),
        ("-", [Natural(a), Natural(b)]) if a >= b => natural(a - b),
        ("*", [Natural(a), Natural(b)])
            if a.bits() + b.bits() > MAX_BITS + 1 && !is_zero(a) && !is_zero(b) =>
        {
            return Err(Limit::Size);
        }
        ("*", [Natural(a), Natural(b)]) => natural(a * b),
        ("^", [Natural(a), Natural(b)]) if a.bits() <= 1 => {
            natural(if is_zero(b) { 1_u8.into() } else { a.clone() })
        }
        ("^", [Natural(a), Natural(b)]) => natural(
            a.pow(
                u32::try_from(b)
                    .ok()
                    .filter(|&b| (a.bits() - 1) * u64::from(b) < MAX_BITS)
                    .ok_or(Limit::Size)?,
            ),
        ),
        ("Div", [Natural(a), Natural(b)]) if !is_zero(b) => natural(a / b),
        ("Mod", [Natural(a), Natural(b)]) if !is_zero(b) => natural(a % b),
        ("Log2", [Natural(a)]) if !is_zero(a) => natural(a.bits() - 1),
        ("CmpNat", [a @ Natural(_), b @ Natural(_)])
        | ("CmpSymbol", [a @ Symbol(_), b @ Symbol(_)])
        | ("CmpChar", [a @ Char(_), b @ Char(_)]) => order(a.cmp(b)),
        ("Compare" | "CompareLiterals", [a, b])
            if std::mem::discriminant(a) == std::mem::discriminant(b) =>
        {
            order(a.cmp(b))
        }
        ("<=?", [a, b]) if std::mem::discriminant(a) == std::mem::discriminant(b) => {
            Value::Constant(if a <= b { "True" } else { "False" })
        }
        ("AppendSymbol", [Symbol(a), Symbol(b)]) => Value::Literal(Symbol([&a[..], b].concat())),
        ("ConsSymbol", [Char(a), Symbol(b)]) => Value::Literal(Symbol([&[*a], &b[..]].concat())),
        ("UnconsSymbol", [Symbol(a)]) => a
            .split_first()
            .map_or(Value::Constant("Nothing"), |it| Value::Split(*it.0, it.1.to_vec())),
        ("CharToNat", [Char(a)]) => natural(*a),
        ("NatToChar", [Natural(a)]) => return Ok(Literal::character(a).map(Value::Literal)),
        _ => return Ok(None),
    }))
}

/// The laws of 0, 1, the empty symbol and equal arguments, which hold whatever the rest is.
fn by_law(name: &str, args: &[Option<Literal>], are_same: bool) -> Option<Value> {
    let is = |position: usize, value: u8| matches!(args.get(position), Some(Some(Natural(n))) if u8::try_from(n) == Ok(value));
    let is_empty =
        |position: usize| matches!(args.get(position), Some(Some(Symbol(text))) if text.is_empty());
    Some(match name {
        "+" if is(0, 0) => Value::Argument(1),
        "+" | "-" if is(1, 0) => Value::Argument(0),
        "*" if is(0, 0) || is(1, 0) => natural(0_u8),
        "*" if is(0, 1) => Value::Argument(1),
        "^" if is(1, 0) || is(0, 1) => natural(1_u8),
        "*" | "^" | "Div" if is(1, 1) => Value::Argument(0),
        "Mod" if is(1, 1) => natural(0_u8),
        "<=?" if are_same || is(0, 0) => Value::Constant("True"),
        "CmpNat" | "CmpSymbol" | "CmpChar" | "Compare" if are_same => Value::Constant("EQ"),
        "AppendSymbol" if is_empty(0) => Value::Argument(1),
        "AppendSymbol" if is_empty(1) => Value::Argument(0),
        _ => return None,
    })
}

impl Host for QueryNames<'_> {
    /// Arithmetic that stays among the naturals that need no table.
    #[inline]
    fn native_on_constants(&mut self, function: Op, args: &[Op]) -> Option<Op> {
        let (&[a, b], Builtin::Standard(name)) =
            (args, self.program.entities.family(function)?.builtin.as_ref()?)
        else {
            return None;
        };
        let (a, b) = (encoding::as_small_natural(a)?, encoding::as_small_natural(b)?);
        let truths = &self.program.truths;
        encoding::small_natural(match *name {
            "+" => a + b,
            "-" => a.checked_sub(b)?,
            "*" => a * b,
            "Div" => a.checked_div(b)?,
            "Mod" => a.checked_rem(b)?,
            "<=?" => return Some(truths[usize::from(a <= b)]),
            "CmpNat" | "Compare" => return Some(truths[(a.cmp(&b) as i8 + 3) as usize]),
            _ => return None,
        })
    }

    fn native(&mut self, terms: &mut Terms, call: Term) -> Result<Option<Term>, Limit> {
        self.compute(terms, call)
    }

    fn bytes(&self) -> usize {
        self.locals.bytes()
    }
}

impl QueryNames<'_> {
    pub fn literal_term(&mut self, terms: &mut Terms, literal: &Literal) -> Term {
        terms.make(self.literal(literal), &[])
    }

    /// One step of a computed family, on its arguments as they stand.
    pub fn compute(&mut self, terms: &mut Terms, call: Term) -> Result<Option<Term>, Limit> {
        let name = match self
            .program
            .entities
            .family(terms.op(call))
            .and_then(|family| family.builtin.as_ref())
        {
            None => return Ok(None),
            Some(Builtin::Custom(compute)) => {
                return Ok(compute(&self.types(terms, terms.args(call)))
                    .and_then(|result| self.term(terms, &result).ok()));
            }
            Some(Builtin::Standard(name)) => *name,
        };
        if let &[a, b] = terms.args(call)
            && let Some(result) =
                self.native_on_constants(terms.op(call), &[terms.op(a), terms.op(b)])
        {
            return Ok(Some(terms.make(result, &[])));
        }
        // No law is about an unknown beside another, or beside a natural over 1.
        let is_idle =
            |it: Term| !it.is_value() || encoding::as_small_natural(terms.op(it)) > Some(1);
        if matches!(*terms.args(call), [a, b] if a != b && !(a.is_value() && b.is_value()) && is_idle(a) && is_idle(b))
        {
            return Ok(None);
        }
        let args: Vec<Option<Literal>> =
            terms.args(call).iter().map(|&arg| self.as_literal(terms, arg)).collect();
        let value = match args.iter().all(Option::is_some) {
            true => on_literals(name, &args.into_iter().flatten().collect::<Vec<_>>())?,
            false => by_law(name, &args, matches!(terms.args(call), [a, b] if a == b)),
        };
        let Some(value) = value else { return Ok(None) };
        Ok(Some(match value {
            Value::Literal(Natural(value)) if value.bits() > MAX_BITS => return Err(Limit::Size),
            Value::Literal(Symbol(text)) if text.len() > MAX_SYMBOL => return Err(Limit::Size),
            Value::Literal(literal) => self.literal_term(terms, &literal),
            Value::Argument(position) => terms.args(call)[position],
            Value::Constant(name) => terms.make(self.promoted(name), &[]),
            Value::Split(first, rest) => {
                let parts = [Char(first), Symbol(rest)].map(|part| self.literal_term(terms, &part));
                let pair = encoding::apply(terms, self.constant("'(,)"), &parts);
                encoding::apply(terms, self.promoted("Just"), &[pair])
            }
        }))
    }
}
