//! Constraints on their way into an [`Expr`], with the scoping of implications' variables.

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Kind, Op};

use crate::query::{Item, QueryNames, Sequent, What};
use crate::resolve::{Role, lower_value};
use crate::types::encoding::{self, APPLY, ARROW, CONS, LIST, NIL};
use crate::types::{Constraint, Form, Shape, Spell, Type};

pub struct Draft<'a, 'p> {
    pub naming: &'a mut QueryNames<'p>,
    pub expr: &'a mut Expr,
    pub sequent: &'a mut Sequent<u32>,
    /// The innermost implication that is open.
    pub level: u32,
}

impl Draft<'_, '_> {
    pub fn open(&mut self, tag: u64) {
        self.level = self.sequent.nest(self.level, tag);
    }

    /// Makes a variable of the current implication, which hides any other of its name.
    pub fn bind(&mut self, name: &str) {
        let op = self.naming.locals.unlisted(name, self.sequent.levels[self.level as usize].depth);
        self.list(op);
        self.naming.bound.entry(name.to_owned()).or_default().push(op);
    }

    /// Lists a variable among the binders of the current implication.
    pub fn list(&mut self, op: Op) {
        let level = &mut self.sequent.levels[self.level as usize];
        if self.naming.locals.is_flexible(op) { &mut level.exists } else { &mut level.forall }
            .push(op);
    }

    pub fn close(&mut self) {
        let level = &self.sequent.levels[self.level as usize];
        for &op in level.forall.iter().chain(&level.exists) {
            self.naming.bound.get_mut(self.naming.locals.name(op)).and_then(Vec::pop);
        }
        self.level = level.parent;
    }

    /// Gives each bound variable a name that no other variable has.
    pub fn finish(self) {
        let mut numbers = 1..;
        for &op in self.sequent.levels[1..]
            .iter()
            .flat_map(|level| level.forall.iter().chain(&level.exists))
        {
            self.naming.locals.list_apart(op, &mut numbers);
        }
        self.naming.bound.clear();
    }

    #[inline]
    pub fn push(&mut self, is_given: bool, what: What<u32>, tag: u64) {
        let level = &mut self.sequent.levels[self.level as usize];
        if is_given { &mut level.givens } else { &mut level.wanteds }.push(Item { what, tag });
    }

    /// Fails if a type is plainly no constraint, which is what a forgotten `~` looks like.
    pub fn check_class(&self, node: u32) -> Result<(), String> {
        let spine = std::iter::successors(Some(node), |&node| {
            (self.expr.op(node) == APPLY).then(|| self.expr.args(node)[0])
        });
        let (count, head) = spine
            .enumerate()
            .last()
            .map_or((0, APPLY), |(count, head)| (count, self.expr.op(head)));
        let is_type = match self.naming.program.entities.role(head) {
            &Role::Class { arity } if arity as usize != count => {
                return Err(format!(
                    "the class `{}` takes {}, but has {count}",
                    self.naming.spell(head),
                    encoding::arguments(arity as usize)
                ));
            }
            Role::DataType => true,
            Role::Family(family) => !family.may_be_constraint,
            _ if head.kind() == Kind::Variable => count == 0,
            _ => {
                [LIST, ARROW, NIL, CONS].contains(&head)
                    || encoding::as_small_natural(head).is_some()
            }
        };
        if is_type {
            Err("this is a type, not a constraint: expected `~` and another type after it"
                .to_owned())
        } else {
            Ok(())
        }
    }

    pub fn variable(&mut self, variable: &Type) -> Result<Op, String> {
        let node = lower_value(self.naming, variable, self.expr, &mut FxHashMap::default())?;
        Ok(self.expr.op(node))
    }

    /// Adds constraints that are values to the outermost scope.
    pub fn extend(&mut self, is_given: bool, constraints: &[Constraint]) -> Result<(), Diagnostic> {
        // A part that two constraints share is lowered once, unless a binder comes between them.
        let mut done = FxHashMap::default();
        let mut stack: Vec<Option<(bool, &Constraint)>> =
            constraints.iter().rev().map(|constraint| Some((is_given, constraint))).collect();
        while let Some(next) = stack.pop() {
            let Some((is_given, constraint)) = next else {
                self.close();
                done = FxHashMap::default();
                continue;
            };
            let fail = |message: String| {
                Diagnostic::new(format!(
                    "{message}, in `{}`",
                    crate::syntax::excerpt(&constraint.to_string())
                ))
            };
            let mut lower =
                |part: &Type| lower_value(self.naming, part, self.expr, &mut done).map_err(fail);
            let what =
                match constraint.form() {
                    Form::Equal(left, right) => What::Equal(lower(left)?, lower(right)?),
                    Form::Class(class) => {
                        let node = lower(class)?;
                        self.check_class(node).map(|()| What::Class(node)).map_err(fail)?
                    }
                    Form::Implication(_) if is_given => {
                        return Err(fail("an implication cannot be given".to_owned()));
                    }
                    Form::Implication(inner) => {
                        self.open(constraint.tag());
                        done = FxHashMap::default();
                        for (is_flexible, variable) in inner
                            .forall
                            .iter()
                            .map(|v| (false, v))
                            .chain(inner.exists.iter().map(|v| (true, v)))
                        {
                            match (variable.shape(), is_flexible) {
                                (Shape::Rigid(_), false) | (Shape::Flexible(_), true) => {
                                    self.bind(&variable.root().spelling())
                                }
                                _ => return Err(fail(
                                    "`forall` binds rigid variables, and `exists` flexible ones"
                                        .to_owned(),
                                )),
                            }
                        }
                        stack.push(None);
                        stack.extend(
                            inner
                                .wanteds
                                .iter()
                                .rev()
                                .map(|wanted| Some((false, wanted)))
                                .chain(inner.givens.iter().rev().map(|given| Some((true, given)))),
                        );
                        continue;
                    }
                };
            self.push(is_given, what, constraint.tag());
        }
        Ok(())
    }
}
