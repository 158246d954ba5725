//! The command, as a user runs it.
#![cfg(feature = "cli")]

use std::io::Write;
use std::process::{Command, Stdio};

/// The exit status, the output and the errors.
fn run(arguments: &[&str], input: &str) -> (i32, String, String) {
    let mut child = Command::new(env!("CARGO_BIN_EXE_tyfam"))
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/examples"))
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn the_readme_shows_what_is_printed() {
    let (status, out, _) = run(&["solve", "tour.fam"], "");
    let readme = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../README.md"));
    assert!(status == 0 && readme.unwrap().contains(&out), "{out}");
}

#[test]
fn a_mistake_shows_its_line_and_nothing_is_answered() {
    let (status, out, errors) = run(&["solve", "-"], "check a: |-\ncheck b: |- (a ~");
    assert_eq!((status, &*out), (2, ""));
    assert!(errors.contains("<stdin>:2:") && errors.contains("check b: |- (a ~"), "{errors}");
}

#[test]
fn a_limit_leaves_the_other_queries_answered() {
    let file = "type family Up a\ntype instance Up x = Up [x]\nreduce a: Up Int\ncheck b: |-";
    let (status, out, _) = run(&["solve", "-", "--max-steps", "10000"], file);
    assert!(status == 1 && out.starts_with("a: limit") && out.ends_with("b: proved\n"), "{out}");
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    let query = |n| format!("check q{n}: a ~ [T{n}] |- a ~ [?x], ?y ~ F ?x, C ?y\n");
    let file = "type family F a\nclass C a\n".to_owned() + &(0..700).map(query).collect::<String>();
    let [one, many] =
        ["1", "5"].map(|jobs| run(&["solve", "-", "--json", "--evidence", "-j", jobs], &file));
    assert!(one == many && one.1.lines().count() == 700);
}

#[test]
fn verify_takes_true_evidence_and_names_the_query_with_false() {
    let (_, answers, _) = run(&["solve", "tour.fam", "--json", "--evidence"], "");
    assert_eq!(run(&["verify", "tour.fam", "-"], &answers).0, 0);
    let (status, _, errors) =
        run(&["verify", "tour.fam", "-"], &answers.replacen("\"Int\"", "\"Bool\"", 1));
    assert!(status == 1 && errors.contains("element"), "{errors}");
}

#[test]
fn explanations_traces_and_profiles() {
    let (status, out, _) = run(&["solve", "mistakes.fam", "--explain"], "");
    assert!(status == 1 && out.contains("mistakes.fam:6:") && !out.contains("?y ~ d"), "{out}");
    assert!(run(&["solve", "tour.fam", "--trace"], "").2.contains("Top"));
    let (status, out, errors) = run(&["reduce", "tour.fam", "Length '[a]", "--profile"], "");
    assert!(status == 0 && out == "1\n" && errors.contains("tour.fam:6:3"), "{errors}");
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/examples/tour.fam");
    let output = Command::new(env!("CARGO_BIN_EXE_tyfam"))
        .args(["solve", file])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[test]
fn rewrite_overlaps_and_compare() {
    assert_eq!(run(&["rewrite", "peano.rec"], "").1, "s(s(s(s(zero))))\n");
    assert_eq!(run(&["rewrite", "group.ari"], "").0, 0);
    assert_eq!(run(&["rewrite", "peano.rec", "--max-steps", "2"], "").0, 1);
    let (_, out, _) = run(&["rewrite", "group.ari", "(* e a)", "--sequence"], "");
    assert_eq!(out, "(* e a)\n  -> at the root, by group.ari:6:1\na\n");
    let (status, out, _) = run(&["overlaps", "group.ari"], "");
    assert!(status == 1 && out.lines().last().unwrap().starts_with("not confluent"), "{out}");
    assert_eq!(run(&["compare", "tour.fam"], "").1.matches("proved").count(), 15);
    assert_eq!(run(&["compare", "peano.rec"], "").1.matches("reduced").count(), 4);
}

#[test]
fn the_repl_declares_assumes_asks_and_undoes() {
    let lines = "type family F a\n:assume F a ~ Int\nEq (F a)\n:undo\n:ask Eq (F a)\ntype instance G = a\n:reduce Elem [b]\n";
    let (status, out, errors) = run(&["repl", "tour.fam"], lines);
    let verdicts: Vec<&str> = out.lines().filter_map(|line| line.strip_prefix("ask: ")).collect();
    assert_eq!((status, &verdicts[..]), (0, &["proved", "stuck"][..]), "{out}{errors}");
    assert!(errors.contains("error") && out.ends_with("reduced\n  b\n"), "{out}{errors}");
}

#[test]
fn the_repl_has_arithmetic_and_deriving() {
    let lines = "a + b ~ b + a\na <= b\nimport Prelude\ndata D = D\nderiving instance Eq D\n\
        newtype N = N D\n  deriving Eq\nEq N\n";
    let (_, out, errors) = run(&["repl", "--arithmetic"], lines);
    let verdicts: Vec<&str> = out.lines().filter_map(|line| line.strip_prefix("ask: ")).collect();
    assert_eq!(verdicts, ["proved", "stuck", "proved"], "{out}{errors}");
}

#[test]
fn the_pages_algorithm_says_what_it_leaves() {
    let file = "check q: |- (forall a. a -> ?r) ~ (forall a. a -> Int)";
    let (_, out, _) = run(&["solve", "-", "--json", "--algorithm", "page"], file);
    assert!(out.contains("\"code\":\"page\""), "{out}");
}

#[test]
fn no_control_character_reaches_the_terminal() {
    let file = "type family F a where\n  F \"\x1b[0m\" = Int\nreduce q: F x\nreduce e: TypeError (Text \"\\ESC\\155\")";
    let system = "(format TRS) (fun |a\x1b| 0) (fun b 0) (rule b |a\x1b|)";
    for (arguments, input) in [
        (&["solve", "-", "--explain", "--profile", "--trace"][..], file),
        (&["solve", "-", "--json"], file),
        (&["rewrite", "-", "b", "--trace"], system),
        (&["verify", "tour.fam", "-"], r#"{"name": "\u001b"}"#),
    ] {
        let (_, out, errors) = run(arguments, input);
        let all = out + &errors;
        assert!(all.contains("\\u001b") && !all.contains(['\x1b', '\u{9b}']), "{all:?}");
    }
}

#[test]
fn a_file_of_the_other_sort_is_sent_to_its_subcommand() {
    assert!(run(&["solve", "peano.rec"], "").2.contains("tyfam rewrite"));
    assert!(run(&["rewrite", "tour.fam"], "").2.contains("tyfam solve"));
    assert!(run(&["reduce", "-i", "nowhere", "tour.fam", "Int"], "").2.contains("`nowhere`"));
}

#[test]
fn verify_reads_answers_over_many_lines_and_names_a_missing_flag() {
    let (_, answers, _) = run(&["solve", "tour.fam", "--json", "--evidence"], "");
    assert_eq!(run(&["verify", "tour.fam", "-"], &answers.replace(",\"", ",\n  \"")).0, 0);
    let (_, answers, _) = run(&["solve", "tour.fam", "--json"], "");
    assert!(run(&["verify", "tour.fam", "-"], &answers).2.contains("--evidence"));
}

#[test]
fn a_saturation_that_is_stopped_shows_its_best_term() {
    let rules = "(format TRS) (fun f 1) (fun g 1) (rule (f x) (f (g x))) (rule (f (f x)) (f x))";
    let (status, out, errors) =
        run(&["rewrite", "-", "(f (f y))", "--strategy=saturation", "--max-steps=9999"], rules);
    assert!(status == 1 && out == "(f y)\n" && errors.contains("stopped"), "{out}{errors}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_cap_on_the_process_ends_in_a_limit_and_the_next_query_is_answered() {
    let file = "class M a b c | a b -> c\ninstance M a b c => M a [b] [c]\ncheck a: |- M a [?b] ?b\ncheck b: |-";
    let script = "ulimit -v 150000; echo \"$1\" | \"$0\" solve --max-steps 2000000000 -";
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_tyfam"), file])
        .output()
        .unwrap();
    let out = String::from_utf8(output.stdout).unwrap();
    assert!(out.starts_with("a: limit") && out.ends_with("b: proved\n"), "{out}");
}

#[test]
fn threads_that_share_too_little_memory_give_the_same_answers() {
    let query = |n| format!("reduce q{n}: Count {}\n", 40_000 + n);
    let file = "type family Count n where { Count 0 = 0; Count n = 1 + Count (n - 1) }\n"
        .to_owned()
        + &(0..6).map(query).collect::<String>();
    let [one, many] =
        ["1", "6"].map(|jobs| run(&["solve", "-", "--max-memory=48", "-j", jobs], &file));
    assert!(one == many && one.0 == 0, "{one:?}\n{many:?}");
}

#[test]
fn the_repl_reduces_a_bare_type_and_replaces_a_file() {
    let typed =
        ":load tour.fam\n:load tour.fam\nElem [Char]\n:kind! Elem [()]\nElem c ~ Int\nInt ~";
    let (status, out, errors) = run(&["repl"], typed);
    assert!(status == 0 && out.contains("\n  Char\n") && out.contains("\n  ()\n"), "{out}");
    assert!(out.contains("(tour.fam:") && errors.contains("<query>:1:6"), "{out}{errors}");
    assert_eq!(errors.matches("error").count(), 1, "{errors}");
}

#[test]
fn the_repl_drops_only_the_line_with_a_mistake() {
    let typed = "type family F a where\n  F Int = Bool\n  F Char = b\n  F a = a\n(F Int, F Char)";
    let (_, out, errors) = run(&["repl"], typed);
    assert!(out.contains("(Bool, Char)") && errors.contains("<repl>:1:12"), "{out}{errors}");
}

#[test]
fn a_law_passes_or_gets_a_counterexample() {
    let (status, out, _) =
        run(&["test", "peano.rec", "plus(N, M)", "plus(M, N)", "--cases", "7"], "");
    assert!(status == 0 && out.starts_with("passed 7 cases"), "{out}");
    let (status, out, _) = run(&["test", "peano.rec", "plus(N, N)", "N"], "");
    assert!(
        status == 1 && out.contains("N := s(zero)\nleft:  s(s(zero))\nright: s(zero)"),
        "{out}"
    );
}

#[test]
fn compare_writes_json_and_a_plot() {
    let plot = concat!(env!("CARGO_TARGET_TMPDIR"), "/steps.svg");
    let (status, out, _) =
        run(&["compare", "-", "--json", "--plot", plot], "check q: a ~ Int |- a ~ Int");
    let table: serde_json::Value = serde_json::from_str(&out).unwrap();
    assert_eq!((status, table["rows"][5]["scheduler"].as_str()), (0, Some("page")));
    assert_eq!(table["rows"][5]["rules"]["SubstVarVar"], 1);
    assert!(std::fs::read_to_string(plot).unwrap().contains("worklist"));
}

#[test]
fn saturation_has_a_checked_sequence() {
    let term = "(* (* (i a) a) b)";
    let (status, out, _) =
        run(&["rewrite", "group.ari", term, "--strategy", "saturation", "--sequence"], "");
    assert!(status == 0 && out.contains("\n(* e b)\n") && out.ends_with("\nb\n"), "{out}");
}

#[test]
fn each_question_has_a_word_a_status_and_a_certificate() {
    for (question, word) in [
        (&["termination", "group.ari"][..], "YES"),
        (&["termination", "tour.fam"], "YES"),
        (&["confluence", "group.ari"], "NO"),
        (&["complete", "group.ari"], "YES"),
        (&["equal", "group.ari", "(i (i x))", "x"], "YES"),
        (&["equal", "group.ari", "(i x)", "x"], "NO"),
    ] {
        let (status, out, _) = run(question, "");
        assert!(
            status == i32::from(word != "YES") && out.starts_with(&format!("{word}\n")),
            "{out}"
        );
        let (_, json, _) = run(&[question, &["--json"]].concat(), "");
        assert!(run(&["verify", question[1], "-"], &json).1.starts_with("verified: "));
        assert_eq!(run(&["verify", "mistakes.fam", "-"], &json).0, 1);
    }
    let (status, out, _) = run(&["complete", "group.ari", "--timeout", "0"], "");
    assert!(status == 1 && out.starts_with("MAYBE\n") && out.contains("time ran out"), "{out}");
    assert_eq!(run(&["confluence", "peano.rec"], "").0, 2);
}

#[test]
fn a_limit_points_to_termination() {
    let file = "type family Up a\ntype instance Up x = Up [x]\nreduce a: Up Int";
    assert!(run(&["solve", "-", "--max-steps", "1000"], file).2.contains("tyfam termination"));
}
