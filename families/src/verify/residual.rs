//! Whether a residual is well formed, and where each part of it may be assumed.
//!
//! A residual is a claim of its own: whoever solves it has solved the query. So its implications
//! must bind the query's inner variables as the query does, and ask no more of their givens.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Op, Term};

use super::checker::{Checker, nth, require};
use super::scopes::Scopes;
use crate::query::What;
use crate::types::Spell;

#[derive(Default)]
pub struct Residual {
    /// Each equality and class constraint, with the residual's level that it is in.
    assumptions: Vec<(What<Term>, u32)>,
    /// For each level, the innermost scope of the query that owns a variable bound around it.
    owners: Vec<u32>,
    /// For each level, a scope of the query in which its givens, and those around it, hold.
    holds_in: Vec<Option<u32>>,
    /// The scopes that have each given, with the unifier applied, in order.
    givens: FxHashMap<What<Term>, Vec<u32>>,
}

impl Residual {
    pub fn new(checker: &mut Checker) -> Result<Self, String> {
        let mut this = Self::default();
        for (number, level) in (0..).zip(&checker.residual.levels) {
            let leaves = level.wanteds.iter().filter(|item| !item.what.is_implication());
            this.assumptions.extend(leaves.map(|item| (item.what, number)));
        }
        if this.assumptions.is_empty() {
            return require(checker.residual.levels.len() == 1, "the residual asks nothing")
                .map(|()| this);
        }
        this.check_variables(checker)?;
        this.holds_in = vec![None; checker.residual.levels.len()];
        this.holds_in[0] = Some(0);
        for scope in 0..checker.query.levels.len() * usize::from(this.holds_in.len() > 1) {
            for given in checker.query.levels[scope].givens.clone() {
                this.givens.entry(checker.apply(given.what)).or_default().push(scope as u32);
            }
        }
        Ok(this)
    }

    fn check_variables(&mut self, checker: &Checker) -> Result<(), String> {
        let (terms, levels, query) = (&checker.cx.terms, &checker.residual.levels, &checker.scopes);
        let fault = |op: Op, what: &str| Err(format!("`{}` {what}", checker.cx.host.spell(op)));
        let (own, owners) = (Scopes::new(&checker.residual), owners(checker));
        let scopes = own.of_parts(terms, checker.residual.types())?;
        if let Some(binding) =
            checker.unifier.iter().find(|binding| scopes.contains_key(&binding.0))
        {
            return fault(
                terms.op(binding.0),
                "is in the residual, so the unifier is not applied to it",
            );
        }
        let escapes = |op: &Op| query.owner(*op) > 0 && own.owner(*op) == 0;
        if let Some(op) = scopes.keys().map(|&part| terms.op(part)).find(escapes) {
            return fault(op, "is in the residual, outside the implication that it belongs to");
        }
        // For each level, the innermost scope of the query that owns a rigid variable around it.
        let (mut rigid, mut bound) = (Vec::new(), FxHashSet::default());
        for (number, level) in (0..).zip(levels) {
            let parent = level.parent as usize;
            let (mut owner, mut innermost) =
                if number == 0 { (0, 0) } else { (self.owners[parent], rigid[parent]) };
            for (&op, is_rigid) in level
                .forall
                .iter()
                .map(|op| (op, true))
                .chain(level.exists.iter().map(|op| (op, false)))
            {
                match owners.get(&op) {
                    _ if !bound.insert(op) => return fault(op, "is bound twice in the residual"),
                    Some(0) => return fault(op, "is from outside, but the residual binds it"),
                    Some(&scope) if !is_rigid && !query.encloses(innermost, scope) => {
                        return fault(op, "is bound further in than in the query");
                    }
                    Some(&scope) => {
                        owner = query.join(owner, scope)?;
                        innermost = if is_rigid { innermost.max(scope) } else { innermost };
                    }
                    None => {}
                }
            }
            self.owners.push(owner);
            rigid.push(innermost);
            let mut types =
                level.givens.iter().chain(&level.wanteds).flat_map(|item| item.what.types());
            require(
                types.all(|part| own.encloses(scopes[&part], number)),
                "a variable of the residual is outside the implication that binds it",
            )?;
        }
        Ok(())
    }

    /// The part with this number, if it may be assumed in a scope of the query.
    pub fn assume(
        &mut self,
        checker: &mut Checker,
        index: u32,
        scope: u32,
    ) -> Result<What<Term>, String> {
        let (what, level) = nth(&self.assumptions, index, "residual")?;
        let (levels, scopes, mut work) = (&checker.residual.levels, &checker.scopes, 0);
        require(
            scopes.encloses(self.owners[level as usize], scope),
            "that residual has variables of another scope",
        )?;
        let holds = |level: u32| {
            self.holds_in[level as usize].filter(|&outer| scopes.encloses(outer, scope))
        };
        let (mut unchecked, mut around) = (Vec::new(), level);
        let mut needed = loop {
            let None = holds(around) else { break holds(around).unwrap_or_default() };
            unchecked.push(around);
            around = levels[around as usize].parent;
        };
        for level in unchecked.into_iter().rev() {
            for given in &levels[level as usize].givens {
                let having = self.givens.get(&given.what).map_or(&[][..], Vec::as_slice);
                let earlier =
                    having[..having.partition_point(|&other| other <= scope)].iter().rev();
                let found =
                    earlier.inspect(|_| work += 1).find(|&&other| scopes.encloses(other, scope));
                needed = needed
                    .max(*found.ok_or("that residual is under givens that do not hold here")?);
            }
            (self.holds_in[level as usize], work) = (Some(needed), work + 1);
        }
        checker.charge(work).map(|()| what)
    }
}

/// The scope that owns each variable of the query and of the unifier. One that the solver made up
/// belongs with the outermost variable whose binding has it.
fn owners(checker: &Checker) -> FxHashMap<Op, u32> {
    let (terms, scopes) = (&checker.cx.terms, &checker.scopes);
    let written = checker.query_terms.iter().map(|&term| terms.op(term));
    let mut owners: FxHashMap<Op, u32> = written.map(|op| (op, 0)).collect();
    owners.extend(&scopes.binders);
    let mut bindings: Vec<(u32, Term)> =
        checker.unifier.iter().map(|it| (scopes.owner(terms.op(it.0)), it.1)).collect();
    bindings.sort_unstable();
    let mut seen = FxHashSet::default();
    for (scope, value) in bindings {
        let mut stack = vec![value];
        while let Some(part) = stack.pop() {
            if !part.is_closed() && seen.insert(part) {
                owners.entry(terms.op(part)).or_insert(scope);
                stack.extend(terms.args(part));
            }
        }
    }
    owners
}
