//! Random programs that are well kinded by the way they are made.

use std::fmt;

use fastrand::Rng;
use itertools::Itertools;
use tyfam::{Answer, Options, Program, Query, Source, verify};

use crate::support::certified;

#[derive(Clone, PartialEq)]
enum Kind {
    Type,
    Bool,
    Nat,
    List(Box<Kind>),
    Maybe(Box<Kind>),
    /// The one variable of a family's kind.
    Variable,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Type => write!(f, "Type"),
            Self::Bool => write!(f, "Bool"),
            Self::Nat => write!(f, "Nat"),
            Self::List(it) => write!(f, "[{it}]"),
            Self::Maybe(it) => write!(f, "(Maybe {it})"),
            Self::Variable => write!(f, "k"),
        }
    }
}

impl Kind {
    fn at(&self, k: &Self) -> Self {
        match self {
            Self::List(it) => Self::List(it.at(k).into()),
            Self::Maybe(it) => Self::Maybe(it.at(k).into()),
            Self::Variable => k.clone(),
            other => other.clone(),
        }
    }
}

struct Maker {
    random: Rng,
    /// The kinds of each family's argument and result.
    families: Vec<[Kind; 2]>,
    variables: Vec<Kind>,
}

impl Maker {
    fn kind(&mut self, is_open: bool) -> Kind {
        match self.random.u32(..if is_open { 9 } else { 5 }) {
            0 => Kind::Type,
            1 => Kind::Bool,
            2 => Kind::Nat,
            3 => Kind::List(self.kind(is_open).into()),
            4 => Kind::Maybe(self.kind(is_open).into()),
            _ => Kind::Variable,
        }
    }

    /// A constructor at a kind, with its parts from `part`.
    fn built(
        &mut self,
        kind: &Kind,
        is_leaf: bool,
        mut part: impl FnMut(&mut Self, &Kind) -> String,
    ) -> String {
        match (kind, is_leaf || self.random.u32(..3) == 0) {
            (Kind::Bool, _) => ["'True", "'False"][self.random.usize(..2)].to_owned(),
            (Kind::Nat, _) => self.random.u32(..2).to_string(),
            (Kind::Type, true) => "Int".to_owned(),
            (Kind::Type, false) => {
                let inner = self.kind(false);
                format!("(Proxy ({} :: {inner}))", part(self, &inner))
            }
            (Kind::List(_), true) => "'[]".to_owned(),
            (Kind::List(it), false) => format!("({} ': {})", part(self, it), part(self, kind)),
            (Kind::Maybe(_), true) => "'Nothing".to_owned(),
            (Kind::Maybe(it), false) => format!("('Just {})", part(self, it)),
            (Kind::Variable, _) => "Any".to_owned(),
        }
    }

    fn pattern(&mut self, kind: &Kind, depth: u32) -> String {
        if *kind == Kind::Type && depth > 0 && self.random.u32(..4) == 0 {
            let inner = self.kind(false);
            return format!("(_ ({} :: {inner}))", self.pattern(&inner, depth - 1));
        } else if *kind != Kind::Variable && depth > 0 && self.random.bool() {
            return self.built(kind, false, |it, kind| it.pattern(kind, depth - 1));
        }
        self.variables.push(kind.clone());
        format!("x{}", self.variables.len() - 1)
    }

    fn term(&mut self, kind: &Kind, depth: u32) -> String {
        let (number, k) = (self.random.usize(..=self.families.len()), self.kind(false));
        let ways = [kind.clone(), k];
        if let Some([from, to]) = self.families.get(number).filter(|_| depth > 0).cloned()
            && let Some(k) = ways.iter().find(|k| to.at(k) == *kind)
        {
            return format!("(F{number} @{k} {})", self.term(&from.at(k), depth - 1));
        }
        let fitting = self.variables.iter().positions(|it| it == kind).collect_vec();
        match self.random.choice(fitting).filter(|_| self.random.u32(..4) > 0) {
            Some(number) => format!("x{number}"),
            None => self.built(kind, depth == 0, |it, kind| it.term(kind, depth - 1)),
        }
    }

    /// A family whose equations are for a kind each, but for the last.
    fn family(&mut self) -> String {
        let (name, [from, to]) =
            (format!("F{}", self.families.len()), [(); 2].map(|()| self.kind(true)));
        let mut text = format!(
            "type {name} :: forall (k :: Type). {from} -> {to}\ntype family {name} a where\n"
        );
        for depth in [2, 2, 1, 0] {
            let k =
                if depth == 0 || self.random.bool() { Kind::Variable } else { self.kind(false) };
            self.variables.clear();
            let pattern = self.pattern(&from.at(&k), depth);
            text += &format!("  {name} @{k} {pattern} = {}\n", self.term(&to.at(&k), 2));
        }
        self.variables.clear();
        self.families.push([from, to]);
        text
    }
}

const HEADER: &str = "\
{-# LANGUAGE AllowAmbiguousTypes, DataKinds, PolyKinds, RankNTypes, StandaloneKindSignatures #-}
{-# LANGUAGE TypeApplications, TypeFamilies, TypeOperators, UndecidableInstances #-}
import Data.Kind
import Data.Proxy
import GHC.Exts (Any)
import GHC.TypeLits
";

#[test]
fn a_well_kinded_program_is_accepted_and_reduction_keeps_kinds() {
    let mut values = 0;
    for seed in 0..150 {
        let mut maker =
            Maker { random: Rng::with_seed(seed), families: Vec::new(), variables: Vec::new() };
        let text = format!("{HEADER}{}", (0..5).map(|_| maker.family()).join(""));
        let program = Program::load(Source::new("M.hs", &*text), |_| None).unwrap();
        assert!(program.warnings().is_empty(), "{text}\n{}", program.warnings()[0]);
        for (number, [from, to]) in maker.families.clone().iter().enumerate() {
            let k = maker.kind(false);
            let target = format!("F{number} @{k} {}", maker.term(&from.at(&k), 3));
            let kind = program.kind_of(&target).unwrap().kind;
            let bare = |it: &str| it.replace(['(', ')'], "");
            assert_eq!(bare(&kind), bare(&to.at(&k).to_string()), "{text}\n{target}");

            let query = Query::parse_reduce(&program, &target).unwrap();
            let answer = certified(&program, &query, Options::new());
            let (normal, json) =
                (answer.normal_form_text().unwrap(), serde_json::to_value(&answer).unwrap());
            assert!(answer.warnings().is_empty(), "{text}\n{target}\n{:?}", answer.warnings());
            assert_eq!(
                verify(&query, &Answer::from_json(&program, &json).unwrap()),
                Ok(()),
                "{text}\n{json}"
            );
            let kept = program.kind_of(&format!("({normal} :: {kind})"));
            assert!(kept.is_ok(), "{text}\n{target} is {normal}");
            values += usize::from(!normal.contains("Any") && !normal.contains('F'));
        }
    }
    assert!(values > 200, "{values}");
}

#[test]
fn a_fam_files_own_constructor_hides_a_type_of_base() {
    let text = "data N = Z | S N\ntype family P (a :: N) :: N where P (S a) = a";
    let program =
        tyfam::Project::new().kinds(true).load(tyfam::Source::new("n.fam", text)).unwrap();
    assert!(program.warnings().is_empty(), "{:?}", program.warnings());
}
