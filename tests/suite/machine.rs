//! Long computations, which the evaluator shares with the machine.

use std::sync::LazyLock;

use tyfam::{Answer, Budget, Options, Program, Query, Solver};

const FAMILIES: &str = "\
type family Sum n acc where { Sum 0 acc = acc; Sum n acc = Next (n - 1) (acc + n) }
type family Next n acc where { Next n 0 = Sum n 0; Next n acc = Sum n (Mod acc 1000003) }
type family Repeat k n acc where { Repeat 0 n acc = acc; Repeat k n 0 = Repeat (k - 1) n 1
                                 ; Repeat k n acc = Again (Sum n 0) k n acc }
type family Again s k n acc where { Again 0 k n acc = 0; Again s k n acc = Repeat (k - 1) n (acc + s) }
type family From n where From n = n ': From (n + 1)
type family Find x xs where { Find x (x ': xs) = Found; Find x (y ': xs) = Find x xs }
type family Late n a where { Late 0 Int = Found; Late 0 a = Other; Late n a = Late (n - 1) a }
type family Fib n where { Fib 0 = 0; Fib 1 = 1; Fib n = Mod (Fib (n - 1) + Fib (n - 2)) 1000 }
type family Pile n a where { Pile 0 a = Done a; Pile n a = Pile (n - 1) (Flip a) }
type family Flip a where { Flip On = Off; Flip Off = On }
type family Then a n where { Then 0 n = Zero; Then a n = Fib n }";

static PROGRAM: LazyLock<Program> = LazyLock::new(|| Program::parse(FAMILIES).unwrap());

fn reduce(target: &str, steps: u64) -> Answer<'static> {
    let options = Options::new().budget(Budget::default().with_steps(steps).with_memory(64 << 20));
    Solver::with(&PROGRAM, options).solve(&Query::parse_reduce(&PROGRAM, target).unwrap())
}

fn sum(n: u64) -> u64 {
    n * (n + 1) / 2 % 1_000_003
}

#[test]
fn a_loop_with_nothing_to_reuse_takes_fewer_steps_than_rewrites() {
    let answer = reduce("Sum 200000 0", 2_000_000);
    assert_eq!(answer.normal_form_text().unwrap(), sum(200_000).to_string());
    assert!(answer.counters().steps < answer.counters().rewrites, "{:?}", answer.counters());
}

#[test]
fn a_dear_call_is_not_made_again_and_again() {
    let answer = reduce("Repeat 1000 30000 1", 2_000_000);
    assert_eq!(answer.normal_form_text().unwrap(), (1 + 1000 * sum(30_000)).to_string());
}

#[test]
fn the_memo_comes_back_when_it_is_needed() {
    assert_eq!(reduce("Then (Sum 50000 0) 300", 2_000_000).normal_form_text().unwrap(), "600");
}

#[test]
fn a_stream_is_freed_as_it_is_read() {
    assert_eq!(reduce("Find 2000000 (From 0)", 20_000_000).normal_form_text().unwrap(), "Found");
}

#[test]
fn a_variable_that_is_met_late_is_stuck() {
    assert_eq!(reduce("Late 100000 a", 2_000_000).normal_form_text().unwrap(), "Late 0 a");
    assert_eq!(reduce("Late 100000 [a]", 2_000_000).normal_form_text().unwrap(), "Other");
}

#[test]
fn calls_that_are_put_off_do_not_fill_the_memory() {
    assert_eq!(reduce("Pile 3000001 On", 20_000_000).normal_form_text().unwrap(), "Done Off");
}
