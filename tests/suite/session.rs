//! Solving as one goes.

use quickcheck::TestResult;
use tyfam::generate::Problem;
use tyfam::{
    Constraint, Declarations, Family, Program, Query, Session, Shape, Solver, Type, Verdict,
};

use crate::properties::{PROGRAM, is_finite, solve};
use crate::support::check;

fn add(session: &mut Session, problem: &Problem) {
    for given in &problem.givens {
        session.assume(given.clone()).unwrap();
        session.solve();
    }
    for wanted in &problem.wanteds {
        session.want(wanted.clone()).unwrap();
        session.simplify();
    }
}

#[test]
fn incremental_use_gives_the_answer_from_scratch() {
    fn property(problem: Problem, detour: Problem) -> TestResult {
        let mut session = Session::new(&PROGRAM);
        for is_last in [false, true] {
            let checkpoint = session.open();
            add(&mut session, &detour);
            session.rollback(checkpoint);
            if !is_last {
                add(&mut session, &problem);
            }
        }
        let answers =
            [solve(&problem.givens, &problem.wanteds), session.solve(), session.simplify()];
        if !answers.iter().all(is_finite) {
            return TestResult::discard();
        }
        let summary = |at: usize| {
            (answers[at].verdict(), answers[at].unifier().len(), answers[at].residual().len())
        };
        TestResult::from_bool(
            summary(0) == summary(1) && answers[0].verdict() == answers[2].verdict(),
        )
    }
    check(3, 1500, property as fn(Problem, Problem) -> TestResult);
}

#[test]
fn a_dump_replays_the_session() {
    fn property(problem: Problem) -> bool {
        let mut session = Session::new(&PROGRAM);
        add(&mut session, &problem);
        let expected = solve(&problem.givens, &problem.wanteds);
        crate::support::answers(&session.query().dump()) == expected.to_string()
    }
    check(3, 300, property as fn(Problem) -> bool);
}

#[test]
fn finished_queries_leave_nothing_behind() {
    let mut session = Session::new(&PROGRAM);
    let sizes: Vec<usize> = (0..6000)
        .map(|round| {
            let (checkpoint, own) = (session.open(), Type::constructor(&format!("T{round}")));
            session
                .want(Constraint::equal(Type::family("F", [Type::list(own)]), Type::fresh()))
                .unwrap();
            assert_eq!(session.simplify().verdict(), Verdict::Proved);
            session.rollback(checkpoint);
            session.memory()
        })
        .collect();
    assert!(sizes[3000..].iter().max() <= Some(&(sizes[..3000].iter().max().unwrap() + 1000)));
}

#[test]
fn tags_come_back_on_residuals() {
    let wanted = Constraint::class("Eq", [Type::tuple([Type::rigid("a"), Type::rigid("b")])]);
    let residual = solve(&[], &[wanted.tagged(9)]).residual();
    assert_eq!(
        residual.iter().map(|it| (it.to_string(), it.tag())).collect::<Vec<_>>(),
        [("Eq a".into(), 9), ("Eq b".into(), 9)]
    );
}

#[test]
fn threads_share_a_program_with_a_family_of_the_users_own() {
    let length = Family::new("Length", 1);
    let compute = |args: &[Type]| match args[0].shape() {
        Shape::Symbol(text) => Some(Type::natural(text.len() as u128)),
        _ => None,
    };
    let program: Program = Declarations::new().builtin(&length, compute).build().unwrap();
    std::thread::scope(|scope| {
        for (text, expected) in [("", 0), ("four", 4)] {
            let (program, call) = (&program, length.apply([Type::symbol(text)]));
            scope.spawn(move || {
                let answer = Solver::new(program).solve(&Query::reduce(program, &call).unwrap());
                assert_eq!(answer.normal_form(), Some(Type::natural(expected)));
            });
        }
    });
}

#[test]
fn a_small_answer_from_a_large_session_keeps_its_names() {
    let (mut session, rigid) = (Session::new(&PROGRAM), |n| Type::rigid(&format!("a{n}")));
    for n in 0..1000 {
        session.assume(Constraint::equal(Type::family("H", [rigid(n)]), rigid(n + 1))).unwrap();
    }
    let pair = Type::tuple([rigid(700), Type::constructor("Own")]);
    session.want(Constraint::equal(Type::flexible("x"), pair.clone())).unwrap();
    session.want(Constraint::class("Ord", [rigid(900)])).unwrap();
    let answer = session.simplify();
    assert_eq!(answer.to_string(), "query: stuck\n  ?x := (a700, Own)\n  unsolved: Ord a900");
    assert!(tyfam::explain(&session.query(), &answer).to_string().contains("Ord a900"));
    assert_eq!(session.resolve(&Type::flexible("x")), pair);
}
