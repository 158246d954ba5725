//! Whether type families end.

use tyfam::engine::analysis::{Certificate, Prover};
use tyfam::{Budget, Program, Source};

fn verdict_of(name: &str, text: &str) -> String {
    let program = Program::load(Source::new(name, text), |_| None).unwrap();
    let families = program.termination().unwrap();
    let answer = families.prove(&Prover::new().budget(Budget::default().with_steps(1_000_000)));
    if let Ok(certificate) = Certificate::from_json(&answer.to_json()) {
        families.verify(&certificate).unwrap();
    }
    format!("{}\n{}", answer.verdict(), answer.reason(&families))
}

fn expect(name: &str, header: &str, cases: &[(&str, &str, &str)]) {
    for (text, verdict, words) in cases {
        let said = verdict_of(name, &format!("{header}{text}"));
        assert!(said.starts_with(verdict) && said.contains(words), "{text}\n{said}");
    }
}

#[test]
fn the_order_of_a_closed_family_is_respected() {
    expect(
        "f.fam",
        "type family G a\n",
        &[
            ("type family F a where { F Z = Z; F a = F Z }", "MAYBE", "In doubt: `F`."),
            ("type family F a where { F Z = Z; F a = F [a] }", "NO", "-> F [[a]]"),
            ("type family F a where { F Z = Z; F a = F (G a) }", "MAYBE", "`F`"),
            ("type family F a b where { F a a = Z; F a b = F b a }", "NO", "the first"),
            ("type family F a b where { F a a = Z; F a b = F b b }", "MAYBE", "`F`"),
        ],
    );
}

#[test]
fn computed_families_hide_no_loop_and_make_up_none() {
    expect(
        "f.fam",
        "",
        &[
            ("type family L a where { L '[] = 0; L (x ': xs) = 1 + L xs }", "YES", "1 + L b"),
            ("type family F a where { F 2 = F (1 + 1) }", "MAYBE", "`F`"),
            ("type family F a where { F [x] = F (0 + [x]) }", "MAYBE", "`F`"),
            ("type family F a b where { F True n = F (n <=? n) n }", "MAYBE", "`F`"),
            ("type family F a where { F 0 = 1; F n = n * F (n - 1) }", "MAYBE", "`F`"),
            ("type family F a where { F n = F (n + 1) }", "NO", "F (a + 1)"),
        ],
    );
}

#[test]
fn only_the_families_on_a_cycle_that_is_left_are_in_doubt() {
    let text = "type family Add a b where { Add Z b = b; Add (S a) b = S (Add a b) }
type family F a where { F Z = Z; F a = Add (F Z) a }\ntype family Top a where { Top a = F a }";
    assert!(verdict_of("f.fam", text).ends_with("In doubt: `F`.\n"));
}

#[test]
fn a_module_is_judged_with_its_kinds_and_its_gaps() {
    let header = "{-# LANGUAGE TypeFamilies, DataKinds, PolyKinds, UndecidableInstances #-}\nmodule M where\nimport Data.Kind\n";
    let deep = "(Maybe ".repeat(45) + "Int" + &")".repeat(45);
    expect(
        "M.hs",
        header,
        &[
            ("import Missing\ntype family F a where F [x] = Unknown x", "MAYBE", "`Unknown`"),
            ("import Missing\ntype family F a where F [x] = Unknown (F [x])", "NO", "F [a]"),
            (
                "type family F (a :: k) :: Type\ntype instance F (a :: Bool) = F Int\ntype instance F (a :: Type) = Int",
                "YES",
                "",
            ),
            (
                "type family F (a :: k) :: Type\ntype instance F (a :: Bool) = F Int\ntype instance F (a :: Type) = F 'True",
                "NO",
                "F 'True",
            ),
            (
                "type family F (a :: Bool) :: Bool where { F 'True = 'True; F 'False = 'True; F a = F a }",
                "MAYBE",
                "`F`",
            ),
            ("data T = T", "YES", ""),
            (
                "import Data.Proxy\ntype family F a :: Type\ntype instance F a = Proxy ('[] :: [F a])",
                "NO",
                "F a",
            ),
            (
                "import Data.Proxy\ntype family F a b :: Type where F a a = F (Proxy ('[] :: [Bool])) (Proxy ('[] :: [Type]))",
                "YES",
                "",
            ),
            ("import Missing (Foo)\ntype instance Foo a = Foo [a]", "MAYBE", "`Foo`"),
            ("type family F a\n$(makeInstances)", "MAYBE", "`F`"),
            (
                "import Missing (Foo)\ntype family F a where { F Foo = Bool; F Int = F Int }",
                "MAYBE",
                "`F`",
            ),
            (
                &format!(
                    "type family F (a :: Bool) b :: Type where {{ F 'True y = Int; F 'False y = Int; F x {deep} = F x {deep} }}"
                ),
                "MAYBE",
                "kind",
            ),
        ],
    );
}
