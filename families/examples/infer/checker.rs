//! Type inference: it walks a program and gathers constraints, and tyfam solves them.

use std::collections::HashMap;

use tyfam::{
    Answer, Constraint, Form, Implication, Program, Query, Shape, Solver, Type, Verdict, explain,
};

use crate::language::{Branch, Expr, Name, Scheme, forall, prelude};

type Substitution = HashMap<Type, Type>;

fn apply(substitution: &Substitution, whole: &Type) -> Type {
    whole.substitute(|variable| substitution.get(variable).cloned())
}

fn flexibles(whole: &Type) -> Vec<Type> {
    let is_flexible = |variable: &Type| matches!(variable.shape(), Shape::Flexible(_));
    whole.variables().into_iter().filter(is_flexible).collect()
}

pub struct Checker<'p> {
    program: &'p Program,
    solver: Solver<'p>,
    environment: Vec<(Name, Scheme)>,
    /// The scope that is being filled with wanteds, and with the variables made for them.
    scope: Implication,
    /// What raised each constraint. Its tag is its place here.
    origins: Vec<String>,
    skolems: usize,
}

impl<'p> Checker<'p> {
    /// The type of a program, or why it has none.
    pub fn run(program: &'p Program, expr: &Expr) -> Result<Type, String> {
        let (solver, environment, scope) = (Solver::new(program), prelude(), Implication::new());
        let mut checker = Self { program, solver, environment, scope, origins: vec![], skolems: 0 };
        let result = checker.infer(expr)?;
        let wanteds = std::mem::take(&mut checker.scope.wanteds);
        let answer = checker.solve(&[], &wanteds)?;
        match answer.residual().first() {
            Some(left) => Err(format!("cannot show {left}, from {}", checker.origin(left))),
            None => Ok(apply(&answer.unifier().into_iter().collect(), &result)),
        }
    }

    fn origin(&self, constraint: &Constraint) -> &str {
        &self.origins[constraint.tag() as usize]
    }

