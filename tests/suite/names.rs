//! The renamer, the preprocessor and packages, on small modules.

use itertools::Itertools;
use tyfam::{Options, Program, Project, Query, Source};

use crate::support::certified;

const SAME: &str = "\ntype family Same a b where { Same a a = Int; Same a b = Bool }";

/// Loads the last of some modules, which are separated by `;;` and start with their names.
fn load(file: &str, modules: &str) -> Program {
    let modules = modules.split(";;").map(str::trim_start).collect_vec();
    let find = |name: &str| {
        let text = modules.iter().find(|it| it.starts_with(&format!("module {name} ")))?;
        Some(Source::new(format!("{name}.hs"), *text))
    };
    Program::load(Source::new(file, format!("{}{SAME}", modules[modules.len() - 1])), find).unwrap()
}

/// The normal form, and the code of each warning but `kind`, since these modules pay kinds no heed.
fn answer(program: &Program, target: &str) -> String {
    let answer = certified(program, &Query::parse_reduce(program, target).unwrap(), Options::new());
    let codes = answer
        .warnings()
        .iter()
        .filter(|it| it.code != "kind")
        .map(|it| format!(" [{}]", it.code))
        .dedup();
    answer.normal_form_text().into_iter().chain(codes).join("")
}

fn reduce(modules: &str, target: &str) -> String {
    answer(&load("M.hs", modules), target)
}

fn warnings(file: &str, modules: &str) -> String {
    load(file, modules).warnings().iter().join("\n")
}

#[test]
fn types_and_constructors_have_their_own_namespaces() {
    let module = "data Code = Int | Z\ndata GT\ntype family F a where { F 'Int = Int; F Z = Z }";
    assert_eq!(
        reduce(module, "'(F 'Int, F Z, Same 'GT GT, Same Int 'Int)"),
        "'(Int, 'Z, Bool, Bool)"
    );
}

#[test]
fn import_lists_follow_the_report() {
    let a =
        "module A where\ndata T = T | U\ntype V = Int\nclass C a where { type F a; data D a };;";
    for (import, in_scope) in [
        ("import A (T)", "T"),
        ("import A (T(U), C(..))", "T 'U F D"),
        ("import A hiding (T, C(F))", "'U V D"),
        ("import A hiding (pattern T, T(U))", "V F D"),
        ("import A hiding (pattern T)", "T 'U V F D"),
        ("import qualified A", ""),
    ] {
        let program = load("M.hs", &format!("{a}{import}"));
        let is_in_scope = |name: &&str| match Query::parse_reduce(&program, &format!("{name} Int"))
        {
            Ok(query) => certified(&program, &query, Options::new())
                .warnings()
                .iter()
                .all(|it| it.code == "kind"),
            Err(error) => panic!("{error}"),
        };
        // With its type hidden, a bare `T` would be the constructor.
        let has_type = answer(&program, "T") == "T";
        let names = ["'T", "'U", "V", "F", "D"].into_iter().filter(is_in_scope);
        assert_eq!(
            has_type.then_some("T").into_iter().chain(names).join(" "),
            in_scope,
            "{import}"
        );
    }
}

#[test]
fn a_module_export_is_what_is_in_scope_both_ways() {
    let modules = "module Old where { data T; data Shared };;module New where { data T };;\
                   module Front (module Old, module N) where\n\
                   import qualified Old\nimport Old (Shared)\nimport New as N;;import Front";
    assert_eq!(reduce(modules, "'(Same T New.T, Same Shared Old.Shared)"), "'(Int, Int)");
}

#[test]
fn a_fixity_goes_with_its_entity() {
    let modules = "module R where { data a :# b; infixr 5 :# };;module L where { data a :# b };;\
                   import qualified R\nimport L";
    assert_eq!(reduce(modules, "Int R.:# Char R.:# ()"), "Int :# (Char :# ())");
    assert_eq!(reduce(modules, "Int :# Char :# ()"), "(Int :# Char) :# ()");
    assert_eq!(answer(&load("m.fam", "data a :+: b"), "A :+: B :+: C"), "(A :+: B) :+: C");
    assert_eq!(answer(&load("m.fam", ""), "A :+: B :+: C"), "A :+: (B :+: C)");
}

#[test]
fn a_boot_file_names_the_module_itself() {
    let modules = "module B where\nimport {-# SOURCE #-} A\ntype Alias = T;;\
                   module A (module A, module B) where\nimport B\ndata T;;import B\nimport A";
    assert_eq!(reduce(modules, "Same Alias T"), "Int");
}

#[test]
fn two_imports_of_one_name_are_ambiguous() {
    let program =
        load("M.hs", "module A where { data T };;module B where { data T };;import A\nimport B");
    assert!(Query::parse_reduce(&program, "T").unwrap_err().message.contains("ambiguous"));
    assert_eq!(answer(&program, "Same A.T B.T"), "Bool");
}

