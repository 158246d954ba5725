//! Constraints as values.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;

use crate::types::{Position, Type};

/// Something that is given or wanted, with a tag of the caller's own.
///
/// ```
/// use tyfam::{Constraint, Implication, Type};
///
/// let (a, b) = (Type::rigid("a"), Type::rigid("b"));
/// let branch = Implication::new()
///     .forall([b.clone()])
///     .given(Constraint::equal(a.clone(), Type::list(b)))
///     .wanted(Constraint::class("Eq", [a]).tagged(7));
/// assert_eq!(Constraint::from(branch).to_string(), "{ forall b. a ~ [b] |- Eq a }");
/// ```
#[derive(Clone)]
pub struct Constraint {
    form: Form,
    tag: u64,
}

/// What a [`Constraint`] says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Form {
    /// Two types are equal.
    Equal(Type, Type),
    /// A class holds: the type is the class applied to its arguments, or is
    /// [quantified](Constraint::quantified).
    Class(Type),
    /// Some wanteds follow from some givens. Only a wanted can be one.
    Implication(Arc<Implication>),
}

/// A nested scope, as a pattern match on a GADT or a higher-rank signature raises.
///
/// ```
/// use tyfam::{Constraint, Implication, Program, Query, Solver, Type, Verdict};
///
/// // The outer `?r` may not be bound to the inner `b`.
/// let (b, r) = (Type::rigid("b"), Type::flexible("r"));
/// let escape = Implication::new().forall([b.clone()]).wanted(Constraint::equal(r, b));
/// let program = Program::parse("")?;
/// let query = Query::check(&program, &[], &[escape.into()])?;
/// assert_eq!(Solver::new(&program).solve(&query).verdict(), Verdict::Stuck);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Implication {
    /// The rigid variables that belong to it.
    pub forall: Vec<Type>,
    /// What may be assumed inside it.
    pub givens: Vec<Constraint>,
    /// The flexible variables that belong to it.
    pub exists: Vec<Type>,
    /// What must hold inside it.
    pub wanteds: Vec<Constraint>,
}

impl Constraint {
    /// `left ~ right`.
    pub fn equal(left: Type, right: Type) -> Self {
        Form::Equal(left, right).into()
    }

    /// The class with this name holds of these types.
    pub fn class(name: &str, args: impl IntoIterator<Item = Type>) -> Self {
        Form::Class(Type::constructor(name).apply(args)).into()
    }

    /// `forall a b. context => head`, which may be given, wanted, or in a declaration's context.
    /// It is nothing if one of those constraints is an implication.
    ///
    /// ```
    /// use tyfam::{Constraint, Type};
    ///
    /// let (x, show) = (Type::rigid("x"), |it| Constraint::class("Show", [it]));
    /// let head = show(Type::rigid("f").apply([x.clone()]));
    /// let lifts = Constraint::quantified([x.clone()], &[show(x)], &head).unwrap();
    /// assert_eq!(lifts.to_string(), "(forall a. Show a => Show (f a))");
    /// ```
    pub fn quantified(
        variables: impl IntoIterator<Item = Type>,
        context: &[Self],
        head: &Self,
    ) -> Option<Self> {
        let (parts, mut body) =
            (context.iter().map(Self::as_type).collect::<Option<Vec<_>>>()?, head.as_type()?);
        if !parts.is_empty() {
            body = Type::constructor("=>").apply([Type::tuple(parts), body]);
        }
        Some(Form::Class(Type::forall(variables, body)).into())
    }

    /// The type that it is, unless it is an implication.
    pub(crate) fn as_type(&self) -> Option<Type> {
        match &self.form {
            Form::Class(class) => Some(class.clone()),
            Form::Equal(left, right) => {
                Some(Type::constructor("~").apply([left.clone(), right.clone()]))
            }
            Form::Implication(_) => None,
        }
    }

    /// The same constraint with a tag, which comes back on the residuals that it leads to and on
    /// the conflicts that it is part of.
    pub fn tagged(self, tag: u64) -> Self {
        Self { tag, ..self }
    }

    /// Its tag, which is 0 unless one was set.
    pub fn tag(&self) -> u64 {
        self.tag
    }

