//! A program's names together with one query's: the bridge between text, values and terms.

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op, Term, Terms};

use crate::program::{Expander, Program};
use crate::query::Locals;
use crate::resolve::{InQuery, Meaning, Resolver, Suspect, lower_value};
use crate::syntax::{Span, unqualified};
use crate::types::encoding::{self, APPLY, ELLIPSIS};
use crate::types::{Literal, Position, Printer, Spell, Type};

/// How many nodes of a type a message shows, and how deep it goes.
const CLIPPED_NODES: usize = 120;
const CLIPPED_DEPTH: usize = 40;

/// How many names that are not in scope get a warning.
const MAX_OUT_OF_SCOPE: usize = 16;

#[derive(Debug)]
pub struct QueryNames<'p> {
    pub program: &'p Program,
    pub locals: Locals,
    /// The variables that the implications around the current place bind, innermost last.
    pub bound: FxHashMap<String, Vec<Op>>,
    /// The undeclared names that may be slips, and the warnings for names that are not in scope.
    pub suspects: Vec<Suspect>,
    pub out_of_scope: Vec<String>,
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

impl AsMut<Self> for QueryNames<'_> {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

impl Spell for QueryNames<'_> {
    #[inline]
    fn spell(&self, op: Op) -> &str {
        if Locals::owns(op) { self.locals.name(op) } else { self.program.entities.spelling(op) }
    }

    #[inline]
    fn visible(&self, op: Op, count: usize) -> usize {
        if self.program.kinds.is_some() { self.program.entities.visible(op, count) } else { count }
    }

    fn value_name(&self, op: Op) -> &str {
        let entities = &self.program.entities;
        let is_word = entities.respelled.contains_key(&op)
            && entities.find_word(entities.name(op)) == Some(op);
        let is_ticked = || encoding::untick(entities.spelling(op)).0;
        if is_word && is_ticked() { entities.name(op) } else { self.spell(op) }
    }
}

impl Resolver for QueryNames<'_> {
    #[inline]
    fn name(&mut self, name: &str, is_ticked: bool, at: Span) -> Result<Meaning, String> {
        let Program { root, entities, .. } = self.program;
        match root.find(entities, name, is_ticked)? {
            InQuery::Entity(meaning) => Ok(meaning),
            InQuery::Undeclared(word) => {
                let plain =
                    if name.as_bytes().contains(&b'.') { unqualified(name).1 } else { name };
                let op = word.unwrap_or_else(|| self.locals.constant(plain));
                if root.slips.may_be_one(plain) && !is_ticked && at.end > 0 {
                    self.suspects.push(Suspect { op, at });
                }
                Ok(Meaning::constant(op))
            }
            InQuery::Doubtful(guess, warning) => {
                self.out_of_scope
                    .extend(Some(warning).filter(|_| self.out_of_scope.len() < MAX_OUT_OF_SCOPE));
                Ok(guess.unwrap_or_else(|spelling| Meaning::constant(self.constant(&spelling))))
            }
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
        self.program.entities.find_word(spelling).unwrap_or_else(|| self.locals.constant(spelling))
    }

    fn has_times(&self) -> bool {
        self.program.root.has_times(&self.program.entities)
    }
}

impl<'p> QueryNames<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (locals, bound, suspects, out_of_scope) = Default::default();
        Self { program, locals, bound, suspects, out_of_scope }
    }

    /// The data constructor of `base` with this name.
    pub fn promoted(&mut self, name: &str) -> Op {
        self.constant(&self.program.entities.promoted_spelling(name))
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

    /// The term for a type.
    pub fn term(&mut self, terms: &mut Terms, whole: &Type) -> Result<Term, String> {
        let (mut expr, mut built) = (Expr::new(), Vec::new());
        let root = lower_value(self, whole, &mut expr, &mut FxHashMap::default())?;
        Expander::default()
            .build(&self.program.entities, terms, &expr, &mut built)
            .map_err(|error| error.message(&self.program.entities))?;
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
        fn copy(
            names: &QueryNames,
            terms: &Terms,
            term: Term,
            expr: &mut Expr,
            depth: usize,
        ) -> u32 {
            let args = &terms.args(term)[..names.visible(terms.op(term), terms.args(term).len())];
            if !args.is_empty() && (depth == 0 || expr.len() > CLIPPED_NODES) {
                return expr.push(ELLIPSIS, &[]);
            }
            let args: Vec<u32> = args
                .iter()
                .map(|&arg| copy(names, terms, arg, expr, depth.saturating_sub(1)))
                .collect();
            expr.push(terms.op(term), &args)
        }
        let (mut expr, mut text) = (Expr::new(), String::new());
        let root = copy(self, terms, term, &mut expr, CLIPPED_DEPTH);
        Printer::new(&expr, self, std::iter::empty(), 0).write(&mut text, root, Position::Side);
        text
    }
}