#[test]
fn the_libraries_of_ghc_are_known() {
    let imports = "import Data.Text as S\nimport qualified Data.Text.Lazy as L\nimport GHC.Exts\n\
                   import Control.Monad.State.Strict\nimport Data.Kind\nimport Data.Semigroup";
    assert_eq!(warnings("M.hs", imports), "");
    assert_eq!(
        reduce(imports, "'(Same S.Text L.Text, Same Type (TYPE 'LiftedRep))"),
        "'(Bool, Int)"
    );
    assert_eq!(
        reduce(imports, "State Prelude.String (Max Int)"),
        "StateT [Char] Identity (Max Int)"
    );
    assert_eq!(reduce(imports, "Data.Type.Bool.Not True"), "'False");
}

#[test]
fn an_unknown_name_is_stuck_and_never_apart() {
    for (module, target, expected) in [
        ("import Gone\ntype T = A", "Same T Int", "Same A Int [opaque]"),
        ("import Gone\ntype T = Int :++ Int", "Same T T", "Int"),
        ("import Gone (C(..))\ntype T = Token Int", "Same T C", "Same (Token Int) C [opaque]"),
        ("import Gone (Day(K))\ntype T = 'K", "'(Same Day Int, T)", "'(Bool, 'K)"),
        ("import Gone (Day(..))", "Same Day Int", "Same Day Int [opaque]"),
        ("type T = Int %1 -> Int", "Same T (Int -> Int)", "Same T (Int -> Int) [opaque]"),
        ("type family F a where\n#include \"gone.h\"\n  F a = a", "F ()", "() [opaque]"),
        (
            "import Gone\ntype family F a where { F A = Int; F a = Bool }",
            "'(F A, F ())",
            "'(Int, F ()) [opaque]",
        ),
        (
            "import Gone\ndata C = Text\ntype family F a where F 'Text = Text",
            "Same (F 'Text) 'Text",
            "Same Text 'Text [opaque]",
        ),
        ("import Gone\ndata N = Z\ntype A = Z\ntype B = A", "B", "'Z [opaque]"),
        ("import Gone\ntype T = Int ': '[] +++ '[]", "T", "'[Int] +++ '[] [opaque]"),
        ("makeFamily ''Int\ntype T = Made", "Same T Int", "Same Made Int [opaque]"),
        ("type family F a\nmakeInstances", "F Int", "F Int [opaque]"),
        ("type family F a where\n  F Int = forall a. a\n  F a = a", "F ()", "F () [opaque]"),
        (
            "class C a where { type F a; type F a = () }\nderiving newtype instance C Int",
            "F Int",
            "F Int [opaque]",
        ),
        ("type T = Undeclared", "Same T Int", "Same Undeclared Int [opaque]"),
        ("", "Nowhere", "Nowhere [opaque]"),
    ] {
        assert_eq!(reduce(module, target), expected, "{module}");
    }
}

#[test]
fn one_spelling_from_two_missing_modules_is_two_names() {
    let module =
        "import qualified Strict\nimport qualified Lazy\ntype A = Strict.T\ntype B = Lazy.T";
    assert_eq!(reduce(module, "'(Same A A, Same A B)"), "'(Int, Same T T) [opaque]");
}

#[test]
fn extensions_decide_what_a_symbol_is() {
    let star = "import GHC.TypeLits\ntype K = Either * Int\ntype N a = a * 2 + 1";
    assert_eq!(reduce(star, "'(K, N 3)"), "'(Either Type Int, 7)");
    let quote = "xs = [x|x <- ys]\ntype T = Int\nzs = f |]";
    assert_eq!(reduce(quote, "T"), "Int");
    let quoted = "{-# LANGUAGE QuasiQuotes #-}\nq = [sql|\ntype T = Int {- |]\ntype T = ()";
    assert_eq!(reduce(quoted, "T"), "()");
    assert_eq!(reduce("data a ⊢ b\ntype a · b = b ⊢ a", "Int·()"), "() ⊢ Int");
}

#[test]
fn compare_takes_instances() {
    let module = "import Data.Type.Ord\ndata S = A | B\ntype instance Compare 'A 'B = 'LT";
    assert_eq!(reduce(module, "'(Max 'A 'B, Max 2 1, Compare 'A 'A)"), "'( 'B, 2, Compare 'A 'A)");
}

#[test]
fn conditions_are_answered_as_cpp_does() {
    for (prelude, condition, holds) in [
        (
            "#define AT_LEAST(v) (__GLASGOW_HASKELL__ >= v)",
            "AT_LEAST(AT_LEAST(1)) && !AT_LEAST(902)",
            true,
        ),
        ("#define ON 1 /* for\n now */", "ON ? 0x10 / 4 % 3 == 1 : 0", true),
        ("", "1 /* a\n b */ && \\\n 0", false),
        ("", "defined(VERSION_base) && !defined MIN_VERSION_lens", true),
        ("", "MIN_VERSION_base(4,16,0) || (1 << 2 | 1) != 05", false),
        ("#include \"MachDeps.h\"", "WORD_SIZE_IN_BITS == 64", true),
    ] {
        let module =
            format!("{prelude}\n#if {condition}\ntype T = Int\n#else\ntype T = ()\n#endif");
        assert_eq!(reduce(&module, "T"), if holds { "Int" } else { "()" }, "{condition}");
    }
    let unsure =
        "#include \"gone.h\"\n#ifdef BIG\ntype T = Int\n#else\ntype T = ()\n#endif\ntype U = T";
    assert_eq!(reduce(unsure, "U"), "() [opaque]");
}

