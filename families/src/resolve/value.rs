//! Types and declarations that a Rust program has built. They have names, but no syntax.

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Kind, Op};

use super::declare::Declarer;
use super::entity::{Arity, Builtin, Custom, Family, Meaning, Role};
use super::lower::Resolver;
use super::rename::{Input, Renamer};
use super::resolved::Home;
use crate::syntax::{Mistake, Overlap, Span};
use crate::types::encoding::{self, ELLIPSIS};
use crate::types::{Constraint, Literal, Root, Shape, Type};

/// A declaration. In it, a rigid variable is a pattern variable.
#[derive(Clone)]
pub enum Value {
    Family {
        name: String,
        arity: usize,
        injective: Vec<usize>,
        is_closed: bool,
        computed: Option<Custom>,
    },
    /// An equation, with the name of its family if that is closed.
    Equation(Type, Type, Option<String>),
    Synonym(Type, Type),
    Class(Vec<Constraint>, Constraint, Vec<[Vec<Type>; 2]>),
    Instance(Vec<Constraint>, Constraint, Overlap),
    Data(Type),
}

/// Adds the nodes of a type to `expr`. `done` holds those of the types before it.
pub fn lower_value(
    resolver: &mut impl Resolver,
    whole: &Type,
    expr: &mut Expr,
    done: &mut FxHashMap<usize, u32>,
) -> Result<u32, String> {
    let mut error = None;
    let root = whole.fold(done, |part, args| {
        let op = root_op(resolver, part.root(), args.len()).unwrap_or_else(|message| {
            error.get_or_insert(message);
            ELLIPSIS
        });
        expr.push(op, &args)
    });
    error.map_or(Ok(root), Err)
}

fn root_op(resolver: &mut impl Resolver, root: &Root, count: usize) -> Result<Op, String> {
    if let Some(op) = root.fixed() {
        return Ok(op);
    }
    let (spelling, nowhere) = (root.spelling(), Span::default());
    match root {
        Root::Rigid(_) | Root::Flexible(_) => resolver.variable(&spelling),
        Root::Family(name) => match resolver.spelled(&spelling, nowhere)? {
            Meaning { op, .. } if op.kind() != Kind::Function => {
                Err(format!("`{name}` is not a declared family"))
            }
            Meaning { arity: Arity::Exactly(arity), .. } if arity as usize != count => Err(
                format!("`{name}` takes {}, but has {count}", encoding::arguments(arity as usize)),
            ),
            meaning => Ok(meaning.op),
        },
        // A constructor stays one, even beside a family of its name.
        Root::Constructor(_) => match resolver.spelled(&spelling, nowhere)?.op {
            op if op.kind() == Kind::Constructor => Ok(op),
            _ => resolver.name(encoding::untick(&spelling).1, true, nowhere).map(|it| it.op),
        },
        _ => Ok(match Literal::read(&spelling) {
            Some(literal) => resolver.literal(&literal),
            None => resolver.constant(&spelling),
        }),
    }
}

fn as_type(constraint: &Constraint, at: Span) -> Result<Type, Mistake> {
    constraint.as_type().ok_or_else(|| at.mistake("an implication cannot stand in a declaration"))
}

/// The name and the parameters in the head of a synonym or a class.
fn head(whole: &Type, at: Span) -> Result<(String, Vec<String>), Mistake> {
    let (head, rest) = whole.spine();
    let own = match head.shape() {
        Shape::Family(_, args) => args,
        Shape::Constructor(_) => &[],
        _ => return Err(at.mistake("this does not start with a name to declare")),
    };
    let parameter = |part: &Type| match part.shape() {
        Shape::Rigid(_) => Ok(part.root().spelling()),
        _ => Err(at.mistake(format!("the parameter `{part}` is not a rigid variable"))),
    };
    Ok((head.root().spelling(), own.iter().chain(rest).map(parameter).collect::<Result<_, _>>()?))
}

impl Value {
    /// The class or the constructor that it declares.
    pub(super) fn constructor(&self) -> Option<String> {
        match self {
            Self::Class(_, class, _) => Some(class.as_type()?.spine().0.root().spelling()),
            Self::Data(constructor) => Some(constructor.root().spelling()),
            _ => None,
        }
    }

    pub(super) fn declare(&self, at: Span, declarer: &mut Declarer) -> Result<(), Diagnostic> {
        let located = |mistake: Mistake| declarer.sources.locate(declarer.source, &mistake);
        let (name, role) = match self {
            Self::Family { name, arity, is_closed, computed, .. } => {
                let builtin = computed.clone().map(Builtin::Custom);
                let family = Family {
                    arity: *arity as u32,
                    is_closed: *is_closed,
                    builtin,
                    ..Family::default()
                };
                (name.clone(), Role::Family(family.into()))
            }
            Self::Synonym(left, _) => {
                let (name, parameters) = head(left, at).map_err(located)?;
                (name, Role::Synonym { arity: parameters.len() as u32, body: Box::default() })
            }
            Self::Class(_, class, _) => {
                let (name, parameters) =
                    as_type(class, at).and_then(|it| head(&it, at)).map_err(located)?;
                (name, Role::Class { arity: parameters.len() as u32 })
            }
            Self::Data(constructor) => (constructor.root().spelling(), Role::DataType),
            Self::Equation(..) | Self::Instance(..) => return Ok(()),
        };
        declarer.declare_type(&name, at, role).map(drop)
    }

    pub(super) fn rename(&self, at: Span, renamer: &mut Renamer) -> Result<(), Mistake> {
        let types = |list: &[Constraint]| {
            list.iter().map(|it| as_type(it, at)).collect::<Result<Vec<_>, _>>()
        };
        match self {
            Self::Family { name, arity, injective, .. } => {
                if let Some(beyond) = injective.iter().find(|position| *position >= arity) {
                    return Err(at.mistake(format!("`{name}` has no argument {beyond}")));
                }
                renamer.injective(name, injective.clone());
            }
            Self::Equation(left, right, closed) => {
                let home =
                    closed.as_ref().map_or(Home::Open, |name| Home::Closed(renamer.own(name)));
                renamer.equations(home, [(Input::Value(left, at), Input::Value(right, at))])?;
            }
            Self::Synonym(left, right) => {
                let (name, parameters) = head(left, at)?;
                renamer.synonym((&name, at), &parameters, Input::Value(right, at))?;
            }
            Self::Class(superclasses, class, dependencies) => {
                let (name, parameters) = head(&as_type(class, at)?, at)?;
                let names = |side: &Vec<Type>| {
                    side.iter().map(|it| (it.root().spelling().into(), at)).collect()
                };
                let dependencies =
                    dependencies.iter().map(|sides| sides.each_ref().map(names)).collect();
                let context = Type::tuple(types(superclasses)?);
                renamer.class(
                    (&name, at),
                    &parameters,
                    Some(Input::Value(&context, at)),
                    dependencies,
                )?;
            }
            Self::Instance(context, class, overlap) => {
                let (context, class) = (Type::tuple(types(context)?), as_type(class, at)?);
                renamer.instance(
                    Input::Value(&class, at),
                    Some(Input::Value(&context, at)),
                    *overlap,
                )?;
            }
            Self::Data(_) => {}
        }
        Ok(())
    }
}
