//! Finding the equations of a Haskell module that only a kind could choose.
//!
//! Kinds are not inferred, so such an equation must not fire. It keeps its left side, and its
//! right side becomes a stuck call that names the family. The signs are those that can be seen
//! without inference.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Op, Rule, Rules, Selection, Term};

use super::checking::{Checking, matches};
use super::equations::Equation;
use crate::resolve::{Builtin, KindPart, KindSignature, WrittenKind};
use crate::types::encoding;

fn is_variable(part: &KindPart) -> bool {
    matches!(part, KindPart::Variable(_))
}

/// Whether a kind on a pattern says more than the family's own kind there.
fn is_narrower(written: &WrittenKind, declared: &WrittenKind) -> bool {
    let is_renaming = written.len() == declared.len()
        && written.iter().zip(declared).all(|(a, b)| a == b || (is_variable(a) && is_variable(b)));
    declared.iter().any(is_variable)
        && !is_renaming
        && !matches!(&written[..], [only] if is_variable(only))
}

/// The kinds on an equation's patterns that are not mere variables.
fn concrete_kinds<'a>(equation: &Equation<'a>) -> Vec<(Option<Term>, &'a WrittenKind)> {
    let kinds = equation.kinds.iter().copied();
    kinds.filter(|kind| !matches!(&kind.1[..], [only] if is_variable(only))).collect()
}

/// Whether an equation shows by itself that it is for some kinds only.
fn is_narrow(cx: &Checking, equation: &Equation, signature: &KindSignature) -> bool {
    let args = cx.terms.args(equation.left);
    let kinds = concrete_kinds(equation);
    // Each argument of a `Proxy`, and each of a variable, which takes arguments of any kind.
    let (mut proxied, mut applied) = (FxHashSet::default(), FxHashSet::default());
    let mut has_slot_head = FxHashSet::default();
    for part in cx.terms.subterms((!kinds.is_empty()).then_some(equation.left)).sorted() {
        let Some((head, arg)) = encoding::as_application(&cx.terms, part) else { continue };
        proxied.extend(cx.entities.spelling(cx.terms.op(head)).ends_with("Proxy").then_some(arg));
        if cx.is_slot(head) || has_slot_head.contains(&head) {
            has_slot_head.insert(part);
            applied.insert(arg);
        }
    }
    let declared = args.iter().copied().zip(&signature.parameters).into_group_map();
    let by_annotation = kinds.iter().any(|(pattern, kind)| {
        let Some(pattern) = *pattern else { return true };
        // `('Just x :: Maybe k)` says no more than its constructor does.
        let says_more = cx.is_slot(pattern)
            || kind
                .iter()
                .filter(|word| matches!(word, KindPart::Name(_) | KindPart::Type | KindPart::List))
                .count()
                > 1;
        let is_proxied = proxied.contains(&pattern)
            || (applied.contains(&pattern) && !matches!(&kind[..], [KindPart::Type]));
        let is_direct =
            declared.get(&pattern).into_iter().flatten().any(|it| is_narrower(kind, it));
        says_more && (is_direct || is_proxied)
    });
    // `F x = 0` for `F (x :: k) :: k`: the result fixes the kind, and no pattern shows it.
    let by_result = matches!(&signature.result[..], [result] if is_variable(result)
            && equation.right.is_some_and(|right| has_fixed_kind(cx, right))
            && args.iter().zip(&signature.parameters).all(|(&arg, kind)| cx.is_slot(arg) || !kind.contains(result)));
    by_annotation || by_result
}

fn has_fixed_kind(cx: &Checking, term: Term) -> bool {
    let head = cx.terms.op(encoding::spine(&cx.terms, term).0);
    head.kind() == Kind::Constructor
        || cx
            .entities
            .family(head)
            .is_some_and(|family| matches!(family.builtin, Some(Builtin::Standard(_))))
}

/// Takes the right side from each equation that needs a kind.
pub fn withhold(
    cx: &Checking,
    signatures: &FxHashMap<Op, KindSignature>,
    equations: &mut [Equation],
) {
    let (mut builder, mut compared, mut kinded) =
        (Rules::builder(), Vec::new(), FxHashSet::default());
    for (index, equation) in equations.iter().enumerate() {
        let family = cx.terms.op(equation.left);
        let Some(signature) = signatures.get(&family) else { continue };
        kinded.extend(is_narrow(cx, equation, signature).then_some(index));
        if let Ok(rule) =
            Rule::new(&cx.terms, equation.left, equation.right.unwrap_or(equation.left))
        {
            builder.select(family, Selection::Apart);
            builder.add(rule);
            compared.push(index);
        }
    }
    // GHC has accepted equations that disagree where they overlap, so their kinds differ,
    // unless the family is closed and the later one can still be reached.
    let rules = builder.build();
    for (id, rule) in rules.iter() {
        let signature = &signatures[&rule.function()];
        let is_closed = cx.entities.family(rule.function()).is_some_and(|family| family.is_closed);
        let is_polymorphic =
            signature.parameters.iter().chain([&signature.result]).flatten().any(is_variable);
        let is_result_free = signature.result.iter().any(|word| {
            is_variable(word) && !signature.parameters.iter().flatten().any(|other| other == word)
        });
        for rival in rules.rivals(id) {
            let (earlier, later) = (compared[rival.index()], compared[id.index()]);
            let covers = |a: usize, b: usize| {
                matches(&cx.terms, equations[a].left, equations[b].left).is_some()
            };
            let has_kinds = |index: usize| !concrete_kinds(&equations[index]).is_empty();
            if is_closed {
                kinded.extend(
                    (covers(earlier, later) && (is_polymorphic || has_kinds(earlier)))
                        .then_some(earlier),
                );
                continue;
            }
            for (this, other) in [(earlier, later), (later, earlier)] {
                let is_more_specific = covers(other, this) && !covers(this, other);
                kinded.extend(
                    (!is_more_specific || is_result_free || has_kinds(this)).then_some(this),
                );
            }
        }
    }
    for index in kinded {
        equations[index].right = None;
    }
}
