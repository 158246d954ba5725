//! The algorithm of the wiki page "Entailment of Type Equalities", on lists, for checking mode.
//!
//! It shares nothing with the solver but [`Type`], and it is as slow and plain as the page.

use std::collections::VecDeque;

use tyfam::{Constraint, Form, Shape, Type};

/// What the page's algorithm makes of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opinion {
    /// No wanted is left.
    Proved,
    /// It met a clash or an occurs failure.
    Contradiction,
    /// Some wanteds are left.
    Stuck,
    /// It did not end within its fuel.
    OutOfFuel,
}

/// A normal equality: its left side is a family application or a variable.
#[derive(Clone, Debug)]
struct Equality {
    left: Type,
    right: Type,
    is_wanted: bool,
}

struct Oracle<'a> {
    equations: &'a [(Type, Type)],
    fuel: u64,
    made: u32,
}

/// Solves equalities under the equations of open families, with at most `fuel` tries of a rule.
pub fn solve(
    equations: &[(Type, Type)],
    givens: &[Constraint],
    wanteds: &[Constraint],
    fuel: u64,
) -> Opinion {
    Oracle { equations, fuel, made: 0 }.solve(givens, wanteds).unwrap_or_else(|early| early)
}

fn is_variable(t: &Type) -> bool {
    matches!(t.shape(), Shape::Rigid(_) | Shape::Flexible(_))
}

fn is_flexible(t: &Type) -> bool {
    matches!(t.shape(), Shape::Flexible(_))
}

fn is_family(t: &Type) -> bool {
    matches!(t.shape(), Shape::Family(..))
}

fn replace(whole: &Type, variable: &Type, value: &Type) -> Type {
    whole.substitute(|other| (other == variable).then(|| value.clone()))
}

fn matches(pattern: &Type, t: &Type, bound: &mut Vec<(Type, Type)>) -> bool {
    match (pattern.shape(), t.shape()) {
        (Shape::Rigid(_), _) => {
            bound.push((pattern.clone(), t.clone()));
            bound.iter().all(|(variable, value)| variable != pattern || value == t)
        }
        (Shape::Apply(f, a), Shape::Apply(g, b)) => matches(f, g, bound) && matches(a, b, bound),
        (Shape::Family(f, patterns), Shape::Family(g, args)) => {
            f == g && patterns.iter().zip(args).all(|(pattern, arg)| matches(pattern, arg, bound))
        }
        _ => pattern == t,
    }
}

