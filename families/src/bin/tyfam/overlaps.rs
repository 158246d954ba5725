//! `tyfam overlaps`.

use tyfam::engine::{
    Confluence, Context, CriticalPair, Joining, Kind, Strategy, System, Term, Terms,
};

use crate::arguments::Overlaps;
use crate::console::{self, Outcome};
use crate::{files, memory, rewrite};

/// Whether no rule that was left out could rewrite a term.
fn is_surely_normal(system: &System, terms: &Terms, term: Term) -> bool {
    let may_match = |part: Term| {
        system.unused().iter().any(|&root| root.kind() == Kind::Slot || root == terms.op(part))
    };
    !terms.subterms([term]).any(may_match)
}

fn describe(system: &System, terms: &Terms, pair: &CriticalPair, joining: Joining) -> String {
    let show = |term: Term| system.show(terms, term);
    let result = match joining {
        Joining::Joins(common) => format!("joins at {}", show(common)),
        Joining::Infeasible => "never arises: the conditions contradict each other".to_owned(),
        Joining::Splits(a, b) => format!("has the normal forms {} and {}", show(a), show(b)),
        _ => "was not seen to join".to_owned(),
    };
    let [outer, inner] = [(pair.by_outer, pair.outer), (pair.by_inner, pair.inner)]
        .map(|(term, rule)| format!("  -> {}  ({})", show(term), system.place(rule)));
    format!("{}\n{outer}\n{inner}\n  {result}\n", show(pair.peak))
}

pub fn run(arguments: &Overlaps) -> Outcome {
    let system = files::load_system(&arguments.file)?;
    let (mut total, mut open, mut witness) = (0, 0, None);
    for (rule, _) in system.rules().iter() {
        let mut cx = Context::new(Terms::new(), system.rules());
        let mut search = Confluence::new(system.first_free()).with_steps(arguments.max_steps);
        cx.budget =
            memory::bound(rewrite::default_budget(Strategy::Need).with_steps(u64::MAX), None);
        for mut pair in system.rules().critical_pairs(&mut cx.terms, rule) {
            let is_normal = |terms: &Terms, term: Term| is_surely_normal(&system, terms, term);
            let joining = match search.join(&mut cx, &mut pair).unwrap_or(Joining::Unknown) {
                Joining::Splits(a, b) if is_normal(&cx.terms, a) && is_normal(&cx.terms, b) => {
                    witness.get_or_insert([pair.peak, a, b].map(|it| system.show(&cx.terms, it)));
                    Joining::Splits(a, b)
                }
                Joining::Splits(..) => Joining::Unknown,
                other => other,
            };
            total += 1;
            open += usize::from(joining == Joining::Unknown);
            console::print(&describe(&system, &cx.terms, &pair, joining))?;
        }
    }
    let verdict = match witness {
        Some([peak, a, b]) => format!("not confluent: {peak} has the normal forms {a} and {b}"),
        None if open > 0 => {
            format!("unknown: {open} of {total} critical pairs were not seen to join")
        }
        None if !system.unused().is_empty() => "unknown: some rules are not used".to_owned(),
        None if total == 0 => "locally confluent: there are no critical pairs".to_owned(),
        None => format!("locally confluent: every critical pair joins ({total} of {total})"),
    };
    console::print(&format!("{verdict}\n"))?;
    Ok(verdict.starts_with("locally"))
}
