//! What the names in one declaration mean.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Op};

use super::base;
use super::declare::Children;
use super::entity::{Doubt, Entities, Meaning};
use super::link::label;
use super::lower::Resolver;
use super::scope::{Found, Scope, ambiguous};
use super::slips::{Slips, Suspect};
use super::sources::Origin;
use super::table::Key;
use super::unknown::{Gap, Unknowns};
use crate::syntax::Namespace::{Types, Values};
use crate::syntax::{Dialect, Mistake, Span, unqualified};

/// The name of each opaque entity that stands for a type or a kind that could not be read.
pub const UNREAD: &str = "{unread}";

/// The variables of one declaration.
#[derive(Default)]
pub struct Slots {
    by_name: FxHashMap<Box<str>, Op>,
    pub count: u32,
    /// Whether a new variable is an error, as it is on the right of an equation.
    pub is_closed: bool,
    /// Whether that error has happened.
    pub met_unbound: bool,
    /// The constructors that the declaration has written with a tick.
    ticked: FxHashSet<Op>,
}

impl Slots {
    pub fn get(&mut self, name: &str) -> Option<Op> {
        if let Some(&slot) = self.by_name.get(name) {
            return Some(slot);
        }
        self.met_unbound |= self.is_closed;
        (!self.is_closed).then(|| {
            let slot = Op::new(Kind::Slot, self.count);
            self.count += 1;
            self.by_name.extend((name != "_").then(|| (name.into(), slot)));
            slot
        })
    }

    /// The name of each slot.
    pub fn names(&self) -> Vec<Box<str>> {
        let mut names = vec![Box::default(); self.count as usize];
        self.by_name.iter().for_each(|(name, slot)| names[slot.index()] = name.clone());
        names
    }

    pub fn reset(&mut self) {
        self.by_name.clear();
        // Clearing takes time for the room that the largest declaration so far needed.
        self.by_name.shrink_to(64);
        self.ticked = FxHashSet::default();
        (self.count, self.is_closed, self.met_unbound) = (0, false, false);
    }
}

/// The resolver for the declarations of one module.
pub struct Names<'a> {
    pub entities: &'a mut Entities,
    pub unknowns: &'a mut Unknowns,
    pub children: &'a Children,
    pub labels: &'a FxHashMap<Key, Meaning>,
    /// It is there if the module is a user's `.fam` file.
    pub slips: Option<&'a Slips>,
    pub scope: &'a Scope,
    pub source: u32,

    pub slots: Slots,
    /// The class whose instance this is. Its associated types need not be in scope.
    pub class: Option<Op>,
    /// A reason to doubt the meaning of a name, since this was last taken.
    pub caveat: Option<Arc<Doubt>>,
    pub suspects: Vec<Suspect>,
    pub warnings: Vec<Mistake>,
    /// What stands for each name that is in no scope and no gap.
    pub strays: FxHashMap<Key, Meaning>,
}

impl<'a> Names<'a> {
    pub fn new(
        (entities, unknowns): (&'a mut Entities, &'a mut Unknowns),
        (children, labels): (&'a Children, &'a FxHashMap<Key, Meaning>),
        scope: &'a Scope,
        source: u32,
    ) -> Self {
        let (slips, slots, class, caveat, suspects, warnings, strays) = Default::default();
        Self {
            entities,
            unknowns,
            children,
            labels,
            slips,
            scope,
            source,
            slots,
            class,
            caveat,
            suspects,
            warnings,
            strays,
        }
    }

    pub fn origin(&self, span: Span) -> Origin {
        Origin { source: self.source, span }
    }

    fn associated(&self, name: &str) -> Option<Meaning> {
        let (children, key) =
            (self.children.get(&self.class?)?, (Types, self.entities.find_word(name)?));
        children.get(&key).copied()
    }

    fn unknown(&mut self, gap: Gap, name: &str, is_ticked: bool) -> Meaning {
        // Two data constructors with one name have different kinds, so they are seldom compared.
        if let Some((_, export)) = base::home(Values, name).filter(|_| is_ticked) {
            return label(self.entities, self.labels, export);
        }
        let key = (if is_ticked { Values } else { Types }, self.entities.word(name));
        self.unknowns.get(self.entities, gap, key, false)
    }

