//! Matching a call against the rules, with what a view knows and no evaluation.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use crate::matching::{Expansion, Plain, Premises, View};
use crate::proof::{Proof, Proofs};
use crate::rule::{Leaf, Opaque, RuleId, Rules, Test, Unifier};
use crate::term::{Kind, Term, Terms};

#[derive(Default)]
pub(crate) struct Matcher {
    registers: Vec<Term>,
    /// After a match, the resolved term for each slot.
    pub bindings: Vec<Term>,
    /// After a failure, the resolved terms that stood in the way: an unknown that a pattern looked
    /// at, or terms that a repeated slot needs to be equal. The call cannot match before
    /// something is learnt about one of them.
    pub blockers: Vec<Term>,
    /// The resolved terms whose roots decided the match.
    inspected: Vec<Term>,
    unifier: Unifier,
    /// Whether more may yet be learnt about variables and stuck calls, as in a graph. A rule then
    /// waits for each earlier one that could still match, under any selection that has an order.
    pub is_cautious: bool,
}

impl Matcher {
    pub fn cautious() -> Self {
        Self { is_cautious: true, ..Self::default() }
    }
    /// The rule that applies to a call, among those that have no conditions.
    pub fn find(
        &mut self,
        terms: &mut Terms,
        rules: &Rules,
        view: &impl View,
        call: Term,
    ) -> Option<RuleId> {
        self.find_where(terms, rules, view, call, |rule| rules.get(rule).conditions.is_empty())
    }

    /// The rule that applies to a call, among those that `wanted` accepts.
    pub fn find_where(
        &mut self,
        terms: &mut Terms,
        rules: &Rules,
        view: &impl View,
        call: Term,
        wanted: impl Fn(RuleId) -> bool,
    ) -> Option<RuleId> {
        self.blockers.clear();
        self.inspected.clear();
        self.registers.clear();
        self.registers.extend(terms.args(call).iter().copied());
        let function = rules.function(terms.op(call));
        let mut place = function.entry(self.registers.len());
        loop {
            place = match rules.trees.tests[place as usize] {
                Test::Fail => return None,
                Test::Switch(switch) => {
                    let term = view.resolve(self.registers[switch.register as usize]);
                    let (op, args) = (terms.op(term), terms.args(term));
                    if op.kind() == Kind::Constructor {
                        &mut self.inspected
                    } else {
                        &mut self.blockers
                    }
                    .push(term);
                    self.registers.truncate(switch.output as usize);
                    self.registers.extend(args.iter().copied());
                    rules.trees.branch(&switch, op, args.len()).unwrap_or(switch.otherwise)
                }
                Test::Try { rule, otherwise } => {
                    let leaf = &rules.trees.leaves[rule.index()];
                    // With no blocker so far, every earlier rule has met a clash.
                    if self.repeats_hold(view, leaf)
                        && wanted(rule)
                        && ((self.blockers.is_empty() && !function.has_unknown_patterns())
                            || self.is_apart(terms, rules, view, call, rule))
                    {
                        self.bindings.clear();
                        self.bindings.extend(
                            leaf.bindings
                                .iter()
                                .map(|&register| view.resolve(self.registers[register as usize])),
                        );
                        return Some(rule);
                    }
                    otherwise
                }
            };
        }
    }

    fn repeats_hold(&mut self, view: &impl View, leaf: &Leaf) -> bool {
        let resolve = |register: u32| view.resolve(self.registers[register as usize]);
        let differing =
            leaf.repeats.iter().map(|&(a, b)| (resolve(a), resolve(b))).find(|(a, b)| a != b);
        if let Some((a, b)) = differing.filter(|(a, b)| !(a.is_value() && b.is_value())) {
            self.blockers.extend([a, b]);
        }
        differing.is_none()
    }