impl Oracle<'_> {
    fn solve(&mut self, givens: &[Constraint], wanteds: &[Constraint]) -> Result<Opinion, Opinion> {
        let mut todo = VecDeque::new();
        for (constraints, is_wanted) in [(givens, false), (wanteds, true)] {
            for constraint in constraints {
                if let Form::Equal(left, right) = constraint.form() {
                    self.normalise(left, right, is_wanted, &mut todo)?;
                }
            }
        }
        loop {
            let mut done = self.propagate(todo)?;
            let Some((variable, value)) = instantiate(&mut done) else {
                let is_left = done.iter().any(|equality| equality.is_wanted);
                return Ok(if is_left { Opinion::Stuck } else { Opinion::Proved });
            };
            todo = VecDeque::new();
            for Equality { left, right, is_wanted } in done {
                let [left, right] = [left, right].map(|side| replace(&side, &variable, &value));
                self.normalise(&left, &right, is_wanted, &mut todo)?;
            }
        }
    }

    fn burn(&mut self, fuel: u64) -> Result<(), Opinion> {
        self.fuel = self.fuel.checked_sub(fuel).ok_or(Opinion::OutOfFuel)?;
        Ok(())
    }

    /// The type with each family application replaced by a new variable, whose equality is added.
    fn flatten(
        &mut self,
        t: &Type,
        is_wanted: bool,
        out: &mut VecDeque<Equality>,
    ) -> Result<Type, Opinion> {
        self.burn(1)?;
        Ok(match t.shape() {
            Shape::Apply(f, a) => {
                self.flatten(f, is_wanted, out)?.apply([self.flatten(a, is_wanted, out)?])
            }
            Shape::Family(..) => {
                let left = self.flatten_arguments(t, is_wanted, out)?;
                self.made += 1;
                let name = format!("~{:09}", self.made);
                let right = if is_wanted { Type::flexible(&name) } else { Type::rigid(&name) };
                out.push_back(Equality { left, right: right.clone(), is_wanted });
                right
            }
            _ => t.clone(),
        })
    }

    fn flatten_arguments(
        &mut self,
        t: &Type,
        is_wanted: bool,
        out: &mut VecDeque<Equality>,
    ) -> Result<Type, Opinion> {
        let Shape::Family(name, args) = t.shape() else { return Ok(t.clone()) };
        let args = args.iter().map(|arg| self.flatten(arg, is_wanted, out));
        Ok(Type::family(name, args.collect::<Result<Vec<_>, _>>()?))
    }

    fn normalise(
        &mut self,
        left: &Type,
        right: &Type,
        is_wanted: bool,
        out: &mut VecDeque<Equality>,
    ) -> Result<(), Opinion> {
        self.burn(1)?;
        // A family goes on the left, then a flexible variable, then the later of two variables.
        let rank = |t: &Type| match t.shape() {
            Shape::Family(..) => (3, String::new()),
            Shape::Flexible(name) => (2, name.to_owned()),
            Shape::Rigid(name) => (1, name.to_owned()),
            _ => (0, String::new()),
        };
        let (left, right) = if rank(left) < rank(right) { (right, left) } else { (left, right) };
        match (left.shape(), right.shape()) {
            _ if left == right => {}
            (Shape::Apply(f, a), Shape::Apply(g, b)) => {
                self.normalise(f, g, is_wanted, out)?;
                self.normalise(a, b, is_wanted, out)?;
            }
            (Shape::Family(..) | Shape::Rigid(_) | Shape::Flexible(_), _) => {
                let left = self.flatten_arguments(left, is_wanted, out)?;
                let right = self.flatten(right, is_wanted, out)?;
                if is_variable(&left) && right.variables().contains(&left) {
                    return Err(Opinion::Contradiction);
                }
                out.push_back(Equality { left, right, is_wanted });
            }
            _ => return Err(Opinion::Contradiction),
        }
        Ok(())
    }

    /// Top: what an equation makes of a family application.
    fn top(&mut self, call: &Type) -> Result<Option<Type>, Opinion> {
        for (left, right) in self.equations.iter().filter(|_| is_family(call)) {
            self.burn(1)?;
            let mut bound = Vec::new();
            if matches(left, call, &mut bound) {
                let value =
                    |it: &Type| bound.iter().find(|pair| pair.0 == *it).map(|pair| pair.1.clone());
                return Ok(Some(right.substitute(value)));
            }
        }
        Ok(None)
    }

    /// Takes each equality from the to-do list, and tries it against all that are done.
    fn propagate(&mut self, mut todo: VecDeque<Equality>) -> Result<Vec<Equality>, Opinion> {
        let mut done: Vec<Equality> = Vec::new();
        while let Some(this) = todo.pop_front() {
            self.burn(1 + done.len() as u64)?;
            let by_top = self.top(&this.left)?.map(|result| (result, this.right.clone()));
            let rewritten = by_top.or_else(|| done.iter().find_map(|by| substitute(by, &this)));
            if let Some((left, right)) = rewritten {
                self.normalise(&left, &right, this.is_wanted, &mut todo)?;
                continue;
            }
            for other in std::mem::take(&mut done) {
                match substitute(&this, &other) {
                    Some((left, right)) => {
                        self.normalise(&left, &right, other.is_wanted, &mut todo)?
                    }
                    None => done.push(other),
                }
            }
            done.push(this);
        }
        Ok(done)
    }
}

/// SubstFam, SubstVarVar and SubstVarFam: what one equality makes of another.
fn substitute(by: &Equality, target: &Equality) -> Option<(Type, Type)> {
    if by.is_wanted && !target.is_wanted {
        None
    } else if by.left == target.left {
        Some((by.right.clone(), target.right.clone()))
    } else {
        let applies = is_variable(&by.left)
            && is_family(&target.left)
            && target.left.variables().contains(&by.left);
        applies.then(|| (replace(&target.left, &by.left, &by.right), target.right.clone()))
    }
}

/// Finalisation: takes out a wanted that gives a flexible variable its type.
fn instantiate(done: &mut Vec<Equality>) -> Option<(Type, Type)> {
    if let Some(at) = done.iter().position(|it| it.is_wanted && is_flexible(&it.left)) {
        let Equality { left, right, .. } = done.remove(at);
        return Some((left, right));
    }
    // A family that is put anywhere else would only be flattened out again.
    let uses = |variable: &Type| {
        let sides = done.iter().flat_map(|it| [&it.left, &it.right]);
        sides.filter(|side| side.variables().contains(variable)).count()
    };
    let at = done
        .iter()
        .position(|it| it.is_wanted && is_flexible(&it.right) && uses(&it.right) == 1)?;
    let Equality { left, right, .. } = done.remove(at);
    Some((right, left))
}
