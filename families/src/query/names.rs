//! A program's names together with one query's: the bridge between text, values and terms.

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op, Term, Terms};

use crate::program::{Expander, Program, is_well_known};
use crate::query::Locals;
use crate::syntax::{Arity, Meaning, Resolver, unqualified};
use crate::types::encoding::{self, APPLY, ELLIPSIS};
use crate::types::{Literal, Position, Printer, Root, Spell, Type};

/// How many nodes of a type a message shows, and how deep it goes.
const CLIPPED_NODES: usize = 120;
const CLIPPED_DEPTH: usize = 40;

#[derive(Debug)]
pub struct QueryNames<'p> {
    pub program: &'p Program,
    pub locals: Locals,
    /// The variables that the implications around the current place bind, innermost last.
    pub bound: FxHashMap<String, Vec<Op>>,
}

impl Clone for QueryNames<'_> {
    fn clone(&self) -> Self {
        Self { locals: self.locals.clone(), ..Self::new(self.program) }
    }
}

impl<'p> AsRef<Self> for QueryNames<'p> {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl Spell for QueryNames<'_> {
    #[inline]
    fn spell(&self, op: Op) -> &str {
        if Locals::owns(op) { self.locals.name(op) } else { self.program.names.spelling(op) }
    }
}

impl Resolver for QueryNames<'_> {
    #[inline]
    fn name(&mut self, name: &str, is_ticked: bool) -> Result<Meaning, String> {
        if let Some(op) = self.program.scope.get(name, is_ticked) {
            return self.program.names.meaning(op, name);
        }
        let plain = unqualified(name).1;
        match self.program.names.find_constant(plain) {
            Some(op) => self.program.names.meaning(op, name),
            None if self.program.sees_unknown
                && !is_ticked
                && !is_well_known(plain)
                && self.program.dialect == crate::syntax::Dialect::Haskell =>
            {
                Err(format!(
                    "`{name}` is not in scope; it may be from a module that was not found, which `-i DIR` can supply"
                ))
            }
            None => Ok(Meaning::constant(self.locals.constant(plain))),
        }
    }

    #[inline]
    fn variable(&mut self, name: &str) -> Result<Op, String> {
        if name == "_" {
            return Err("a wildcard can stand only in a pattern".to_owned());
        }
        let bound = (!self.bound.is_empty()).then(|| self.bound.get(name)?.last().copied());
        Ok(bound.flatten().unwrap_or_else(|| self.locals.variable(name)))
    }

    fn constant(&mut self, spelling: &str) -> Op {
        self.program.names.find_constant(spelling).unwrap_or_else(|| self.locals.constant(spelling))
    }

    fn is_declared(&self, name: &str) -> bool {
        self.program.scope.types.contains_key(name)
    }
}

impl<'p> QueryNames<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, locals: Locals::default(), bound: FxHashMap::default() }
    }

    /// The literal that a term is, if any.
    pub fn as_literal(&self, terms: &Terms, term: Term) -> Option<Literal> {
        let op = terms.op(term);
        match encoding::as_small_natural(op) {
            Some(value) => Some(Literal::Natural(value.into())),
            None if op.kind() == Kind::Constructor && op != APPLY => Literal::read(self.spell(op)),
            None => None,
        }
    }

    /// Adds the nodes of a type to `expr`. `done` holds those of the types before it.
    pub fn lower(
        &mut self,
        whole: &Type,
        expr: &mut Expr,
        done: &mut FxHashMap<usize, u32>,
    ) -> Result<u32, String> {
        let mut error = None;
        let root = whole.fold(done, |part, args| {
            let op = self.op(part.root(), args.len()).unwrap_or_else(|message| {
                error.get_or_insert(message);
                ELLIPSIS
            });
            expr.push(op, &args)
        });
        error.map_or(Ok(root), Err)
    }

    fn op(&mut self, root: &Root, arity: usize) -> Result<Op, String> {
        if *root == Root::Apply {
            return Ok(APPLY);
        }
        let spelling = root.spelling();
        match root {
            Root::Rigid(_) | Root::Flexible(_) => self.variable(&spelling),
            Root::Family(name) => {
                let meaning = self
                    .name(&spelling, false)
                    .ok()
                    .filter(|meaning| meaning.op.kind() == Kind::Function);
                match meaning.ok_or_else(|| format!("`{name}` is not a declared family"))? {
                    Meaning { arity: Arity::Exactly(wanted), .. } if wanted as usize != arity => {
                        Err(format!("`{name}` takes {wanted}, but has {arity}"))
                    }
                    meaning => Ok(meaning.op),
                }
            }
            Root::Constructor(name)
                if !spelling.ends_with([')', ']']) && !encoding::FIXED.contains(&&*spelling) =>
            {
                let ticked = spelling.strip_prefix('\'').filter(|rest| !rest.starts_with('"'));
                let op = self.name(ticked.unwrap_or(&spelling), ticked.is_some())?.op;
                (op.kind() == Kind::Constructor).then_some(op).ok_or_else(|| {
                    format!(
                        "`{name}` is a family, not a constructor; declare it as data to shadow that"
                    )
                })
            }
            _ => Ok(match Literal::read(&spelling) {
                Some(literal) => self.literal(&literal),
                None => self.constant(&spelling),
            }),
        }
    }

    /// The term for a type.
    pub fn term(&mut self, terms: &mut Terms, whole: &Type) -> Result<Term, String> {
        let (mut expr, mut built) = (Expr::new(), Vec::new());
        let root = self.lower(whole, &mut expr, &mut FxHashMap::default())?;
        Expander::default()
            .build(&self.program.names, terms, &expr, &mut built)
            .map_err(|error| error.message(&self.program.names))?;
        Ok(built[root as usize])
    }

    /// The type for each of some terms.
    pub fn types(&self, terms: &Terms, roots: &[Term]) -> Vec<Type> {
        let (mut expr, mut placed) = (Expr::new(), FxHashMap::default());
        let roots: Vec<u32> =
            roots.iter().map(|&root| expr.copy(terms, root, &mut placed)).collect();
        let all = Type::all_of(&expr, self);
        roots.into_iter().map(|root| all[root as usize].clone()).collect()
    }

    /// A term's text for a message: no more than a line or two, however large the term is.
    pub fn clipped(&self, terms: &Terms, term: Term) -> String {
        fn copy(terms: &Terms, term: Term, expr: &mut Expr, depth: usize) -> u32 {
            if !terms.args(term).is_empty() && (depth == 0 || expr.len() > CLIPPED_NODES) {
                return expr.push(ELLIPSIS, &[]);
            }
            let args: Vec<u32> = terms
                .args(term)
                .iter()
                .map(|&arg| copy(terms, arg, expr, depth.saturating_sub(1)))
                .collect();
            expr.push(terms.op(term), &args)
        }
        let (mut expr, mut text) = (Expr::new(), String::new());
        let root = copy(terms, term, &mut expr, CLIPPED_DEPTH);
        Printer::new(&expr, self, std::iter::empty(), 0).write(&mut text, root, Position::Side);
        text
    }
}
