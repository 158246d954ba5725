//! What is known of Haskell's `base` package, whose source is never read.

pub const PRELUDE: &str = include_str!("prelude.fam");

/// The name of the prelude's module, which qualifies a built-in name that a file has shadowed.
pub const PRELUDE_NAME: &str = "Builtin";

const NATURALS: &str = "+ - * ^ Div Mod Log2 <=? <= CmpNat";
const SYMBOLS: &str =
    "CmpSymbol CmpChar AppendSymbol ConsSymbol UnconsSymbol CharToNat NatToChar TypeError";
const BOOLEANS: &str = "If Not && ||";
const ORDERS: &str = "Compare OrdCond <=? <? >? >=? <= < > >= Max Min";

const PRELUDE_SYNONYMS: &str = "String FilePath IOError Rational ReadS ShowS";

/// The other modules of `base` that are commonly imported. They export no family and no synonym.
const PLAIN_MODULES: &str = "Control.Applicative Control.Arrow Control.Category Control.Concurrent \
    Control.Concurrent.Chan Control.Concurrent.MVar Control.Exception Control.Exception.Base Control.Monad \
    Control.Monad.Fail Control.Monad.Fix Control.Monad.IO.Class Control.Monad.ST Control.Monad.ST.Lazy \
    Control.Monad.ST.Strict Control.Monad.ST.Unsafe Control.Monad.Zip Data.Bifoldable Data.Bifunctor \
    Data.Bitraversable Data.Bits Data.Bool Data.Char Data.Coerce Data.Complex Data.Data Data.Dynamic Data.Either \
    Data.Eq Data.Foldable Data.Function Data.Functor Data.Functor.Classes Data.Functor.Compose Data.Functor.Const \
    Data.Functor.Contravariant Data.Functor.Identity Data.Functor.Product Data.Functor.Sum Data.IORef Data.Int \
    Data.Ix Data.Kind Data.List Data.List.NonEmpty Data.Maybe Data.Monoid Data.Ord Data.Proxy Data.STRef Data.Semigroup \
    Data.Traversable Data.Tuple Data.Type.Coercion Data.Typeable Data.Unique Data.Version Data.Void Data.Word \
    Debug.Trace Foreign Foreign.C.Types Foreign.ForeignPtr Foreign.Marshal Foreign.Marshal.Alloc \
    Foreign.Marshal.Array Foreign.Marshal.Utils Foreign.Ptr Foreign.StablePtr Foreign.Storable GHC.Arr GHC.Classes \
    GHC.Enum GHC.Err GHC.Float GHC.Int GHC.List GHC.Magic GHC.Natural GHC.Num GHC.OverloadedLabels GHC.Prim GHC.Ptr \
    GHC.Records GHC.ST GHC.Stack GHC.Word Numeric Numeric.Natural System.Environment System.Exit System.IO.Unsafe \
    System.Info System.Mem System.Timeout Text.Printf Type.Reflection Unsafe.Coerce";

/// Types that share a name with a better-known one: the name, and the modules that export them.
const HOMONYMS: [(&str, &str); 13] = [
    ("ByteString", "Data.ByteString.Lazy Data.ByteString.Lazy.Char8"),
    ("First", "Data.Semigroup"),
    ("Last", "Data.Semigroup"),
    ("Product", "Data.Functor.Product"),
    ("RWST", "Control.Monad.Trans.RWS.Strict Control.Monad.RWS.Strict"),
    ("ST", "Control.Monad.ST.Lazy"),
    ("StateT", "Control.Monad.Trans.State.Strict Control.Monad.State.Strict"),
    ("Sum", "Data.Functor.Sum"),
    ("Text", "Data.Text.Lazy"),
    ("Vector", "Data.Vector.Primitive"),
    ("Vector", "Data.Vector.Storable"),
    ("Vector", "Data.Vector.Unboxed"),
    ("WriterT", "Control.Monad.Trans.Writer.Strict Control.Monad.Writer.Strict"),
];

/// Names that are taken for data types or classes even where a missing module could supply them.
const WELL_KNOWN: &str = "Int Integer Word Float Double Char IO Type Constraint Nat Natural Symbol Proxy Void Identity \
    Const Compose Int8 Int16 Int32 Int64 Word8 Word16 Word32 Word64 Ratio IORef ByteString Eq Ord Show Read Enum \
    Bounded Num Integral Functor Applicative Monad Foldable Traversable Semigroup Monoid Coercible Typeable KnownNat \
    KnownSymbol";

/// The families and synonyms that a module exports, if it is one of `base`.
pub fn exports(module: &str) -> Option<impl Iterator<Item = &'static str>> {
    let lists: &[&str] = match module {
        "GHC.TypeLits" => &[NATURALS, SYMBOLS],
        "GHC.TypeNats" => &[NATURALS],
        "GHC.TypeError" => &["TypeError"],
        "Data.Type.Bool" => &[BOOLEANS],
        "Data.Type.Equality" => &["=="],
        "Data.Type.Ord" => &[ORDERS],
        "GHC.Exts" | "GHC.Base" | "GHC.Types" | "GHC.IsList" => &["Any Item"],
        "GHC.Generics" => &["Rep Rep1 Rec0 D1 C1 S1"],
        "Prelude" => &[PRELUDE_SYNONYMS],
        "Data.String" => &["String"],
        "Data.Ratio" | "GHC.Real" => &["Rational"],
        "Data.Fixed" => &["Uni Deci Centi Milli Micro Nano Pico"],

        "System.IO" | "GHC.IO" => &["FilePath"],
        "System.IO.Error" => &["IOError"],
        "Text.Show" | "GHC.Show" => &["ShowS"],
        "Text.Read" | "GHC.Read" | "Text.ParserCombinators.ReadP" => &["ReadS"],
        _ if PLAIN_MODULES.split(' ').any(|plain| plain == module) => &[],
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

/// The types of a module that must be kept apart from others of the same name. Each comes with a
/// number, which is the same for every module that exports that type.
pub fn homonyms(module: &str) -> impl Iterator<Item = (usize, &'static str)> {
    let has = move |modules: &str| modules.split(' ').any(|known| known == module);
    HOMONYMS.iter().enumerate().filter(move |(_, it)| has(it.1)).map(|(number, it)| (number, it.0))
}
