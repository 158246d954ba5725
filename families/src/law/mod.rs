//! Testing a law about type families on random closed types.

mod values;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::testing::{Judgement, Report, Trial};
use tyfam_engine::{Diagnostic, Expr, Kind, Source, Term, Terms};

use crate::answer::{Answer, Verdict};
use crate::program::Program;
use crate::query::{Locals, Mode, Query};
use crate::solve::{Options, Solver};
use crate::types::curry::curry;
use crate::types::{Shape, Spell, Type};

impl Program {
    /// Gives the variables of two types random closed values of their kinds, and compares the
    /// normal forms. Where no kind is known, the values are made of what the equations match on.
    /// It fails if the types cannot be read, or do not have one kind.
    ///
    /// ```
    /// use tyfam::Program;
    /// use tyfam::engine::testing::Trial;
    ///
    /// let program = Program::parse("type family Not a where\n  Not On = Off\n  Not Off = On")?;
    /// assert!(program.test("Not (Not a)", "a", &Trial::new())?.has_passed());
    /// assert!(program.test("Not a", "a", &Trial::new())?.counterexample.is_some());
    /// # Ok::<(), tyfam::Diagnostic>(())
    /// ```
    pub fn test(&self, left: &str, right: &str, trial: &Trial) -> Result<Report, Diagnostic> {
        // Each side is read alone first, so that a mistake is shown in the caller's own text.
        [left, right].into_iter().try_for_each(|side| Query::parse_reduce(self, side).map(drop))?;
        let text = format!("({left}\n ) ~ ({right}\n )");
        let mut law = Query::parse_reduce(self, &text)?;
        let written = self
            .kinds
            .as_ref()
            .map(|_| Query::parse_with_kinds(self, &Source::new("<law>", text)))
            .transpose()?;
        let written = written.map(|it| adopt(&mut law, &it));
        let (sorts, variables) = values::sorts_of(&mut law, written.as_ref())?;
        let names = variables.iter().map(|it| it.0.as_str()).collect_vec();
        let mut solver = Solver::with(self, Options::new().budget(trial.budget.clone()));
        let judge = |terms: &Terms, values: &[Term]| {
            let values = names.iter().copied().zip(values.iter().copied()).collect();
            let mut case =
                instance(&law, (&law.expr, law.target_node().unwrap_or_default()), terms, &values);
            case.warnings.clone_from(&law.warnings);
            case.warnings.retain(|it| it.0 == "opaque");
            case.add_twin(written.as_ref().map(|it| instance(&law, (&it.0, it.1), terms, &values)));
            judgement(&solver.solve(&case))
        };
        let show = |terms: &Terms, value: Term| {
            let mut expr = Expr::new();
            curry(&mut expr, terms, value, |_| 0);
            Type::all_of(&expr, &law.naming).pop().map(|it| it.to_string()).unwrap_or_default()
        };
        Ok(trial.run(&sorts, &variables, judge, show))
    }
}

/// The type of another query, over the names of a law, and its root.
fn adopt(law: &mut Query, other: &Query) -> (Expr, u32) {
    let mut expr = Expr::new();
    for (op, args) in other.expr.nodes() {
        let locals = &mut law.naming.locals;
        let op = match op.kind() {
            _ if !Locals::owns(op) => op,
            Kind::Variable => locals.variable(other.naming.spell(op)),
            _ => locals.constant(other.naming.spell(op)),
        };
        expr.push(op, args);
    }
    (expr, other.target_node().unwrap_or_default())
}

/// A query for the normal form of a type over a law's names, with a value for each variable.
fn instance<'p>(
    law: &Query<'p>,
    (expr, root): (&Expr, u32),
    terms: &Terms,
    values: &FxHashMap<&str, Term>,
) -> Query<'p> {
    let (mut case, mut placed) = (Query::empty(law.naming.program), Vec::new());
    case.naming = law.naming.clone();
    for (op, args) in expr.nodes() {
        let value =
            (op.kind() == Kind::Variable).then(|| values.get(law.naming.spell(op))).flatten();
        placed.push(match value {
            Some(&value) => curry(&mut case.expr, terms, value, |_| 0),
            None => case.expr.push(op, &args.iter().map(|&arg| placed[arg as usize]).collect_vec()),
        });
    }
    case.mode = Mode::Reduce(placed[root as usize]);
    case
}

fn judgement(answer: &Answer) -> Judgement {
    if answer.verdict() == Verdict::Limit {
        return Judgement::Halted(answer.message().unwrap_or_default().to_owned());
    } else if let Some(warning) = answer.warnings().iter().find(|it| it.code != "name") {
        return Judgement::Stuck(warning.message.clone());
    }
    let types = Type::all_of(&answer.expr, &answer.naming);
    let whole = &types[answer.normal_form.unwrap_or_default() as usize];
    let stuck = whole.fold(&mut FxHashMap::default(), |part, inner: Vec<Option<Type>>| {
        inner
            .into_iter()
            .flatten()
            .next()
            .or_else(|| matches!(part.shape(), Shape::Family(..)).then(|| part.clone()))
    });
    match (stuck, &whole.spine().1[..]) {
        (None, [left, right]) if left == right => Judgement::Holds,
        (None, [left, right]) => Judgement::Fails([left, right].map(|it| it.to_string())),
        (stuck, _) => Judgement::Stuck(format!("`{}` is stuck", stuck.as_ref().unwrap_or(whole))),
    }
}
