//! A set of rules that can change.

use std::collections::BTreeMap;

use super::Rewrite;
use super::index::Index;
use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::rule::{CriticalPair, Rule, RuleError, RuleId, Rules, Substitution, superpose};
use crate::term::{Term, TermMap, Terms, Walk};

#[derive(Clone, Copy, Debug)]
struct Entry {
    left: Term,
    right: Term,
    /// Its node in the index.
    node: usize,
}

/// Rules over one store of terms, which are added and removed at a cost of their own size.
///
/// Any two terms make a rule here. Where several apply at one place, the oldest is used. For a
/// long computation with rules that have settled, [`compile`](Self::compile) them.
///
/// ```
/// use tyfam_engine::{Context, RuleSet, System};
///
/// let (mut system, mut cx) = (System::parse("(format TRS) (fun f 1) (fun g 1)")?, Context::default());
/// let [ffx, gx, term] =
///     ["(f (f x))", "(g x)", "(f (f (f a)))"].map(|it| system.pattern(it).unwrap().to_term(&mut cx.terms));
/// let mut rules = RuleSet::new();
/// let id = rules.insert(&cx.terms, ffx, gx);
///
/// let step = rules.rewrite_at(&mut cx.terms, term, &[]).unwrap();
/// assert_eq!(system.show(&cx.terms, step.result), "(g (f a))");
/// let normal = rules.normalise(&mut cx, term)?;
/// assert_eq!(system.show(&cx.terms, normal), "(f (g a))");
/// assert_eq!(rules.critical_pairs(&mut cx.terms, id, id).len(), 1);
///
/// rules.remove(id);
/// assert_eq!(rules.normalise(&mut cx, term)?, term);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default)]
pub struct RuleSet {
    /// Every rule that it has had, by its number.
    entries: Vec<Entry>,
    /// Those that it still has.
    live: BTreeMap<RuleId, (Term, Term)>,
    index: Index,
    /// The normal forms under the present rules.
    normal: TermMap<Term>,
}

impl RuleSet {
    /// A set with no rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// A set with these rules, numbered in order.
    pub fn of(terms: &Terms, rules: impl IntoIterator<Item = (Term, Term)>) -> Self {
        let mut set = Self::new();
        rules.into_iter().for_each(|(left, right)| _ = set.insert(terms, left, right));
        set
    }

    /// Adds the rule `left → right`. No number is given out twice. A slot that is only on the
    /// right is left as it is by a rewrite.
    pub fn insert(&mut self, terms: &Terms, left: Term, right: Term) -> RuleId {
        let id = RuleId(self.entries.len() as u32);
        self.entries.push(Entry { left, right, node: self.index.insert(terms, left, id) });
        self.live.insert(id, (left, right));
        self.normal.clear();
        id
    }

    /// Takes a rule out, and gives its two sides.
    pub fn remove(&mut self, id: RuleId) -> Option<(Term, Term)> {
        let sides = self.live.remove(&id)?;
        self.index.remove(self.entries[id.index()].node, id);
        self.normal.clear();
        Some(sides)
    }

    /// The two sides of a rule.
    pub fn get(&self, id: RuleId) -> Option<(Term, Term)> {
        self.live.get(&id).copied()
    }

