//! Declaring families and classes with values, and no text.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use tyfam_engine::{Diagnostic, Source};

use super::checked::Program;
use super::listing::{Entry, Listing};
use crate::resolve::{Custom, Loader, TypeRole, Value};
use crate::syntax::Overlap;
use crate::types::{Constraint, Root, Shape, Type};

/// A declared family or synonym, to make applications of.
///
/// ```
/// use tyfam::{Family, Type};
///
/// let call = Family::new("Elem", 1).apply([Type::list(Type::rigid("a"))]);
/// assert_eq!(call.to_string(), "Elem [a]");
/// ```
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

    fn spelling(&self) -> String {
        Root::Family(Arc::clone(&self.name)).spelling()
    }

    fn declaration(&self, injective: &[usize], is_closed: bool, computed: Option<Custom>) -> Value {
        let (name, arity, injective) = (self.spelling(), self.arity, injective.to_vec());
        Value::Family { name, arity, injective, is_closed, computed }
    }
}

/// Declarations that are being gathered. In them, a [rigid](Type::rigid) variable is a pattern
/// variable. Their order does not matter, and nothing is checked until [`build`](Self::build).
///
/// They pass the same checks as a file does, and print as one. An error in a value quotes its
/// declaration, and an error in text has its place there.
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
    entries: Vec<Entry>,
}

impl Declarations {
    /// No declarations but the built-in ones.
    pub fn new() -> Self {
        Self::default()
    }

    fn add(&mut self, value: Value) -> &mut Self {
        self.entries.push(Entry::Value(value));
        self
    }

    /// Declares an open family. Its result determines the arguments at the `injective` positions.
    pub fn open(&mut self, family: &Family, injective: &[usize]) -> &mut Self {
        self.add(family.declaration(injective, false, None))
    }

    /// Adds an equation to an open family. `left` is the family applied to patterns.
    pub fn equation(&mut self, left: Type, right: Type) -> &mut Self {
        self.add(Value::Equation(left, right, None))
    }

    /// Declares a closed family, with its equations in order.
    pub fn closed(
        &mut self,
        family: &Family,
        injective: &[usize],
        equations: impl IntoIterator<Item = (Type, Type)>,
    ) -> &mut Self {
        self.add(family.declaration(injective, true, None));
        let equation =
            |(left, right): (Type, Type)| Value::Equation(left, right, Some(family.spelling()));
        equations.into_iter().map(equation).fold(self, Self::add)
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
        self.add(family.declaration(&[], false, Some(Arc::new(compute))))
    }

    /// Declares a synonym. `left` is a [family](Type::family) applied to distinct variables.
    pub fn synonym(&mut self, left: Type, right: Type) -> &mut Self {
        self.add(Value::Synonym(left, right))
    }

    /// Declares a class. `head` is the class applied to distinct variables. In each dependency, the
    /// first variables determine the second.
    pub fn class(
        &mut self,
        superclasses: &[Constraint],
        head: &Constraint,
        dependencies: &[(&[Type], &[Type])],
    ) -> &mut Self {
        let dependencies = dependencies.iter().map(|(from, to)| [from.to_vec(), to.to_vec()]);
        self.add(Value::Class(superclasses.to_vec(), head.clone(), dependencies.collect()))
    }

    /// Declares that `head` holds wherever its context does.
    pub fn instance(&mut self, requires: &[Constraint], head: &Constraint) -> &mut Self {
        self.overlapping(Overlap::None, requires, head)
    }

    /// Declares an [instance](Self::instance) with a pragma such as `OVERLAPPING`.
    pub fn overlapping(
        &mut self,
        overlap: Overlap,
        requires: &[Constraint],
        head: &Constraint,
    ) -> &mut Self {
        self.add(Value::Instance(requires.to_vec(), head.clone(), overlap))
    }

    /// Declares a constructor. It then shadows a built-in family of its name, such as `Max`.
    pub fn data(&mut self, constructor: &Type) -> &mut Self {
        let is_constructor = matches!(constructor.shape(), Shape::Constructor(_));
        if is_constructor { self.add(Value::Data(constructor.clone())) } else { self }
    }

    /// Imports a module, such as `Data.Coerce` for `Coercible`, or `Prelude` for its classes.
    pub fn import(&mut self, module: &str) -> &mut Self {
        self.text(&format!("import {module}"))
    }

    /// Declares a newtype, which is coercible to its field. `left` is its constructor applied to
    /// distinct variables. The constructor's name must be one that Haskell allows.
    pub fn newtype(&mut self, left: &Type, field: &Type) -> &mut Self {
        let (variables, name) = (left.variables(), left.spine().0);
        let place = |it: &Type| variables.iter().position(|variable| variable == it);
        let [left, field] = [left, field]
            .map(|it| it.substitute(|part| Some(Type::rigid(&format!("v{}", place(part)?)))));
        self.text(&format!("newtype {left} = {name} ({field})"))
    }

    /// Declares a data type with a parameter for each role. Its name must be one that Haskell allows.
    pub fn data_with_roles(&mut self, name: &str, roles: &[TypeRole]) -> &mut Self {
        let parameters = (0..roles.len()).map(|at| format!(" v{at}")).join("");
        let roles = roles.iter().map(|it| format!(" {it:?}").to_lowercase()).join("");
        self.text(&format!("data {name}{parameters}\ntype role {name}{roles}"))
    }

    /// Adds declarations that are written in the `.fam` language.
    pub fn text(&mut self, declarations: &str) -> &mut Self {
        self.source(Source::new("<declarations>", declarations))
    }

    /// The same, for text that has a name of its own.
    pub fn source(&mut self, declarations: Arc<Source>) -> &mut Self {
        self.entries.push(Entry::Text(declarations));
        self
    }

    /// Checks the declarations, and indexes them.
    pub fn build(&self) -> Result<Program, Diagnostic> {
        self.build_with(&mut |_: &str| None)
    }

    pub(super) fn build_with(&self, loader: &mut dyn Loader) -> Result<Program, Diagnostic> {
        let listing = Listing::new(&self.entries);
        Program::from_module(listing.module()?, (&listing.pieces, &listing.values), loader)
    }
}

impl fmt::Display for Declarations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Listing::new(&self.entries).source.text())
    }
}
