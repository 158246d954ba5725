//! What is known of differences, quotients, remainders and powers.
//!
//! Each is some natural. Only where GHC would compute it is more said: `2 - 5` is not 0.

use tyfam_engine::{Halt, Host, Term};

use super::normal::Algebra;
use super::polynomial::Polynomial;
use crate::query::QueryNames;

/// If each of the conditions is at least 0, so is each of the consequences.
pub struct Implication {
    pub conditions: Vec<Polynomial>,
    pub consequences: Vec<Polynomial>,
}

/// What holds of one call, or of two powers.
pub fn laws<'p, H: Host + AsMut<QueryNames<'p>>>(
    algebra: &mut Algebra<'_, 'p, H>,
    calls: &[Term],
) -> Result<Vec<Implication>, Halt> {
    let (ops, mut parts) = (algebra.ops, Vec::new());
    for &call in calls {
        let &[a, b] = algebra.cx.terms.args(call) else { return Ok(Vec::new()) };
        parts.push((
            algebra.cx.terms.op(call),
            [algebra.normal(a)?, algebra.normal(b)?, algebra.normal(call)?],
        ));
    }
    let law = |conditions, consequences| Implication { conditions, consequences };
    Ok(match &parts[..] {
        [(op, [a, b, difference])] if *op == ops.minus => {
            let error = a.minus(b).minus(difference);
            vec![law(vec![a.minus(b)], vec![error.negated(), error])]
        }
        [(op, [a, b, _])] if [ops.quotient, ops.remainder].contains(op) => {
            let args = algebra.cx.terms.args(calls[0]).to_vec();
            let [quotient, remainder] = [ops.quotient, ops.remainder].map(|op| {
                let call = algebra.cx.terms.make(op, &args);
                algebra.forms.unknown(call)
            });
            let errors =
                algebra.forms.product(b, &quotient).map(|it| a.minus(&it).minus(&remainder));
            let facts = errors.map(|it| vec![it.negated(), it, b.minus(&remainder).less_one()]);
            Vec::from_iter(facts.map(|it| law(vec![b.less_one()], it)))
        }
        [(op, [base, exponent, power])] if *op == ops.power => vec![
            law(vec![base.less_one()], vec![power.less_one()]),
            law(vec![base.less_one().less_one()], vec![power.minus(exponent).less_one()]),
            law(vec![exponent.less_one()], vec![power.minus(base)]),
            law(vec![exponent.negated()], vec![power.less_one(), power.less_one().negated()]),
            law(vec![base.negated(), exponent.less_one()], vec![power.negated()]),
        ],
        [(op, [a, m, lesser]), (other, [b, n, greater])] if [*op, *other] == [ops.power; 2] => {
            let (rise, gap) = (n.minus(m), greater.minus(lesser));
            vec![
                law(vec![a.less_one(), b.minus(a), rise.clone()], vec![gap.clone()]),
                law(vec![b.minus(a), rise.clone(), rise.negated()], vec![gap.clone()]),
                law(
                    vec![a.less_one().less_one(), b.minus(a), rise.less_one()],
                    vec![gap.minus(lesser)],
                ),
            ]
        }
        _ => Vec::new(),
    })
}