    /// Each rule with its two sides, the oldest first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (RuleId, Term, Term)> + Clone {
        self.live.iter().map(|(&id, &(left, right))| (id, left, right))
    }

    /// How many rules there are.
    pub fn len(&self) -> usize {
        self.live.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.live.is_empty()
    }

    /// Each rule whose left side matches the whole of a term, the oldest first.
    pub fn matches(
        &self,
        terms: &Terms,
        term: Term,
    ) -> impl Iterator<Item = (RuleId, Substitution)> {
        self.index.candidates(terms, term).into_iter().filter_map(move |id| {
            Some((id, Substitution::matching(terms, self.entries[id.index()].left, term)?))
        })
    }

    fn rewrite(
        &self,
        terms: &mut Terms,
        term: Term,
        position: &[usize],
        (rule, found): (RuleId, Substitution),
    ) -> Option<Rewrite> {
        let part = found.apply(terms, self.entries[rule.index()].right);
        let (result, position) = (terms.replace_at(term, position, part)?, position.to_vec());
        let bindings = found.iter().map(|pair| pair.1).collect();
        Some(Rewrite { rule, bindings, position, result, is_reversed: false })
    }

    /// One rewrite at a position, if a rule applies there.
    pub fn rewrite_at(&self, terms: &mut Terms, term: Term, position: &[usize]) -> Option<Rewrite> {
        let found = self.matches(terms, terms.at(term, position)?).next()?;
        self.rewrite(terms, term, position, found)
    }

    /// Every rewrite of a term, by any rule at any position.
    pub fn rewrites<H: Host>(&self, cx: &mut Context<H>, term: Term) -> Result<Vec<Rewrite>, Halt> {
        cx.admit(term)?;
        let (mut walk, mut all, mut bytes) = (Walk::new(term), Vec::new(), 0);
        while let Some(part) = walk.next(&cx.terms, |_| true) {
            for found in Vec::from_iter(self.matches(&cx.terms, part)) {
                all.extend(self.rewrite(&mut cx.terms, term, &walk.position, found));
                bytes += size_of::<Rewrite>() + size_of_val(&walk.position[..]);
                cx.charge(1 + walk.position.len() as u64, bytes)?;
            }
            cx.charge(1, bytes)?;
        }
        Ok(all)
    }

    /// A term's normal form, with arguments first. Results are kept until the rules change.
    pub fn normalise<H: Host>(&mut self, cx: &mut Context<H>, root: Term) -> Result<Term, Halt> {
        cx.admit(root)?;
        // Each entry is a term, and a later form of it if the normal form of that is awaited.
        let mut stack: Vec<(Term, Option<Term>)> = vec![(root, None)];
        while let Some(&(term, later)) = stack.last() {
            let (known, height) = (|term: Term| self.normal.get(term), stack.len());
            if let Some(normal) = known(later.unwrap_or(term)) {
                self.normal.insert(term, normal);
                stack.pop();
                continue;
            }
            let args = cx.terms.args(term).iter().rev();
            stack.extend(args.filter(|&&arg| known(arg).is_none()).map(|&arg| (arg, None)));
            cx.charge(1, size_of_val(&stack[..]) + 8 * cx.terms.len())?;
            if stack.len() > height {
                continue;
            }
            let mut next = cx.terms.map_args(term, |arg| known(arg).unwrap_or(arg));
            if next == term {
                let Some((id, found)) = self.matches(&cx.terms, term).next() else {
                    self.normal.insert(term, term);
                    continue;
                };
                next = found.apply(&mut cx.terms, self.entries[id.index()].right);
                cx.rewrote(term, next, Some(id));
            }
            stack[height - 1].1 = Some(next);
            stack.push((next, None));
        }
        Ok(self.normal.get(root).unwrap_or(root))
    }

    /// The rewrites that lead to the term that [`normalise`](Self::normalise) gives.
    pub fn steps<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        term: Term,
    ) -> Result<Vec<Rewrite>, Halt> {
        let (mut steps, mut term, mut bytes) = (Vec::new(), term, 0);
        while self.normalise(cx, term)? != term {
            let (mut part, mut position) = (term, Vec::new());
            let is_reducible = |&arg: &Term| self.normal.get(arg) != Some(arg);
            while let Some(argument) = cx.terms.args(part).iter().position(is_reducible) {
                position.push(argument);
                part = cx.terms.args(part)[argument];
            }
            let Some(step) = self.rewrite_at(&mut cx.terms, term, &position) else { break };
            bytes += size_of::<Rewrite>() + size_of_val(&position[..]);
            cx.charge(1 + position.len() as u64, bytes)?;
            term = step.result;
            steps.push(step);
        }
        Ok(steps)
    }

    /// The critical pairs in which `outer` applies at the root, and `inner` there or below. A
    /// rule overlaps itself at the root only if it has a slot on the right alone.
    pub fn critical_pairs(
        &self,
        terms: &mut Terms,
        outer: RuleId,
        inner: RuleId,
    ) -> Vec<CriticalPair> {
        let (Some(above), Some(below)) = (self.get(outer), self.get(inner)) else { return vec![] };
        let mut first = 0;
        let [above, below] = [above, below].map(|(left, right)| {
            let renaming = Substitution::renaming(terms, [left, right], first);
            first += renaming.iter().len() as u32;
            (renaming.apply(terms, left), renaming.apply(terms, right))
        });
        let (mut walk, mut pairs) = (Walk::new(above.0), Vec::new());
        while let Some(part) = walk.next(terms, |_| true) {
            if !terms.is_slot(part) {
                let pair = superpose(terms, (outer, above), &walk.position, part, (inner, below));
                let is_idle =
                    |it: &CriticalPair| it.position.is_empty() && it.by_outer == it.by_inner;
                pairs.extend(pair.filter(|it| outer != inner || !is_idle(it)));
            }
        }
        pairs
    }

    /// The rules in order, compiled for the strategies and the graph.
    pub fn compile(&self, terms: &Terms) -> Result<Rules, RuleError> {
        self.iter().map(|(_, left, right)| Rule::new(terms, left, right)).collect()
    }
}
