//! One term under each strategy.

use std::cmp::Reverse;
use std::time::Instant;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::{Budget, Context, Event, Expr, Host, RuleId, Strategy, System, Terms};

use super::table::{Row, Table};

#[derive(Default)]
struct Tally(FxHashMap<RuleId, u64>);

impl Host for Tally {
    fn is_observing(&self) -> bool {
        true
    }

    fn observe(&mut self, _: &Terms, event: Event) {
        if let Event::Rewrite(_, _, Some(rule)) = event {
            *self.0.entry(rule).or_default() += 1;
        }
    }
}

/// Normalises a term of a system with each strategy.
pub fn strategies(system: &System, written: &Expr, budget: &Budget) -> Table {
    let mut first = None;
    let row = |strategy: &Strategy| {
        let mut cx = Context::new(Terms::new(), system.rules());
        cx.budget = budget.clone();
        let term = written.to_term(&mut cx.terms);
        let (start, outcome) = (Instant::now(), strategy.normalise(&mut cx, term));
        let (time, steps, size) = (start.elapsed(), cx.counters.steps, cx.terms.len());
        let verdict = outcome.map_or("limit", |result| {
            let mut copy = Expr::new();
            copy.copy(&cx.terms, result.term, &mut FxHashMap::default());
            if *first.get_or_insert_with(|| copy.clone()) == copy { "reduced" } else { "differs" }
        });
        drop(cx);

        let mut cx = Context::with_host(Terms::new(), system.rules(), Tally::default());
        cx.budget = budget.clone();
        let term = written.to_term(&mut cx.terms);
        // The counts up to a limit are still worth having.
        let _ = strategy.normalise(&mut cx, term);
        let counts = cx.host.0.into_iter().sorted_by_key(|&(rule, count)| (Reverse(count), rule));
        let equations =
            counts.map(|(rule, count)| (system.place(rule).to_string(), count)).collect();
        Row {
            name: strategy.name().to_owned(),
            verdict,
            steps,
            size,
            time,
            rules: Vec::new(),
            equations,
        }
    };
    let (rows, mut terms) = (Strategy::ALL.iter().map(row).collect(), Terms::new());
    let term = written.to_term(&mut terms);
    Table { title: system.show(&terms, term), heading: "strategy", rows }
}