    fn solve(&mut self, outer: &[Type], wanteds: &[Constraint]) -> Result<Answer<'p>, String> {
        let query = Query::infer(self.program, outer, &[], wanteds).map_err(|it| it.message)?;
        let answer = self.solver.solve(&query);
        if matches!(answer.verdict(), Verdict::Proved | Verdict::Stuck) {
            return Ok(answer);
        }
        let culprits = explain(&query, &answer).culprits;
        let origins: Vec<&str> = culprits.iter().map(|it| self.origin(&it.constraint)).collect();
        Err(format!("{}, from {}", answer.message().unwrap_or_default(), origins.join(", ")))
    }

    fn fresh(&mut self) -> Type {
        let variable = Type::fresh();
        self.scope.exists.push(variable.clone());
        variable
    }

    fn skolem(&mut self) -> Type {
        self.skolems += 1;
        Type::rigid(&format!("t{}", self.skolems))
    }

    fn tag(&mut self, constraint: Constraint, origin: &str) -> Constraint {
        self.origins.push(origin.to_owned());
        constraint.tagged(self.origins.len() as u64 - 1)
    }

    fn want(&mut self, constraint: Constraint, origin: &str) {
        let wanted = self.tag(constraint, origin);
        self.scope.wanteds.push(wanted);
    }

    fn look_up(&self, name: Name) -> Result<Scheme, String> {
        let found = self.environment.iter().rfind(|entry| entry.0 == name);
        found.map(|entry| entry.1.clone()).ok_or(format!("`{name}` is not in scope"))
    }

    /// A scheme with a new variable from `make` for each of its own.
    fn instantiate(&mut self, scheme: &Scheme, make: fn(&mut Self) -> Type) -> Scheme {
        let variables: Vec<Type> = scheme.variables.iter().map(|_| make(self)).collect();
        let new: Substitution = scheme.variables.iter().cloned().zip(variables.clone()).collect();
        let context = scheme.context.iter().map(|it| it.map_types(|part| apply(&new, part)));
        Scheme { context: context.collect(), body: apply(&new, &scheme.body), variables }
    }

    fn infer_with(&mut self, names: Vec<(Name, Scheme)>, expr: &Expr) -> Result<Type, String> {
        let depth = self.environment.len();
        self.environment.extend(names);
        let result = self.infer(expr);
        self.environment.truncate(depth);
        result
    }

    /// Wants an expression to have the type `expected.body`, in a scope of its own where the
    /// variables are rigid and the context is given.
    fn check(
        &mut self,
        names: Vec<(Name, Scheme)>,
        expr: &Expr,
        expected: Scheme,
        origin: &str,
    ) -> Result<(), String> {
        let mut inner = Implication::new().forall(expected.variables);
        inner.givens = expected.context.into_iter().map(|it| self.tag(it, origin)).collect();
        let outer = std::mem::replace(&mut self.scope, inner);
        let found = self.infer_with(names, expr)?;
        self.want(Constraint::equal(found, expected.body), origin);
        let inner = std::mem::replace(&mut self.scope, outer);
        self.want(inner.into(), origin);
        Ok(())
    }

    fn infer(&mut self, expr: &Expr) -> Result<Type, String> {
        match expr {
            Expr::Var(name) => {
                let scheme = self.instantiate(&self.look_up(name)?, Self::fresh);
                scheme.context.into_iter().for_each(|it| self.want(it, &format!("`{name}`")));
                Ok(scheme.body)
            }
            Expr::Lambda(name, body) => {
                let arg = self.fresh();
                let result = self.infer_with(vec![(name, forall(&[], &[], arg.clone()))], body)?;
                Ok(Type::function(arg, result))
            }
            Expr::Apply(function, arg) => {
                let (function, arg, result) =
                    (self.infer(function)?, self.infer(arg)?, self.fresh());
                let expected = Type::function(arg, result.clone());
                self.want(Constraint::equal(function, expected), "an application");
                Ok(result)
            }
            Expr::Let(name, Some(scheme), bound, body) => {
                let (names, expected) =
                    (vec![(*name, scheme.clone())], self.instantiate(scheme, Self::skolem));
                self.check(names.clone(), bound, expected, &format!("the signature of `{name}`"))?;
                self.infer_with(names, body)
            }
            Expr::Let(name, None, bound, body) => {
                let scheme = self.generalise(bound)?;
                self.infer_with(vec![(name, scheme)], body)
            }
            Expr::Case(subject, branches) => {
                let (subject, result) = (self.infer(subject)?, self.fresh());
                branches.iter().try_for_each(|branch| self.branch(&subject, branch, &result))?;
                Ok(result)
            }
        }
    }

    /// A constructor's first variable is the type's index, and the others are existential.
    fn branch(&mut self, subject: &Type, branch: &Branch, result: &Type) -> Result<(), String> {
        let (Branch(constructor, fields, body), index) = (branch, self.fresh());
        let origin = format!("the match on `{constructor}`");
        let mut scheme = self.instantiate(&self.look_up(constructor)?, Self::skolem);
        let by_index = Substitution::from([(scheme.variables.remove(0), index)]);
        let (mut rest, mut names) = (apply(&by_index, &scheme.body), Vec::new());
        for &field in fields {
            let (_, parts) = rest.spine();
            let [from, to] = parts[..] else { return Err(format!("{origin} has too many fields")) };
            names.push((field, forall(&[], &[], from.clone())));
            rest = to.clone();
        }
        self.want(Constraint::equal(rest, subject.clone()), &origin);
        let context = scheme.context.iter().map(|it| it.map_types(|part| apply(&by_index, part)));
        let expected = Scheme { context: context.collect(), body: result.clone(), ..scheme };
        self.check(names, body, expected, &origin)
    }

    /// Solves an expression's own constraints, and quantifies over the variables that only it has.
    fn generalise(&mut self, expr: &Expr) -> Result<Scheme, String> {
        let around = std::mem::take(&mut self.scope.wanteds);
        let found = self.infer(expr)?;
        let wanteds = std::mem::replace(&mut self.scope.wanteds, around);
        let outer: Vec<Type> =
            self.environment.iter().flat_map(|it| flexibles(&it.1.body)).collect();
        let answer = self.solve(&outer, &wanteds)?;
        let unifier: Substitution = answer.unifier().into_iter().collect();

        let mut fixed = Vec::new();
        for variable in outer {
            let value = apply(&unifier, &variable);
            fixed.extend(flexibles(&value));
            self.want(Constraint::equal(variable, value), "a `let`");
        }
        let (nested, flat): (Vec<_>, Vec<_>) =
            answer.residual().into_iter().partition(|it| matches!(it.form(), Form::Implication(_)));
        fixed.extend(nested.iter().flat_map(Constraint::variables));
        let body = apply(&unifier, &found);
        let mut own = flexibles(&body);
        own.extend(flat.iter().flat_map(Constraint::variables).flat_map(|it| flexibles(&it)));
        own.retain(|variable| !fixed.contains(variable));
        let (context, floated): (Vec<_>, Vec<_>) = flat
            .into_iter()
            .partition(|it| it.variables().iter().any(|variable| own.contains(variable)));
        self.scope.wanteds.extend(nested.into_iter().chain(floated));

        // Rigid names keep the scheme's own variables out of the environment's flexible ones.
        Ok(self.instantiate(&Scheme { variables: own, context, body }, Self::skolem))
    }
}
