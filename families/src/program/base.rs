//! What is known of Haskell's `base` package, whose source is never read.

pub const PRELUDE: &str = include_str!("prelude.fam");

/// The name of the prelude's module, which qualifies a built-in name that a file has shadowed.
pub const PRELUDE_NAME: &str = "Builtin";

const NATURALS: &str = "+ - * ^ Div Mod Log2 <=? <= CmpNat";
const SYMBOLS: &str =
    "CmpSymbol CmpChar AppendSymbol ConsSymbol UnconsSymbol CharToNat NatToChar TypeError";
const BOOLEANS: &str = "If Not && ||";
const ORDERS: &str = "Compare OrdCond <=? <? >? >=? <= < > >= Max Min";

/// The modules of `base` that only have data types and classes, with all that lie under them.
const PLAIN_MODULES: &str = "Prelude GHC Foreign System Numeric Type Unsafe Debug Text.Read Text.Show Text.Printf \
    Text.ParserCombinators Control.Applicative Control.Arrow Control.Category Control.Concurrent Control.Exception \
    Control.Monad Data.Bifoldable Data.Bifunctor Data.Bitraversable Data.Bits Data.Bool Data.Char Data.Coerce \
    Data.Complex Data.Data Data.Dynamic Data.Either Data.Eq Data.Fixed Data.Foldable Data.Function Data.Functor \
    Data.IORef Data.Int Data.Ix Data.Kind Data.List Data.Maybe Data.Monoid Data.Ord Data.Proxy Data.Ratio Data.STRef \
    Data.Semigroup Data.String Data.Traversable Data.Tuple Data.Type.Coercion Data.Typeable Data.Unique Data.Version \
    Data.Void Data.Word";

/// Names that are taken for data types or classes even where a missing module could supply them.
const WELL_KNOWN: &str = "Int Integer Word Float Double Char IO Type Constraint Nat Natural Symbol Proxy Void Identity \
    Const Compose Int8 Int16 Int32 Int64 Word8 Word16 Word32 Word64 Ratio IORef ByteString Eq Ord Show Read Enum \
    Bounded Num Integral Functor Applicative Monad Foldable Traversable Semigroup Monoid Coercible Typeable KnownNat \
    KnownSymbol";

/// The families and synonyms that a module exports, if it is one of `base`.
pub fn exports(module: &str) -> Option<impl Iterator<Item = &'static str>> {
    let is_under = |parent: &str| {
        module.strip_prefix(parent).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let lists: &[&str] = match module {
        "GHC.TypeLits" => &[NATURALS, SYMBOLS],
        "GHC.TypeNats" => &[NATURALS],
        "GHC.TypeError" => &["TypeError"],
        "Data.Type.Bool" => &[BOOLEANS],
        "Data.Type.Equality" => &["=="],
        "Data.Type.Ord" => &[ORDERS],
        "GHC.Exts" | "GHC.Base" | "GHC.Types" | "GHC.IsList" => &["Any Item"],
        "GHC.Generics" => &["Rep Rep1"],
        "Prelude" | "Data.String" => &["String"],
        _ if PLAIN_MODULES.split(' ').any(is_under) => &[],
        _ => return None,
    };
    Some(lists.iter().flat_map(|list| list.split(' ')))
}

/// The families and synonyms that a `.fam` file has with no import.
pub fn always_in_scope() -> impl Iterator<Item = &'static str> {
    [NATURALS, SYMBOLS, BOOLEANS, ORDERS, "=="].into_iter().flat_map(|list| list.split(' '))
}

pub fn is_well_known(name: &str) -> bool {
    WELL_KNOWN.split(' ').any(|known| known == name)
}
