//! Encodings, spellings and mistakes.

use tyfam::{Program, Solver, Source};

use crate::support::answers;

const FILE: &str =
    "type family F a -- a comment\ntype instance F [x] = x -> x\ncheck q: a ~ [b] |- F a ~ ?r\n";

fn answer_for(bytes: Vec<u8>) -> String {
    let program = Program::load(Source::decode("file.fam", bytes), |_| None).unwrap();
    let query = program.queries().next().unwrap().unwrap();
    Solver::new(&program).solve(&query).to_string()
}

#[test]
fn every_encoding_and_spelling_gives_one_answer() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{FILE}").encode_utf16().flat_map(bytes).collect()
    };
    let texts = [
        format!("\u{feff}{FILE}"),
        FILE.replace('\n', "\r\n"),
        FILE.replace(' ', "\t"),
        FILE.replace(' ', "\u{a0}"),
        FILE.trim_end().to_owned(),
        FILE.replace("-- a comment", "{- one {- two -} -}"),
        FILE.replace(" ~ ", "~").replace(" |- ", "|-"),
        FILE.replace("|-", "⊢").replace("->", "→").replace("F a --", "F (a ∷ Type) --"),
        FILE.replace('F', "Семья").replace('x', "変数"),
    ];
    let latin = FILE
        .replace("comment", "caf@")
        .bytes()
        .map(|it| if it == b'@' { 0xe9 } else { it })
        .collect();
    let others: [Vec<u8>; 3] = [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin];
    for bytes in texts.map(String::into_bytes).into_iter().chain(others) {
        assert_eq!(answer_for(bytes), "q: proved\n  ?r := b -> b");
    }
}

fn mistake(text: &str) -> String {
    let queries = |program: Program| program.queries().try_for_each(|query| query.map(drop));
    Program::parse(text).and_then(queries).unwrap_err().to_string()
}

#[test]
fn a_mistake_has_its_place() {
    for (text, place, words) in [
        ("check q: |- [a ~ b", ":1:", "]"),
        ("type instance F Int = Bool", ":1:15", "not a declared family"),
        ("type family F a b\ncheck q: |- F a ~ a", ":2:13", "`F`"),
        ("type family F a\ntype instance F (F a) = a", ":2:18", "in a pattern"),
        ("type family F a\ntype instance F a = b", ":2:21", "not on the left"),
        ("type family F a\ntype instance F a = a\ntype instance F Int = Bool", ":3:", "<text>:2:"),
        ("class C a\ninstance C [a]\ninstance C [b]", ":3:", "<text>:2:"),
        (
            "type family F a = r | r -> a\ntype instance F Int = Int\ntype instance F Bool = Int",
            ":3:",
            "injectiv",
        ),
        ("check q: |- (forall a b ~ c. a) ~ Int", ":1:25", "a variable or `.`"),
        ("check q: |- (forall a `f` c. a) ~ Int", ":1:23", "a variable or `.`"),
        ("check q: |- (forall a => c. a) ~ Int", ":1:23", "a variable or `.`"),
        ("check q: |- (forall a :: k. a) ~ Int", ":1:23", "a variable or `.`"),
        ("type A = [B]\ntype B = A", ":", "itself"),
    ] {
        let message = mistake(text);
        assert!(
            message.starts_with(&format!("<text>{place}")) && message.contains(words),
            "{message}"
        );
    }
}

#[test]
fn a_name_stays_text_in_a_picture() {
    let program = Program::parse(r#"check q: |- @"a\"];<b>" ~ Int"#).unwrap();
    let picture = Solver::new(&program).dot(&program.queries().next().unwrap().unwrap());
    assert!(picture.contains(r#"label="@\"a\\\"];<b>\"""#), "{picture}");
}

#[test]
fn inference_keeps_families_out_of_the_environment() {
    let text = "type family F a\ninfer q env(?e): |- ?e ~ F a\ncheck r: |- ?e ~ F a";
    assert_eq!(answers(text), "q: stuck\n  unsolved: F a ~ ?e\nr: proved\n  ?e := F a");
}

#[test]
fn inputs_that_the_fuzzer_found() {
    for path in crate::support::files_under("findings") {
        let (bytes, name) = (std::fs::read(&path).unwrap(), path.to_string_lossy());
        match name.rsplit('.').next() {
            Some("fam") => tyfam_tests::fuzz::fam(&bytes),
            Some("hs") => tyfam_tests::fuzz::haskell(&bytes),
            Some("json") => tyfam_tests::fuzz::evidence(&bytes),
            _ => tyfam_tests::fuzz::system(&name, &bytes),
        }
    }
}
