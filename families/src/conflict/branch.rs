//! Whether a conflict inside an implication refutes the whole query.
//!
//! A branch whose givens are inconsistent is solved, whatever it wants. So the conflict counts
//! only if those givens agree with all that lies outside them, and no binding could change that.
//! Steps cannot show that something is consistent; this works it out afresh, in a graph of its own.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Context, Demand, Graph, Halt, Host, Kind, Proof, RowState, Term, Terms};

use super::cycle::contradiction;
use super::hidden::may_equate;
use crate::program::Program;
use crate::query::{QueryNames, Sequent, What};
use crate::types::encoding::{self, EQUAL};

/// How many class constraints may be taken apart, besides some for each that is written.
const TOWER: usize = 4096;

/// For each scope, the one that its wanted equalities are asked of: itself if its givens may hold
/// an equality, and otherwise its parent's, since class constraints alone prove no equality.
pub fn homes(program: &Program, terms: &mut Terms, sequent: &Sequent<Term>) -> Vec<u32> {
    let mut homes = vec![0; sequent.levels.len()];
    for (number, level) in sequent.levels.iter().enumerate().skip(1) {
        let is_guarded = level.givens.iter().any(|given| may_equate(program, terms, given.what));
        homes[number] = if is_guarded { number as u32 } else { homes[level.parent as usize] };
    }
    homes
}

/// Whether every solution of a query must solve the wanteds of `scope`.
pub fn is_reachable<'p, H: Host + AsRef<QueryNames<'p>>>(
    cx: &mut Context<H>,
    sequent: &Sequent<Term>,
    scope: u32,
) -> Result<bool, Halt> {
    let homes = homes(cx.host.as_ref().program, &mut cx.terms, sequent);
    cx.charge(sequent.items().count() as u64, 0)?;
    // The superclasses of a wanted are no evidence, so they cannot vouch for a branch. But a
    // given that meets that wanted would bring them along, and so they can speak against one.
    Ok(homes[scope as usize] == 0
        || (Descent::new(false).reaches(cx, sequent, &homes, scope)?
            && Descent::new(true).reaches(cx, sequent, &homes, scope)?))
}

/// The way from the query down to one branch, with all that is assumed on it.
struct Descent {
    graph: Graph,
    facts: Vec<(Term, Term)>,
    /// The class constraints that are not yet known to be of any class, and whether the
    /// superclasses of each count.
    unknown: Vec<(Term, bool)>,
    has_superclasses_of_wanteds: bool,
    ration: usize,
}

impl Descent {
    fn new(has_superclasses_of_wanteds: bool) -> Self {
        let graph = Graph::new(Box::<Demand>::default());
        Self {
            graph,
            facts: Vec::new(),
            unknown: Vec::new(),
            has_superclasses_of_wanteds,
            ration: TOWER,
        }
    }

    fn reaches<'p, H: Host + AsRef<QueryNames<'p>>>(
        mut self,
        cx: &mut Context<H>,
        sequent: &Sequent<Term>,
        homes: &[u32],
        scope: u32,
    ) -> Result<bool, Halt> {
        let (program, levels) = (cx.host.as_ref().program, &sequent.levels);
        let outward = |&level: &u32| (level > 0).then(|| levels[level as usize].parent);
        let chain: Vec<u32> = std::iter::successors(Some(scope), outward).collect();
        let members = itertools::Itertools::into_group_map(homes.iter().copied().zip(levels));
        let fixed = cx
            .terms
            .subterms(sequent.root().givens.iter().flat_map(|it| it.what.types()))
            .collect();
        for &number in chain.iter().rev() {
            let level = &levels[number as usize];
            let givens = level.givens.iter().map(|given| given.what);
            let givens: Vec<What<Term>> =
                givens.filter(|&it| may_equate(program, &mut cx.terms, it)).collect();
            if number > 0 && !self.are_settled(cx, &givens, &fixed)? {
                return Ok(false);
            }
            givens.into_iter().for_each(|given| self.assume(cx, given, true));
            match self.is_consistent(cx)? {
                Some(true) if number != homes[scope as usize] => {}
                outcome => {
                    return Ok(outcome.is_some_and(|is_consistent| is_consistent || number == 0));
                }
            }
            let hoisted =
                members.get(&number).into_iter().flatten().flat_map(|member| &member.wanteds);
            let equalities = hoisted.filter(|wanted| matches!(wanted.what, What::Equal(..)));
            let classes =
                level.wanteds.iter().filter(|wanted| matches!(wanted.what, What::Class(_)));
            for wanted in equalities.chain(classes) {
                self.assume(cx, wanted.what, self.has_superclasses_of_wanteds);
            }
            match self.is_consistent(cx)? {
                Some(true) => {}
                // The query is refuted further out already.
                outcome => return Ok(outcome.is_some()),
            }
        }
        Ok(true)
    }