    /// A name that GHC would refuse, or that is from a newer `base`.
    fn stray(&mut self, name: &str, is_ticked: bool, at: Span) -> Meaning {
        let plain = unqualified(name).1;
        let key = (if is_ticked { Values } else { Types }, self.entities.word(plain));
        if let Some(&meaning) = self.strays.get(&key) {
            return meaning;
        }
        let (meaning, outcome) =
            match base::home(key.0, plain).or_else(|| base::home(Values, plain)) {
                Some((module, export)) => {
                    let message = format!("`{name}` is not in scope, and is taken from `{module}`");
                    self.caveat = Some(Doubt::new(&message, self.origin(at)));
                    (label(self.entities, self.labels, export), message)
                }
                None => {
                    let gap = self.unknowns.gap(Doubt::new("it is not in scope", self.origin(at)));
                    let meaning = self.unknown(gap, plain, is_ticked);
                    self.strays.insert(key, meaning);
                    (meaning, format!("`{name}` is not in scope, so it is opaque"))
                }
            };
        self.warnings.push(at.mistake(outcome));
        meaning
    }

    fn undeclared(&mut self, name: &str, is_ticked: bool, at: Span) -> Meaning {
        let plain = unqualified(name).1;
        let op = match is_ticked {
            true => self.entities.word(&self.entities.promoted_spelling(plain)),
            false => self.entities.word(plain),
        };
        let is_suspect =
            !is_ticked && at.end > 0 && self.slips.is_some_and(|it| it.may_be_one(plain));
        self.suspects.extend(is_suspect.then_some(Suspect { op, at }));
        Meaning::constant(op)
    }
}

impl Resolver for Names<'_> {
    fn name(&mut self, name: &str, is_ticked: bool, at: Span) -> Result<Meaning, String> {
        if let Some(associated) = self.associated(name).filter(|_| !is_ticked) {
            return Ok(associated);
        }
        let (is_fam, plain) = (self.scope.dialect == Dialect::Fam, || unqualified(name).1);
        let is_base = || [Types, Values].iter().any(|&space| base::home(space, plain()).is_some());
        Ok(match self.scope.find(self.entities, name, is_ticked) {
            Found::Entity(meaning) => {
                self.slots.ticked.extend((is_ticked && !is_fam).then_some(meaning.op));
                meaning
            }
            Found::Ambiguous => return Err(ambiguous(name)),
            // Whoever ticks a constructor on the left means something else by its bare name.
            Found::Unticked(meaning, gap) if self.slots.ticked.contains(&meaning.op) => {
                self.unknown(gap, plain(), false)
            }
            Found::Unticked(meaning, gap) => {
                let cause = &self.unknowns.cause(gap).message;
                let message = format!(
                    "`{name}` is taken for the data constructor, but may be a type, since {cause}"
                );
                self.caveat = Some(Doubt::new(message, self.origin(at)));
                meaning
            }
            Found::Nothing(Some(gap)) if !(is_fam && (is_ticked || is_base())) => {
                self.unknown(gap, plain(), is_ticked)
            }
            Found::Nothing(_) if is_fam => self.undeclared(name, is_ticked, at),
            Found::Nothing(_) => self.stray(name, is_ticked, at),
        })
    }

    fn variable(&mut self, name: &str) -> Result<Op, String> {
        if name.starts_with('?') {
            return Err(format!("the flexible variable `{name}` can stand only in a query"));
        }
        let unbound = || format!("the variable `{name}` is on the right, but not on the left");
        self.slots.get(name).ok_or_else(unbound)
    }

    fn constant(&mut self, spelling: &str) -> Op {
        self.entities.word(spelling)
    }

    fn has_times(&self) -> bool {
        matches!(self.scope.find(self.entities, "*", false), Found::Entity(_))
    }

    fn unread(&mut self, at: Span) -> Result<Op, String> {
        Ok(self.entities.opaque(UNREAD, Doubt::new("a type was not read", self.origin(at))))
    }

    fn splice(&mut self, at: Span) -> Result<Op, String> {
        Ok(self.entities.opaque("Splice", Doubt::new("a splice was not run", self.origin(at))))
    }
}