    /// What it says.
    pub fn form(&self) -> &Form {
        &self.form
    }

    /// The variables of its types, each once, from left to right. Those that an implication binds
    /// are among them.
    pub fn variables(&self) -> Vec<Type> {
        let mut found = Vec::new();
        self.map_types(|part| {
            found.extend(part.variables());
            part.clone()
        });
        found.into_iter().unique().collect()
    }

    /// The same constraint with each type in it converted. The binders of implications are kept.
    pub fn map_types(&self, mut convert: impl FnMut(&Type) -> Type) -> Self {
        let (mut stack, mut done) = (vec![(self, false)], Vec::new());
        while let Some((this, leaving)) = stack.pop() {
            let form = match &this.form {
                Form::Equal(left, right) => Form::Equal(convert(left), convert(right)),
                Form::Class(class) => Form::Class(convert(class)),
                Form::Implication(inner) if leaving => {
                    let wanteds = done.split_off(done.len() - inner.wanteds.len());
                    let givens = done.split_off(done.len() - inner.givens.len());
                    Form::Implication(Arc::new(Implication {
                        forall: inner.forall.clone(),
                        givens,
                        exists: inner.exists.clone(),
                        wanteds,
                    }))
                }
                Form::Implication(inner) => {
                    stack.push((this, true));
                    stack.extend(
                        inner.givens.iter().chain(&inner.wanteds).rev().map(|item| (item, false)),
                    );
                    continue;
                }
            };
            done.push(Self { form, tag: this.tag });
        }
        done.swap_remove(0)
    }
}

impl From<Form> for Constraint {
    fn from(form: Form) -> Self {
        Self { form, tag: 0 }
    }
}

impl From<Implication> for Constraint {
    fn from(implication: Implication) -> Self {
        Form::Implication(Arc::new(implication)).into()
    }
}

impl Implication {
    /// An implication with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same with more rigid variables of its own.
    pub fn forall(mut self, variables: impl IntoIterator<Item = Type>) -> Self {
        self.forall.extend(variables);
        self
    }

    /// The same with more flexible variables of its own.
    pub fn exists(mut self, variables: impl IntoIterator<Item = Type>) -> Self {
        self.exists.extend(variables);
        self
    }

    /// The same with one more given.
    pub fn given(mut self, constraint: Constraint) -> Self {
        self.givens.push(constraint);
        self
    }

    /// The same with one more wanted.
    pub fn wanted(mut self, constraint: Constraint) -> Self {
        self.wanteds.push(constraint);
        self
    }
}

impl Drop for Implication {
    fn drop(&mut self) {
        let mut stack = std::mem::take(&mut self.wanteds);
        while let Some(constraint) = stack.pop() {
            if let Form::Implication(inner) = constraint.form
                && let Some(mut inner) = Arc::into_inner(inner)
            {
                stack.append(&mut inner.wanteds);
            }
        }
    }
}

impl fmt::Display for Constraint {
    /// Writes it in the `.fam` language.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let binders = |word: &str, variables: &[Type]| {
            if variables.is_empty() {
                String::new()
            } else {
                format!(" {word} {}.", variables.iter().format(" "))
            }
        };
        let mut stack: Vec<Result<&Self, String>> = vec![Ok(self)];
        while let Some(piece) = stack.pop() {
            match piece.map(Self::form) {
                Err(text) => f.write_str(&text)?,
                Ok(Form::Equal(left, right)) => {
                    write!(f, "{} ~ {}", left.text(Position::Side), right.text(Position::Side))?
                }
                Ok(Form::Class(class)) => f.write_str(&class.text(Position::Side))?,
                Ok(Form::Implication(inner)) => {
                    write!(f, "{{{}", binders("forall", &inner.forall))?;
                    for (items, after) in [
                        (&inner.wanteds, " }".to_owned()),
                        (&inner.givens, format!(" |-{}", binders("exists", &inner.exists))),
                    ] {
                        stack.push(Err(after));
                        stack.extend(items.iter().enumerate().rev().flat_map(|(index, item)| {
                            [Ok(item), Err(if index == 0 { " " } else { ", " }.to_owned())]
                        }));
                    }
                }
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{self}`")
    }
}