#[test]
fn macros_keep_the_lines_in_their_places() {
    let module =
        "#define PAIR(a, b) (a, b)\ntype T = PAIR(Int,\n  ())\n/*\ntype T = Int\n*/\nimport Gone";
    assert_eq!(reduce(module, "T"), "(Int, ())");
    assert!(warnings("M.hs", module).starts_with("M.hs:7:8"));
    assert_eq!(reduce("{-\n#define Int Char\n-}\ntype T = Int", "T"), "Int");
}

#[test]
fn a_literate_module_may_indent_its_marks() {
    let load = |text: &str| Program::load(Source::new("M.lhs", text), |_| None).unwrap();
    assert_eq!(
        answer(&load("Prose.\n  \\begin{code}\ntype T = Int\n\\end{code}\ntype T"), "T"),
        "Int"
    );
    assert!(load("type T = Int").warnings()[0].message.contains("no code"));
}

#[test]
fn a_cabal_file_says_how_to_read_its_modules() {
    for (file, bits) in [("Page.hs", "32768"), ("Narrow.hs", "2")] {
        let program = in_package(file);
        assert_eq!((&*answer(&program, "Bits"), program.warnings().len()), (bits, 0));
    }
}

fn in_package(file: &str) -> Program {
    let file = format!("{}/package/src/{file}", env!("CARGO_MANIFEST_DIR"));
    Project::new().load(Source::open(file).unwrap()).unwrap()
}

#[test]
fn an_import_brings_only_what_its_own_file_has() {
    assert_eq!(answer(&in_package("Page/Cycle.hs"), "Seen"), "'(Shown, 'Hidden, Sum Int)");
    let modules = "module Data.Monoid where\ntype Sum a = a;;import \"base\" Data.Monoid";
    assert_eq!(reduce(modules, "Sum Int"), "Sum Int");
}

#[test]
fn layout_finds_every_associated_instance() {
    let class = "class C a where { type T a; type T a = Int; type U a }";
    for module in [
        "@\ninstance C () where {\ntype T () = Char\n}",
        "@\ninstance C () where\n{ type T () = Char }",
        "module M where { @\n; instance C () where type U () = (); type T () = Char }",
        "@\ninstance C () where m = (let f = y where y = 1 in f); type T () = Char",
        "@\ninstance C () where m = case 1 of 0 -> 1; _ -> 2; type T () = Char",
        "@\nbroken = {\ninstance C () where type T () = Char",
    ] {
        assert_eq!(reduce(&module.replace('@', class), "T ()"), "Char", "{module}");
    }
}

#[test]
fn an_operator_may_take_more_than_two_arguments() {
    let modules = "module A where\nclass C f where type (f <.> g) a\ninfixr 0x5 <.>;;\
                   import A (C((<.>)))\ninstance C [] where type ([] <.> g) a = [g a]";
    assert_eq!(reduce(modules, "([] <.> Maybe) Int"), "[Maybe Int]");
    let error = Query::parse_reduce(&load("M.hs", modules), "[] <.> Maybe").map(drop).unwrap_err();
    assert!(error.message.ends_with("needs 3 arguments, but has 2"), "{error}");
}

#[test]
fn an_instance_that_breaks_a_dependency_gets_a_warning() {
    let class = "class C a b c | a -> b\nclass D a b\n";
    assert!(
        warnings("M.hs", &format!("{class}instance C Int b ()")).contains("nothing determines")
    );
    let both = format!("{class}instance D Int b => C Int [b] Int\ninstance C Int () Char");
    assert!(warnings("M.hs", &both).contains("break a functional dependency"));
    assert_eq!(warnings("M.hs", &format!("{class}instance D a b => C [a] b ()")), "");
}

#[test]
fn every_name_of_a_fam_file_reads_back() {
    let modules = "module A (F, T(A')) where\nimport Gone\ndata T = A' | Int | Hidden\n\
                   type family F a where { F Int = 'Hidden; F Bool = Lost; F a = Int };;\
                   import A\ntype family If a\ndata Max";
    let program = load("m.fam", modules);
    for (target, expected) in [
        ("'(F Int, F Bool, F Char)", "'( 'A.Hidden, Opaque.Lost, Int)"),
        ("'(A', 'If, Max, Builtin.If a b c)", "'( ' A', 'If, Max, Builtin.If a b c)"),
        (r#"'( '"If" 1, '"+" 1 2, Same '"A.B" '"C.B")"#, "'( 'If 1, 1 '+ 2, Bool)"),
        (r#"'( '"Int", @"a", '"\65 b")"#, r#"'(Int, a, '"A b")"#),
    ] {
        let found = answer(&program, target);
        assert_eq!(
            (found.trim_end_matches(" [opaque]"), &answer(&program, expected)),
            (expected, &found)
        );
    }
}
