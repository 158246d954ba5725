//! Knuth-Bendix completion: three axioms of groups become ten rules that decide every equation.

use tyfam_engine::{Context, Lpo, Precedence, RuleSet, Substitution, System, TermOrder};

const GROUP: &str = "(format TRS) (fun e 0) (fun i 1) (fun * 2)
    (rule (* e x) x)
    (rule (* (i x) x) e)
    (rule (* (* x y) z) (* x (* y z)))";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (system, mut cx) = (System::parse(GROUP)?, Context::default());
    let order =
        Lpo::new(Precedence::descending(["i", "*", "e"].iter().filter_map(|it| system.op(it))));
    let axioms = system.equations(&mut cx.terms)?;
    let mut equations = Vec::from_iter(axioms.into_iter().map(|(left, right, _)| (left, right)));
    let mut rules = RuleSet::new();

    // Take the smallest equation, so that none is put off for ever.
    while let Some(at) =
        (0..equations.len()).min_by_key(|&at| cx.terms.tree_size(<[_; 2]>::from(equations[at])))
    {
        let (s, t) = equations.swap_remove(at);
        let (s, t) = (rules.normalise(&mut cx, s)?, rules.normalise(&mut cx, t)?);
        if s == t {
            continue;
        }
        let (left, right) = order.orient(&cx.terms, s, t).ok_or("an equation has no direction")?;

        // An old rule that the new one rewrites goes back to being an equation.
        let new = RuleSet::of(&cx.terms, [(left, right)]);
        for (old, s, t) in Vec::from_iter(rules.iter()) {
            if !new.rewrites(&mut cx, s)?.is_empty() || !new.rewrites(&mut cx, t)?.is_empty() {
                equations.extend(rules.remove(old));
            }
        }
        let new = rules.insert(&cx.terms, left, right);
        for (old, ..) in rules.iter() {
            for (outer, inner) in [(new, old), (old, new)] {
                let pairs = rules.critical_pairs(&mut cx.terms, outer, inner);
                equations.extend(pairs.iter().map(|pair| (pair.by_outer, pair.by_inner)));
            }
        }
    }

    for (_, left, right) in rules.iter() {
        let names = Substitution::renaming(&mut cx.terms, [left], system.first_free());
        let [left, right] = [left, right].map(|side| names.apply(&mut cx.terms, side));
        println!("{} -> {}", system.show(&cx.terms, left), system.show(&cx.terms, right));
    }
    assert_eq!(rules.len(), 10);
    Ok(())
}
