//! The built-in families that arithmetic knows more of than their values on literals.

use tyfam_engine::Op;

use super::checked::Program;

#[derive(Debug)]
pub struct Arithmetic {
    pub plus: Op,
    pub times: Op,
    pub power: Op,
    pub minus: Op,
    pub quotient: Op,
    pub remainder: Op,
    /// `<=?` and `OrdCond`.
    pub at_most: Op,
    pub by_order: Op,
    /// `CmpNat`, and `Compare` unless it has instances, which need not be an order.
    orderings: [Op; 2],
}

impl Arithmetic {
    #[inline]
    pub fn is_ordering(&self, op: Op) -> bool {
        self.orderings.contains(&op)
    }

    /// Whether a family takes two naturals to a natural.
    #[inline]
    pub fn is_operation(&self, op: Op) -> bool {
        [self.plus, self.times, self.power, self.minus, self.quotient, self.remainder].contains(&op)
    }

    pub fn knows(&self, op: Op) -> bool {
        self.is_operation(op) || self.is_ordering(op) || op == self.at_most
    }
}

impl Program {
    /// The same program, in which naturals with variables obey the laws of arithmetic. GHC needs a
    /// plugin for that, so an answer that used them has the warning `arithmetic`.
    ///
    /// ```
    /// use tyfam::{Program, Query, Solver};
    ///
    /// let program = Program::parse("")?.with_arithmetic();
    /// let query = Query::parse(&program, "check q: |- ?x + n ~ n + 3")?;
    /// assert_eq!(Solver::new(&program).solve(&query).to_string(), "q: proved\n  ?x := 3");
    /// # Ok::<(), tyfam::Diagnostic>(())
    /// ```
    #[must_use]
    pub fn with_arithmetic(self) -> Self {
        Self { arithmetic: self.arithmetic_families(), ..self }
    }

    pub(crate) fn arithmetic_families(&self) -> Option<Arithmetic> {
        // The built-in families are declared before any other.
        let all = self.entities.all();
        let find = |name: &str| {
            all.iter()
                .copied()
                .find(|&op| self.entities.family(op).is_some() && self.entities.name(op) == name)
        };
        let (natural, general) = (find("CmpNat")?, find("Compare")?);
        Some(Arithmetic {
            plus: find("+")?,
            times: find("*")?,
            power: find("^")?,
            minus: find("-")?,
            quotient: find("Div")?,
            remainder: find("Mod")?,
            at_most: find("<=?")?,
            by_order: find("OrdCond")?,
            orderings: [natural, if self.rules.of(general).is_empty() { general } else { natural }],
        })
    }
}
