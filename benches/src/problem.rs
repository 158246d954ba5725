//! A workload as values, for the tools that do not read `.fam` files.

use itertools::Itertools;
use tyfam::{Constraint, Diagnostic, Form, Program, Query, Shape, Solver, Type};

/// Two types that are equal.
pub type Equality = (Type, Type);

/// One query.
pub struct Question {
    /// Its givens.
    pub givens: Vec<Equality>,
    /// Its wanteds.
    pub wanteds: Vec<Equality>,
    /// One binding of its unifier, if that has any.
    pub binding: Option<Equality>,
}

/// A whole file.
pub struct Problem {
    /// Its declarations, as text.
    pub declarations: String,
    /// The equations of its families, which must not overlap.
    pub equations: Vec<Equality>,
    /// Its queries.
    pub questions: Vec<Question>,
}

fn equalities(constraints: &[Constraint]) -> Vec<Equality> {
    let sides = |constraint: &Constraint| match constraint.form() {
        Form::Equal(left, right) => Some((left.clone(), right.clone())),
        Form::Class(comparison) => Some((comparison.clone(), Type::constructor("True"))),
        _ => None,
    };
    constraints.iter().filter_map(sides).collect()
}

/// A type's head as a name that any tool takes, and its arguments. The name starts with `F` for a
/// family, `C` for a constructor, and `v` or `u` for a rigid or a flexible variable.
pub fn first_order(whole: &Type) -> (String, Vec<&Type>) {
    let (head, args) = whole.spine();
    match head.shape() {
        Shape::Family(name, args) => (format!("F{name}"), args.iter().collect()),
        Shape::Rigid(name) => (format!("v{name}"), args),
        Shape::Flexible(name) => (format!("u{name}"), args),
        _ => (format!("C{head}"), args),
    }
}

/// The heads in some equalities that start with one of these letters, with their arities.
pub fn heads<'a>(
    equalities: impl IntoIterator<Item = &'a Equality>,
    letters: &str,
) -> Vec<(String, usize)> {
    let mut stack = equalities.into_iter().flat_map(|it| [&it.0, &it.1]).collect_vec();
    let next = || {
        let (name, args) = first_order(stack.pop()?);
        stack.extend(&args);
        Some((name, args.len()))
    };
    std::iter::from_fn(next).filter(|head| letters.contains(&head.0[..1])).unique().collect()
}

impl Question {
    /// What to assume and what to prove, for a tool with no flexible variables. It is told a
    /// binding and only confirms it, which is less work than finding the unifier.
    pub fn without_unification(&self) -> (Vec<Equality>, Vec<Equality>) {
        match &self.binding {
            Some(binding) => ([&self.givens[..], &self.wanteds].concat(), vec![binding.clone()]),
            None => (self.givens.clone(), self.wanteds.clone()),
        }
    }
}

impl Problem {
    /// Reads a workload's text.
    pub fn read(text: &str) -> Result<Self, Diagnostic> {
        let program = Program::parse(text)?;
        let lines = text.lines().filter(|line| !line.starts_with("check"));
        let equation = |line: &str| {
            let line = line.trim_start_matches("type instance").replacen(" = ", " ~ ", 1);
            Ok(equalities(
                &Query::parse(&program, &format!("check it: |- {line}"))?.constraints().1,
            )
            .remove(0))
        };
        let question = |query: Query| {
            let (givens, wanteds) = query.constraints();
            let bindings = Solver::new(&program).solve(&query).unifier().into_iter();
            let binding = bindings.max_by_key(|it| (it.0.to_string().len(), it.0.to_string()));
            Question { givens: equalities(&givens), wanteds: equalities(&wanteds), binding }
        };
        Ok(Self {
            declarations: lines.clone().join("\n"),
            equations: lines
                .filter(|line| line.contains(" = "))
                .map(equation)
                .collect::<Result<_, Diagnostic>>()?,
            questions: program.queries().map_ok(question).try_collect()?,
        })
    }

    /// The equations, and every given and wanted.
    pub fn everything(&self) -> impl Iterator<Item = &Equality> {
        let asked = self.questions.iter().flat_map(|it| it.givens.iter().chain(&it.wanteds));
        self.equations.iter().chain(asked)
    }
}