    fn assume<H: Host>(&mut self, cx: &mut Context<H>, what: What<Term>, has_superclasses: bool) {
        let (left, right) = match what {
            What::Equal(left, right) => (left, right),
            What::Class(class) => {
                self.unknown.push((class, has_superclasses));
                self.ration += 8;
                (class, class)
            }
            What::Implication(_) => return,
        };
        self.graph.assume(cx, left, right, Proof::REFLEXIVE);
        self.facts.push((left, right));
    }

    /// Whether what is assumed has no contradiction, or nothing if its superclasses do not end,
    /// or a theory could find one.
    fn is_consistent<'p, H: Host + AsRef<QueryNames<'p>>>(
        &mut self,
        cx: &mut Context<H>,
    ) -> Result<Option<bool>, Halt> {
        let (program, mut seen) = (cx.host.as_ref().program, FxHashSet::default());
        loop {
            self.graph.propagate(cx, &[], &self.facts, |_| false)?;
            if contradiction(cx, &mut self.graph, &mut false)?.is_some() {
                return Ok(Some(false));
            }
            let mut parts = cx.terms.subterms(self.facts.iter().flat_map(|it| [it.0, it.1]));
            let is_live = |it: Term| {
                self.graph
                    .members(it)
                    .filter(|&it| self.graph.row_state(it) == Some(RowState::Stuck))
            };
            if let Some(ops) = &program.arithmetic
                && parts.any(|part| {
                    is_live(part)
                        .any(|it| ops.knows(cx.terms.op(it)) || cx.terms.op(it) == ops.by_order)
                })
            {
                return Ok(None);
            }
            drop(parts);
            let (before, ration) = (self.facts.len(), self.ration);
            cx.charge(self.unknown.len() as u64, 0)?;
            for (constraint, has_superclasses) in std::mem::take(&mut self.unknown) {
                let shape = |part: Term| self.graph.definition(part).unwrap_or(part);
                let (class, args) = encoding::spine_with(&cx.terms, constraint, shape);
                let head = cx.terms.op(class);
                let counts = has_superclasses || program.entities.is_conjunction(head);
                if head.kind() != Kind::Constructor {
                    self.unknown.push((constraint, has_superclasses));
                } else if let (EQUAL, &[left, right]) = (head, &args[..]) {
                    self.assume(cx, What::Equal(left, right), true);
                } else if has_superclasses
                    && (program.classes.is_equality(head) || encoding::is_quantifier(head))
                    && may_equate(program, &mut cx.terms, What::Class(constraint))
                {
                    return Ok(None);
                } else if counts
                    && program.classes.superclasses.may_hide_equality.contains(&head)
                    && seen.insert((self.graph.find(constraint), has_superclasses))
                {
                    for part in program.classes.superclasses.at(&mut cx.terms, class, &args) {
                        self.assume(cx, What::Class(part), has_superclasses);
                    }
                }
            }
            match ration.checked_sub(self.facts.len() - before) {
                None => return Ok(None),
                Some(left) if left == ration => return Ok(Some(true)),
                Some(left) => self.ration = left,
            }
        }
    }

    /// Whether each flexible variable in some givens is known to be a type that has none.
    fn are_settled<'p, H: Host + AsRef<QueryNames<'p>>>(
        &self,
        cx: &mut Context<H>,
        givens: &[What<Term>],
        fixed: &FxHashSet<Term>,
    ) -> Result<bool, Halt> {
        let (terms, locals) = (&cx.terms, &cx.host.as_ref().locals);
        let is_open = |term: &Term| locals.is_flexible(terms.op(*term)) && !fixed.contains(term);
        let open = terms.subterms(givens.iter().flat_map(|given| given.types())).filter(is_open);
        let roots: Vec<Term> = open.map(|variable| self.graph.find(variable)).collect();
        // Each member of a class that they lead to: its class, and how many of its arguments'
        // classes are not settled yet.
        let (mut members, mut users) = (Vec::new(), FxHashMap::<Term, Vec<usize>>::default());
        let (mut stack, mut seen, mut ready) = (roots.clone(), FxHashSet::default(), Vec::new());
        while let Some(class) = stack.pop() {
            for member in self.graph.members(class).filter(|it| !is_open(it) && seen.insert(*it)) {
                for arg in terms.args(member).iter().map(|&arg| self.graph.find(arg)) {
                    stack.extend((!users.contains_key(&arg)).then_some(arg));
                    users.entry(arg).or_default().push(members.len());
                }
                ready.extend(terms.args(member).is_empty().then_some(class));
                members.push((class, terms.args(member).len()));
            }
        }
        let mut settled = FxHashSet::default();
        while let Some(class) = ready.pop() {
            for &user in
                users.get(&class).filter(|_| !settled.contains(&class)).into_iter().flatten()
            {
                members[user].1 -= 1;
                ready.extend((members[user].1 == 0).then_some(members[user].0));
            }
            settled.insert(class);
        }
        cx.charge(members.len() as u64, 0)?;
        Ok(roots.iter().all(|root| settled.contains(root)))
    }
}
