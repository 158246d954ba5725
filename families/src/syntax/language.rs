//! Which language a text is in, and the extensions that change what it means.

use super::declaration::Overlap;
use super::lexer::comment_end;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Fam,
    Haskell,
}

/// What a module's package says about how to read it.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The extensions that come before the module's own pragmas.
    pub extensions: Vec<String>,
    /// Macros, each as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Language {
    pub dialect: Dialect,
    pub cpp: bool,
    pub derive_any_class: bool,
    pub implicit_prelude: bool,
    /// What holds of an instance with no pragma.
    pub overlap: Overlap,
    pub poly_kinds: bool,
    pub quasi_quotes: bool,
    pub star_is_type: bool,
    pub strict_data: bool,
    pub template_haskell: bool,
}

impl Language {
    pub const FAM: Self = Self {
        dialect: Dialect::Fam,
        cpp: false,
        derive_any_class: false,
        implicit_prelude: false,
        overlap: Overlap::None,
        poly_kinds: true,
        quasi_quotes: false,
        star_is_type: false,
        strict_data: false,
        template_haskell: false,
    };

    /// GHC2021 with some extensions. A later one overrides an earlier, and any overrides an edition.
    pub fn haskell<'a>(extensions: impl Iterator<Item = &'a str>) -> Self {
        let mut language = Self {
            dialect: Dialect::Haskell,
            implicit_prelude: true,
            star_is_type: true,
            ..Self::FAM
        };
        let mut poly_kinds = None;
        for extension in extensions {
            let name = extension.strip_prefix("No").unwrap_or(extension);
            let is_on = name == extension;
            match name {
                "CPP" => language.cpp = is_on,
                "DeriveAnyClass" => language.derive_any_class = is_on,
                "ImplicitPrelude" => language.implicit_prelude = is_on,
                "IncoherentInstances" if is_on => language.overlap = Overlap::Incoherent,
                "OverlappingInstances" if is_on && language.overlap == Overlap::None => {
                    language.overlap = Overlap::Overlaps
                }
                "RebindableSyntax" => language.implicit_prelude &= !is_on,
                "Haskell98" | "Haskell2010" => language.poly_kinds = false,
                "GHC2021" | "GHC2024" => language.poly_kinds = true,
                "PolyKinds" | "TypeInType" => poly_kinds = Some(is_on),
                "Strict" | "StrictData" => language.strict_data = is_on,
                "QuasiQuotes" => language.quasi_quotes = is_on,
                "StarIsType" => language.star_is_type = is_on,
                "TemplateHaskell" | "TemplateHaskellQuotes" => language.template_haskell = is_on,
                _ => {}
            }
        }
        Self { poly_kinds: poly_kinds.unwrap_or(language.poly_kinds), ..language }
    }

    #[inline]
    pub fn is_fam(self) -> bool {
        self.dialect == Dialect::Fam
    }
}

/// The insides of the pragmas among the comments that a text starts with.
pub fn pragmas(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        loop {
            rest = rest.trim_start();
            let is_line = rest.starts_with("--") || rest.starts_with('#');
            let end = if is_line { rest.find('\n')? } else { comment_end(rest, 0)? };
            let comment = rest.split_at(end);
            rest = comment.1;
            if let Some(inside) = comment.0.strip_prefix("{-#") {
                return Some(inside.trim_end_matches("#-}").trim());
            }
        }
    })
}

/// The extensions that a module's header turns on or off.
pub fn extensions(text: &str) -> impl Iterator<Item = &str> {
    pragmas(text).flat_map(|pragma| {
        let mut words = pragma.split([',', ' ', '\t', '\n']).filter(|word| !word.is_empty());
        let is_language = words.next().is_some_and(|word| word.eq_ignore_ascii_case("LANGUAGE"));
        words.filter_map(move |word| match word {
            _ if is_language => Some(word),
            "-cpp" => Some("CPP"),
            _ => word.strip_prefix("-X"),
        })
    })
}
