//! Undeclared names that are more likely slips than new constructors.

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Op};

use super::base;
use super::entity::{Arity, Entities, Role};
use crate::syntax::Namespace::{Types, Values};
use crate::syntax::{Mistake, Span, is_operator};
use crate::types::encoding::APPLY;

/// The shortest name that a slip is looked for in, and the shortest built-in one.
const SHORTEST: usize = 3;
const SHORTEST_BUILT_IN: usize = 5;

/// How many declared names that share a half with a suspect are compared with it.
const COMPARED: usize = 16;

/// Characters that word processors and PDFs put in place of an operator.
const LOOK_ALIKES: [(&str, &str); 6] =
    [("−–—‐", "-"), ("×∗✕", "*"), ("∼˜≈", "~"), ("≤⩽", "<="), ("≥⩾", ">="), ("ˆ", "^")];

/// A use of a name that nobody declares.
#[derive(Clone, Copy, Debug)]
pub struct Suspect {
    pub op: Op,
    pub at: Span,
}

/// The declared families, synonyms and classes. One slip leaves the first or the last half of a
/// name as it was, so each is listed under both.
pub struct Slips {
    by_half: FxHashMap<Box<[u8]>, Vec<Op>>,
    /// For each byte, the lengths of the names that start with it, and of those that end with it.
    lengths: Box<[[u64; 2]; 256]>,
}

/// The two halves of a name, as a name of `len` bytes would be cut.
fn halves(name: &str, len: usize) -> Option<[&[u8]; 2]> {
    let (bytes, half) = (name.as_bytes(), len.checked_sub(1)? / 2);
    Some([bytes.get(..half)?, &bytes[bytes.len() - half..]])
}

impl Slips {
    /// The first `built_in` sources are not the user's.
    pub fn new(entities: &Entities, built_in: u32) -> Self {
        let mut slips = Self { by_half: FxHashMap::default(), lengths: Box::new([[0; 2]; 256]) };
        for op in entities.all() {
            let Some(origin) = entities.origin(op) else { continue };
            let (name, is_own) = (entities.name(op), origin.source >= built_in);
            if matches!(
                entities.role(op),
                Role::Family(_) | Role::Synonym { .. } | Role::Class { .. }
            ) && (is_own || origin.source == 0)
                && (if is_own { SHORTEST } else { SHORTEST_BUILT_IN }..62).contains(&name.len())
            {
                for (side, half) in halves(name, name.len()).into_iter().flatten().enumerate() {
                    slips.lengths[half[side * (half.len() - 1)] as usize][side] |=
                        0b111 << (name.len() - 1);
                    slips.by_half.entry(half.into()).or_default().push(op);
                }
            }
        }
        slips
    }

    /// A quick test that nearly every new constructor fails.
    #[inline]
    pub fn may_be_one(&self, name: &str) -> bool {
        let &[first, .., last] = name.as_bytes() else {
            return !name.starts_with(|c: char| c.is_alphabetic() || c == ':');
        };
        let lengths = self.lengths[first as usize][0] | self.lengths[last as usize][1];
        lengths.unbounded_shr(name.len() as u32) & 1 == 1
            || !(first.is_ascii_uppercase() || first == b':')
            || name == "String"
    }

    /// The declared names that are one slip from a name. Numbered names differ on purpose.
    pub fn near<'a>(&'a self, entities: &'a Entities, name: &'a str) -> impl Iterator<Item = Op> {
        let keys = (name.len() - 1..=name.len() + 1).filter_map(|len| halves(name, len)).flatten();
        let stem = |name: &'a str| name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'');
        keys.filter_map(|half| self.by_half.get(half))
            .flat_map(|ops| ops.iter().take(COMPARED))
            .copied()
            .filter(move |&op| {
                stem(name) != stem(entities.name(op))
                    && strsim::osa_distance(name, entities.name(op)) == 1
            })
    }

    /// A warning for each suspect that is likely a slip. Their nodes in `expr` start at `first`.
    pub fn judge(
        &self,
        entities: &Entities,
        text: &str,
        suspects: &[Suspect],
        expr: &Expr,
        first: u32,
    ) -> Vec<Mistake> {
        // The most arguments that each suspect has, and each node's head and number of arguments.
        let mut counts: FxHashMap<Op, u32> = suspects.iter().map(|it| (it.op, 0)).collect();
        let mut spines: Vec<(Op, u32)> = Vec::new();
        for node in first..expr.len() as u32 {
            let function = (expr.op(node) == APPLY)
                .then(|| spines.get(expr.args(node)[0].checked_sub(first)? as usize));
            let spine =
                function.flatten().map_or((expr.op(node), 0), |inner| (inner.0, inner.1 + 1));
            counts.entry(spine.0).and_modify(|count| *count = spine.1.max(*count));
            spines.push(spine);
        }
        let judge =
            |&Suspect { op, at }: &Suspect| {
                let (name, count) = (&text[at.range()], counts.remove(&op)?);
                let advice = self.advice(entities, name, count)?;
                Some(at.mistake(format!(
                    "`{name}` is not declared, so it is a new constructor; {advice}"
                )))
            };
        suspects.iter().filter_map(judge).collect()
    }

    fn advice(&self, entities: &Entities, name: &str, count: u32) -> Option<String> {
        let fits = |&op: &Op| match (entities.role(op), entities.meaning(op).arity) {
            (&Role::Class { arity }, _) | (_, Arity::Exactly(arity)) => {
                count == arity || (count > arity && name.len() > SHORTEST)
            }
            _ => false,
        };
        Some(match name {
            "String" => "`import Prelude` makes it `[Char]`".to_owned(),
            "." => "numbers are naturals, with no fractions".to_owned(),
            _ if let Some(meant) = LOOK_ALIKES.iter().find(|it| it.0.contains(name)) => {
                format!("did you mean `{}`?", meant.1)
            }
            _ if is_operator(name) && !name.contains(':') => {
                "declare it with `data` if that is meant".to_owned()
            }
            _ => {
                let meant = self.near(entities, name).find(fits)?;
                [Types, Values]
                    .iter()
                    .all(|&space| base::home(space, name).is_none())
                    .then_some(())?;
                format!("did you mean `{}`?", entities.name(meant))
            }
        })
    }
}
