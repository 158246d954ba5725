//! The tools that tyfam is raced against.

use itertools::Itertools;
use tyfam::Type;

use crate::problem::{Equality, Problem, first_order, heads};

/// Another tool.
pub struct Peer {
    /// Its command, with its flags.
    pub command: &'static [&'static str],
    /// A name for its input.
    pub file: &'static str,
    /// A problem in its own language.
    pub translate: fn(&Problem) -> String,
    /// What it prints once for each query that it proves. If that is empty, its status tells.
    pub success: &'static str,
}

/// Every peer.
pub const PEERS: [Peer; 3] = [
    Peer { command: &["z3"], file: "race.smt2", translate: smt, success: "unsat" },
    Peer {
        command: &["maude", "-no-banner"],
        file: "race.maude",
        translate: maude,
        success: "Bool: true",
    },
    Peer {
        command: &[
            "ghc",
            "-fno-code",
            "-w",
            "-freduction-depth=0",
            "-fconstraint-solver-iterations=0",
        ],
        file: "Race.hs",
        translate: haskell,
        success: "",
    },
];

/// Writes a type with each head as `name` has it, either as `(f a b)` or as `f(a, b)`.
fn write(whole: &Type, is_lisp: bool, name: fn(String) -> String, out: &mut String) {
    let (head, args) = first_order(whole);
    let (head, has_args) = (name(head), !args.is_empty());
    out.extend([if has_args && is_lisp { "(" } else { "" }, &head]);
    for (position, arg) in args.into_iter().enumerate() {
        out.push_str(if is_lisp {
            " "
        } else if position == 0 {
            "("
        } else {
            ", "
        });
        write(arg, is_lisp, name, out);
    }
    out.push_str(if has_args { ")" } else { "" });
}

/// The two sides of an equality, as `(f a b)` or else as `f(a, b)`, with each head renamed.
pub fn sides(equality: &Equality, is_lisp: bool, name: fn(String) -> String) -> [String; 2] {
    [&equality.0, &equality.1].map(|side| {
        let mut out = String::new();
        write(side, is_lisp, name, &mut out);
        out
    })
}

/// Types are one datatype, families are functions, and each equation is triggered by its left side.
fn smt(problem: &Problem) -> String {
    let same = |equality: &Equality| format!("(= {})", sides(equality, true, |it| it).join(" "));
    let constructor = |(name, arity): (String, usize)| {
        format!("({name}{})", (0..arity).map(|n| format!(" ({name}.{n} Ty)")).join(""))
    };
    let constructors = heads(problem.everything(), "C").into_iter().map(constructor).join(" ");
    let mut out = format!(
        "(set-option :smt.mbqi false)\n(set-option :smt.qi.eager_threshold 1000000)\n\
         (declare-datatypes ((Ty 0)) (((Rest) {constructors})))\n"
    );
    for (name, arity) in heads(problem.everything(), "F") {
        out += &format!("(declare-fun {name} ({}) Ty)\n", "Ty ".repeat(arity));
    }
    for equation in &problem.equations {
        let bound = heads([equation], "v").iter().map(|it| format!("({} Ty)", it.0)).join("");
        let ([left, _], body) = (sides(equation, true, |it| it), same(equation));
        let closed = if bound.is_empty() {
            body
        } else {
            format!("(forall ({bound}) (! {body} :pattern ({left})))")
        };
        out += &format!("(assert {closed})\n");
    }
    // A scope would switch off Z3's preprocessing, so a lone query gets none.
    let (push, pop) = if problem.questions.len() > 1 { ("(push)", "(pop)") } else { ("", "") };
    for (facts, goals) in problem.questions.iter().map(|it| it.without_unification()) {
        out += push;
        let variables = heads(facts.iter().chain(&goals), "uv");
        out.extend(variables.iter().map(|it| format!("(declare-const {} Ty)\n", it.0)));
        out.extend(facts.iter().map(|fact| format!("(assert {})\n", same(fact))));
        out += &format!(
            "(assert (not (and {})))\n(check-sat){pop}\n",
            goals.iter().map(same).join(" ")
        );
    }
    out
}

/// Only for queries with one wanted, no givens and no variables.
fn maude(problem: &Problem) -> String {
    let sorted = |name: String| if name.starts_with('v') { name + ":Ty" } else { name };
    let mut out = "set show command off .\nfmod RACE is sort Ty .\n".to_owned();
    for (name, arity) in heads(problem.everything(), "CF") {
        out += &format!("op {name} : {}-> Ty .\n", "Ty ".repeat(arity));
    }
    out.extend(
        problem
            .equations
            .iter()
            .map(|it| format!("eq {} .\n", sides(it, false, sorted).join(" = "))),
    );
    out += "endfm\n";
    let wanteds = problem.questions.iter().flat_map(|question| &question.wanteds);
    out.extend(wanteds.map(|it| format!("red {} .\n", sides(it, false, sorted).join(" == "))));
    out + "quit\n"
}

/// Each query is a function. Its givens are its context, and its body raises the wanteds.
fn haskell(problem: &Problem) -> String {
    let plain = |name: String| name.strip_prefix(['C', 'F']).unwrap_or(&name).to_owned();
    let mut out = "{-# LANGUAGE AllowAmbiguousTypes, GADTs, RankNTypes, ScopedTypeVariables, TypeApplications, \
        TypeFamilies, UndecidableInstances #-}\nmodule Race where\nimport Prelude ()\n\
        data Unknown a = Unknown\nwant :: forall a b. a ~ b => ()\nwant = ()\n"
        .to_owned();
    for (name, arity) in heads(problem.everything(), "C") {
        out += &format!("data {}{}\n", plain(name), (0..arity).map(|n| format!(" a{n}")).join(""));
    }
    out += &problem.declarations;
    for (number, question) in problem.questions.iter().enumerate() {
        let names = |letter: &str| {
            heads(question.givens.iter().chain(&question.wanteds), letter)
                .into_iter()
                .map(|it| it.0)
        };
        let context = question
            .givens
            .iter()
            .map(|it| format!("({}) => ", sides(it, true, plain).join(" ~ ")));
        let wanted = question
            .wanteds
            .iter()
            .map(|it| format!("want @{}", sides(it, true, plain).join(" @")));
        out += &format!(
            "\nq{number} :: forall {}. {}[()]\nq{number} = ({}[{}]){}",
            names("v").join(" "),
            context.format(""),
            names("u").map(|name| format!("\\(_ :: Unknown {name}) -> ")).join(""),
            wanted.format(", "),
            " Unknown".repeat(names("u").count())
        );
    }
    out + "\n"
}
