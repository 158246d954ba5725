//! From equations, classes and instances in full form to those of the twins.

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op, Rule, Term};

use super::equations::Equation;
use super::erase::Layout;
use super::program::{KindedRules, Kinds, Schema};
use super::table::{Words, built_in_family};
use super::unify::{Fault, Unifier, View};
use crate::resolve::{Entities, Role};
use crate::types::encoding::{self, FORALL, VISIBLE_FORALL};

/// The entities that are still to be declared, and the rules over them.
pub struct Plan {
    pub kinds: Kinds,
    pub rules: KindedRules,
    /// `Any`, which GHC takes for a kind that nothing settles.
    any: Op,
}

impl Plan {
    pub fn new(entities: &Entities, words: Words, layout: Layout) -> Self {
        let unknown = Op::new(Kind::Function, entities.all().len() as u32);
        let any = built_in_family(entities, "Any").unwrap_or(unknown);
        Self { kinds: Kinds::new(words, layout, unknown), rules: KindedRules::default(), any }
    }

    pub fn declare(&mut self, family: Op) -> Op {
        let twin = Op::new(
            family.kind(),
            (self.kinds.unknown.index() + 1 + self.rules.originals.len()) as u32,
        );
        self.rules.originals.push((twin, family));
        twin
    }

    /// An instance's head and context, or a class's. The slots of a class are its visible
    /// arguments and then the others. A variable that only an instance's context has is a slot too.
    pub fn schema(&self, kinds: &mut Unifier, it: &Equation, is_class: bool) -> Schema {
        let (class, visible) = encoding::spine(&kinds.terms, it.left);
        let (mut slots, arguments) =
            (FxHashMap::default(), [&visible, kinds.terms.args(class)].concat());
        let slot = |kinds: &mut Unifier, slots: &mut FxHashMap<Term, Term>, variable: Term| {
            let next = kinds.constant(Op::new(Kind::Slot, slots.len() as u32));
            *slots.entry(variable).or_insert(next)
        };
        arguments.iter().filter(|_| is_class).for_each(|&it| _ = slot(kinds, &mut slots, it));
        let head = self.pattern(kinds, it.left, &mut slots);
        let context = kinds.rebuild(it.right, |kinds, part| match kinds.variable(part) {
            Some(_) if is_class && !arguments.contains(&part) => {
                View::Done(kinds.constant(self.any))
            }
            Some(_) => View::Done(slot(kinds, &mut slots, part)),
            None => self.view(kinds, part),
        });
        let [head, context] = [head, context].map(|term| {
            let mut expr = Expr::new();
            expr.copy(&kinds.terms, term, &mut FxHashMap::default());
            expr
        });
        Schema {
            class: kinds.terms.op(class),
            arguments: arguments.len(),
            head,
            context,
            origin: it.origin,
        }
    }

    fn view(&self, kinds: &mut Unifier, part: Term) -> View {
        if matches!(kinds.terms.op(part), FORALL | VISIBLE_FORALL) {
            let variables = kinds.free_variables(part);
            return self.kinds.stand_in(kinds, part, variables);
        }
        self.kinds.view(kinds, part)
    }

    pub fn add(&mut self, kinds: &mut Unifier, equation: &Equation) {
        let mut slots = FxHashMap::default();
        let left = self.pattern(kinds, equation.left, &mut slots);
        let free = if equation.is_doubtful { self.kinds.unknown } else { self.any };
        let right = kinds.rebuild(equation.right, |kinds, part| match kinds.variable(part) {
            Some(_) => {
                View::Done(slots.get(&part).copied().unwrap_or_else(|| kinds.constant(free)))
            }
            None => self.view(kinds, part),
        });
        let is_made_up = |it: &Term| kinds.variable(*it).is_some_and(|it| it.name.is_empty());
        let is_doubtful = equation.is_doubtful && slots.keys().any(is_made_up);
        let guard = self.guard(kinds, equation.left);
        for (left, right) in guard.into_iter().chain([(left, right)]) {
            match Rule::new(&kinds.terms, left, right) {
                Ok(rule) => self.rules.list.push((rule, equation.origin, is_doubtful)),
                Err(_) => kinds.fail(Fault::TooLarge),
            }
        }
    }

    /// A left side, with a slot for each variable, and for each family or `forall` in a kind.
    fn pattern(&self, kinds: &mut Unifier, left: Term, slots: &mut FxHashMap<Term, Term>) -> Term {
        kinds.rebuild(left, |kinds, part| {
            let op = kinds.terms.op(part);
            let is_family =
                part.is_call() && part != left && !matches!(kinds.entities.role(op), Role::Opaque);
            if !(is_family || matches!(op, FORALL | VISIBLE_FORALL) || op.kind() == Kind::Variable)
            {
                return self.kinds.view(kinds, part);
            }
            let slot = kinds.constant(Op::new(Kind::Slot, slots.len() as u32));
            View::Done(*slots.entry(part).or_insert(slot))
        })
    }

    /// `Constraint` is not apart from `Type`. So an equation of a closed family for any type of one
    /// of the two has a rule before it that leaves the family stuck at the other.
    fn guard(&mut self, kinds: &mut Unifier, left: Term) -> Option<(Term, Term)> {
        let (family, mut args) = (kinds.terms.op(left), kinds.terms.args(left).to_vec());
        let own = kinds.entities.family(family).filter(|it| it.is_closed)?;
        let (visible, hidden) = args.split_at_mut(own.arity as usize);
        let both = [kinds.star, kinds.constant(kinds.words.constraint)];
        let kind = hidden.iter_mut().find(|it| both.contains(it))?;
        visible.iter().all(|&it| kinds.variable(it).is_some()).then_some(())?;
        *kind = both[usize::from(*kind == both[0])];
        let swapped = kinds.terms.make(family, &args);
        let left = self.pattern(kinds, swapped, &mut FxHashMap::default());
        let stuck = self.kinds.stuck.get(&family).copied().unwrap_or_else(|| self.declare(family));
        self.kinds.stuck.insert(family, stuck);
        let args = [kinds.terms.args(left), &both[1..]].concat();
        Some((left, kinds.terms.make(stuck, &args)))
    }
}