    /// Whether each rival of a rule meets a clash when it is unified with the call.
    fn is_apart(
        &mut self,
        terms: &mut Terms,
        rules: &Rules,
        view: &impl View,
        call: Term,
        rule: RuleId,
    ) -> bool {
        if !rules.has_rivals(rule, self.is_cautious) {
            return true;
        }
        self.unifier.binder = rules.binder;
        let inspected = RefCell::new(&mut self.inspected);
        let known = |term: Term| {
            let resolved = view.resolve(term);
            let is_known = terms.op(resolved).kind() == Kind::Constructor;
            is_known.then(|| inspected.borrow_mut().push(resolved)).map(|()| resolved)
        };
        let candidates = rules.candidates(terms, terms.op(call), terms.args(call), known);
        candidates.into_iter().take_while(|&earlier| earlier < rule).all(|earlier| {
            let slots = rules.get(earlier).fresh_slots(terms, 0);
            let (pattern, seen) = (rules.get(earlier).left(terms, &slots), self.inspected.len());
            let look = |term: Term| {
                self.inspected.push(view.resolve(term));
                view.resolve(term)
            };
            let is_blocked = self.unifier.unify_args(terms, call, pattern, Opaque::Unknowns, look)
                && !rules.agree(terms, earlier, rule);
            if is_blocked {
                let unknown =
                    |term: &Term| matches!(terms.op(*term).kind(), Kind::Function | Kind::Variable);
                self.blockers.extend(self.inspected.drain(seen..).filter(unknown));
            }
            !is_blocked
        })
    }

    /// The proof that a call equals the left side of the rule that it just matched. The bindings
    /// grow to show whatever ruled out the rule's rivals, so that a checker can see it there.
    pub fn justify(
        &mut self,
        terms: &mut Terms,
        proofs: &mut Proofs,
        rules: &Rules,
        view: &impl View,
        call: Term,
        rule: RuleId,
    ) -> Proof {
        if !proofs.is_recording() {
            return Proof::REFLEXIVE;
        }
        let mut widened = Premises::new();
        if rules.has_rivals(rule, self.is_cautious) {
            let inspected: FxHashSet<Term> = self.inspected.iter().copied().collect();
            let (resolved, mut expansion) = (self.bindings.clone(), Expansion::default());
            // One pass is enough unless the clash lies round a cycle. Each further pass goes at
            // least one level deeper, and the clash was found in this many looks.
            for _ in 0..=self.inspected.len() {
                let shown = resolved.iter().map(|&term| {
                    expansion.term(terms, proofs, view, term, |t| inspected.contains(&t))
                });
                (self.bindings, widened) = shown.unzip();
                let left = rules.get(rule).left(terms, &self.bindings);
                if !expansion.met_cycle || self.is_apart(terms, rules, &Plain, left, rule) {
                    break;
                }
                expansion.unroll();
            }
        }
        let (pattern, root) = (&rules.get(rule).left, rules.get(rule).root());
        let (mut stack, mut proved) = (vec![(root, call, false)], Vec::new());
        while let Some((node, term, leaving)) = stack.pop() {
            let (op, args) = (pattern.op(node), pattern.args(node));
            let resolved = if node == root { term } else { view.resolve(term) };
            if !leaving && !args.is_empty() {
                stack.push((node, term, true));
                stack.extend(
                    args.iter()
                        .zip(terms.args(resolved))
                        .rev()
                        .map(|(&node, &arg)| (node, arg, false)),
                );
                continue;
            }
            let first = if node == root { Proof::REFLEXIVE } else { view.explain(proofs, term) };
            let from = proved.len() - args.len();
            let rest = match widened.get(op.index()) {
                Some(&proof) if op.kind() == Kind::Slot => proof,
                _ => proofs.congruence(resolved, &proved[from..]),
            };
            proved.truncate(from);
            proved.push(proofs.then(first, rest));
        }
        proved[0]
    }

    /// The right side of the rule that a call just matched, and the proof that they are equal.
    pub fn apply(
        &mut self,
        terms: &mut Terms,
        proofs: &mut Proofs,
        rules: &Rules,
        view: &impl View,
        call: Term,
        rule: RuleId,
    ) -> (Term, Proof) {
        let to_left = self.justify(terms, proofs, rules, view, call, rule);
        let to_right = proofs.rule(rule, &self.bindings);
        (rules.get(rule).right(terms, &self.bindings), proofs.then(to_left, to_right))
    }
}
