//! The library's speed, with no process and no parsing around it.

use criterion::{BenchmarkId, Criterion};
use tyfam::{Constraint, Program, Query, Session, Solver, Type, Verdict};
use tyfam_benches::workloads::WORKLOADS;

fn workloads(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("solve");
    group.sample_size(10);
    for workload in &WORKLOADS {
        let size = workload.races[0].1;
        let program = Program::parse(&(workload.text)(size)).unwrap();
        let (queries, mut solver): (Vec<Query>, _) =
            (program.queries().map(Result::unwrap).collect(), Solver::new(&program));
        group.bench_function(BenchmarkId::new(workload.name, size), |bencher| {
            bencher.iter(|| {
                assert!(queries.iter().all(|it| solver.solve(it).verdict() == Verdict::Proved))
            });
        });
    }
}

/// One more given and one more wanted, in a scope, on top of many of each.
fn incremental(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("one-more");
    let program = Program::parse("type family F a").unwrap();
    let (rigid, call) =
        (|n: usize| Type::rigid(&format!("a{n}")), |arg: Type| Type::family("F", [arg]));
    for size in [100, 100_000] {
        let mut session = Session::new(&program);
        for n in 0..size / 2 {
            session.assume(Constraint::equal(call(rigid(n)), Type::list(rigid(n + 1)))).unwrap();
            session.want(Constraint::equal(call(rigid(n)), Type::fresh())).unwrap();
        }
        assert_eq!(session.simplify().verdict(), Verdict::Proved);
        group.bench_function(BenchmarkId::from_parameter(size), |bencher| {
            bencher.iter(|| {
                let (checkpoint, new) = (session.open(), Type::rigid("new"));
                session.assume(Constraint::equal(new.clone(), rigid(7))).unwrap();
                session
                    .want(Constraint::equal(call(new), Type::list(Type::flexible("x"))))
                    .unwrap();
                assert_eq!(session.simplify().verdict(), Verdict::Proved);
                session.rollback(checkpoint);
            });
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    workloads(&mut criterion);
    incremental(&mut criterion);
    criterion.final_summary();
}
