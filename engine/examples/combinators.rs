//! A language of one's own, built with no text: the combinators S and K.
//!
//! Application has rules, and stands inside their patterns too.

use tyfam_engine::{Context, Kind, Rule, Rules, Signature, Strategy, Term, Terms};

fn show(names: &Signature, terms: &Terms, term: Term) -> String {
    match *terms.args(term) {
        [f, x] => format!("({} {})", show(names, terms, f), show(names, terms, x)),
        _ => names.name(terms.op(term)).to_owned(),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut names, mut terms) = (Signature::new(), Terms::new());
    let application = names.intern("apply", Kind::Function);
    let mut leaf = |name: &str, kind: Kind| terms.make(names.intern(name, kind), &[]);
    let [s, k] = ["S", "K"].map(|name| leaf(name, Kind::Constructor));
    let [x, y, z] = ["x", "y", "z"].map(|name| leaf(name, Kind::Slot));
    let [f, g, a] = ["f", "g", "a"].map(|name| leaf(name, Kind::Variable));
    let mut apply = |head: Term, args: &[Term]| {
        args.iter().fold(head, |head, &arg| terms.make(application, &[head, arg]))
    };

    let (xz, yz, ks) = (apply(x, &[z]), apply(y, &[z]), apply(k, &[s]));
    let sides = [(apply(k, &[x, y]), x), (apply(s, &[x, y, z]), apply(xz, &[yz]))];
    let composition = apply(s, &[ks, k, f, g, a]);
    let rules = sides.into_iter().map(|(left, right)| Rule::new(&terms, left, right));
    let rules: Rules = rules.collect::<Result<_, _>>()?;

    let mut cx = Context::new(terms, &rules);
    for strategy in Strategy::ALL {
        let result = strategy.normalise(&mut cx, composition)?.term;
        let [before, after] = [composition, result].map(|term| show(&names, &cx.terms, term));
        assert_eq!(after, "(f (g a))");
        println!("{strategy:>10}: {before} = {after}");
    }
    Ok(())
}
