//! Declaring families and classes with values, and no text.

use std::fmt::{self, Write};
use std::sync::Arc;

use itertools::Itertools;
use tyfam_engine::{Diagnostic, Source};

use crate::program::{Custom, Program};
use crate::syntax::is_operator;
use crate::types::{Constraint, Root, Shape, Type};

/// A declared family or synonym, to make applications of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Family {
    name: Arc<str>,
    arity: usize,
}

impl Family {
    /// An open family, whose equations are declared one by one. Nothing is declared until it is
    /// passed to [`Declarations`].
    pub fn new(name: &str, arity: usize) -> Self {
        Self { name: name.into(), arity }
    }

    /// The family applied to some types. Those past its arity are ordinary applications.
    pub fn apply(&self, args: impl IntoIterator<Item = Type>) -> Type {
        let mut args = args.into_iter();
        Type::family(&self.name, args.by_ref().take(self.arity)).apply(args)
    }

    fn head(&self, injective: &[usize]) -> String {
        let spelling = Root::Family(Arc::clone(&self.name)).spelling();
        let name = if is_operator(&spelling) { format!("({spelling})") } else { spelling };
        let annotation = if injective.is_empty() {
            String::new()
        } else {
            format!(" = r | r ->{}", parameters(injective.iter().copied()))
        };
        format!("type family {name}{}{annotation}", parameters(0..self.arity))
    }
}

fn parameters(positions: impl Iterator<Item = usize>) -> String {
    positions.map(|position| format!(" p{position}")).collect()
}

fn context(constraints: &[Constraint]) -> String {
    if constraints.is_empty() {
        String::new()
    } else {
        format!("({}) => ", constraints.iter().format(", "))
    }
}

/// Declarations that are being gathered. In them, a [rigid](Type::rigid) variable is a pattern
/// variable. Their order does not matter, and nothing is checked until [`build`](Self::build).
///
/// They are kept as a `.fam` file, which is what they print as. So they pass the same checks as a
/// file does, and an error shows the declaration that it is about.
///
/// ```
/// use tyfam::{Declarations, Family, Query, Solver, Type};
///
/// let (elem, x) = (Family::new("Elem", 1), Type::rigid("x"));
/// let mut declarations = Declarations::new();
/// declarations.open(&elem, &[]).equation(elem.apply([Type::list(x.clone())]), x);
/// let program = declarations.build()?;
///
/// let int = Type::constructor("Int");
/// let query = Query::reduce(&program, &elem.apply([Type::list(int.clone())]))?;
/// assert_eq!(Solver::new(&program).solve(&query).normal_form(), Some(int));
/// # Ok::<(), tyfam::Diagnostic>(())
/// ```
#[derive(Clone, Default)]
pub struct Declarations {
    text: String,
    customs: Vec<(String, Custom)>,
}

impl Declarations {
    /// No declarations but the built-in ones.
    pub fn new() -> Self {
        Self::default()
    }

    fn line(&mut self, line: fmt::Arguments) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{line}");
        self
    }

    /// Declares an open family. Its result determines the arguments at the `injective` positions.
    pub fn open(&mut self, family: &Family, injective: &[usize]) -> &mut Self {
        self.line(format_args!("{}", family.head(injective)))
    }

    /// Adds an equation to an open family. `left` is the family applied to patterns.
    pub fn equation(&mut self, left: Type, right: Type) -> &mut Self {
        self.line(format_args!("type instance {left} = {right}"))
    }

    /// Declares a closed family, with its equations in order.
    pub fn closed(
        &mut self,
        family: &Family,
        injective: &[usize],
        equations: impl IntoIterator<Item = (Type, Type)>,
    ) -> &mut Self {
        self.line(format_args!("{} where", family.head(injective)));
        equations
            .into_iter()
            .fold(self, |this, (left, right)| this.line(format_args!("  {left} = {right}")))
    }

    /// Declares a family that a function computes.
    ///
    /// The function gets the arguments as far reduced as is known, and gives nothing while it cannot
    /// tell. It is trusted as an equation is: its answer must depend on the arguments alone, and
    /// must stay right whatever their variables and stuck families turn out to be.
    pub fn builtin(
        &mut self,
        family: &Family,
        compute: impl Fn(&[Type]) -> Option<Type> + Send + Sync + 'static,
    ) -> &mut Self {
        self.customs.push((Root::Family(Arc::clone(&family.name)).spelling(), Arc::new(compute)));
        self.open(family, &[])
    }

    /// Declares a synonym. `left` is a [family](Type::family) applied to distinct variables.
    pub fn synonym(&mut self, left: Type, right: Type) -> &mut Self {
        self.line(format_args!("type {left} = {right}"))
    }

    /// Declares a class. `head` is the class applied to distinct variables. In each dependency, the
    /// first variables determine the second.
    pub fn class(
        &mut self,
        superclasses: &[Constraint],
        head: &Constraint,
        dependencies: &[(&[Type], &[Type])],
    ) -> &mut Self {
        let arrows = dependencies
            .iter()
            .map(|(from, to)| format!("{} -> {}", from.iter().format(" "), to.iter().format(" ")))
            .join(", ");
        self.line(format_args!(
            "class {}{head}{}{arrows}",
            context(superclasses),
            if arrows.is_empty() { "" } else { " | " }
        ))
    }

    /// Declares that `head` holds wherever its context does.
    pub fn instance(&mut self, requires: &[Constraint], head: &Constraint) -> &mut Self {
        self.line(format_args!("instance {}{head}", context(requires)))
    }

    /// Declares a constructor. That is needed only to shadow a built-in family, such as `Max`.
    pub fn data(&mut self, constructor: &Type) -> &mut Self {
        if matches!(constructor.shape(), Shape::Constructor(_)) {
            self.line(format_args!("data {constructor}"))
        } else {
            self
        }
    }

    /// Adds declarations that are written in the `.fam` language.
    pub fn text(&mut self, declarations: &str) -> &mut Self {
        self.line(format_args!("{declarations}"))
    }

    /// Checks the declarations, and indexes them.
    pub fn build(&self) -> Result<Program, Diagnostic> {
        Program::load_with(Source::new("<declarations>", &*self.text), &mut |_| None, &self.customs)
    }
}

impl fmt::Display for Declarations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
