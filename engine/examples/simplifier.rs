//! A simplifier from strategy combinators: formulas to disjunctive normal form, in three phases.

use tyfam_engine::{Context, Proofs, Sequence, System, Tactic, Terms};

const LOGIC: &str = "(format TRS) (fun not 1) (fun and 2) (fun or 2) (fun implies 2)
    (rule (implies x y) (or (not x) y))
    (rule (not (not x)) x)
    (rule (not (and x y)) (or (not x) (not y)))
    (rule (not (or x y)) (and (not x) (not y)))
    (rule (and (or x y) z) (or (and x z) (and y z)))
    (rule (and x (or y z)) (or (and x y) (and x z)))";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut system = System::parse(LOGIC)?;
    let formula = system.term("(not (implies (implies p q) (not (not r))))")?;

    // The choice among the rules for one symbol.
    let rules_for = |name: &str| {
        let ids = system.op(name).map_or(&[][..], |op| system.rules().of(op));
        ids.iter().map(|&id| Tactic::rule(id)).fold(Tactic::fail(), Tactic::or)
    };
    let remove_arrows = rules_for("implies").attempt().bottom_up();
    let push_negations = rules_for("not").repeat().top_down();
    let distribute = rules_for("and").innermost();
    let simplify = remove_arrows.then(push_negations).then(distribute);

    let mut cx = Context::new(Terms::new(), system.rules());
    cx.proofs = Proofs::recording();
    let start = formula.to_term(&mut cx.terms);
    let result = simplify.apply(&mut cx, start)?.ok_or("the tactic failed")?;
    assert_eq!(system.show(&cx.terms, result.term), "(or (and (not p) (not r)) (and q (not r)))");

    let sequence = Sequence::new(&mut cx, start, result.proof.ok_or("there is no proof")?)?;
    assert_eq!(sequence.first_fault(&mut cx)?, None);
    println!("   {}", system.show(&cx.terms, start));
    for step in sequence.steps {
        println!("-> {}  at {:?}", system.show(&cx.terms, step.result), step.position);
    }
    Ok(())
}
