//! The rules of evidence that theories add.

/// The rule of an [`Inference::Theory`](crate::Inference::Theory) step. The first of that step's
/// `args` is the constraint that it proves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TheoryRule {
    /// A hypothesis about some new variables, which are the other `args`.
    Suppose,
    /// A quantified constraint, from a supposition and its head under that.
    Generalise,
    /// The head of a quantified constraint at the other `args`, from it and its context.
    Specialise,
    /// `KnownNat`, `KnownSymbol` or `KnownChar` of a literal.
    Literal,
    /// `Typeable` of a constructor, of an application, or of a known literal.
    Typeable,
    /// `Coercible a b` from `a ~ b`.
    CoerceRefl,
    /// `Coercible b a` from `Coercible a b`.
    CoerceSym,
    /// `Coercible a c` from `Coercible a b` and `Coercible b c`.
    CoerceTrans,
    /// `Coercible (f a..) (g a..)` from `Coercible f g`.
    CoerceApp,
    /// A newtype is coercible to its field.
    Unwrap,
    /// `Coercible (T a..) (T b..)` from what the role of each argument asks.
    Lift,
    /// The same backwards, for the argument of a data type whose number is the second of `args`.
    Project,
    /// Two sums of products have one normal form.
    Semiring,
    /// An inequality, from a sum of others, each times one of `args`.
    Linear,
    /// `a ~ b` from `a <= b` and `b <= a`.
    Antisymmetry,
    /// An inequality, from a supposition of its opposite and `1 <= 0` under that.
    Contradiction,
    /// An inequality, from the result of a comparison.
    Order,
    /// The result of a comparison, from inequalities.
    Compare,
    /// What holds of the call of `-`, `Div`, `Mod` or `^` that is the second of `args`.
    Operation,
}

impl TheoryRule {
    const NAMES: [(Self, &str); 19] = [
        (Self::Suppose, "suppose"),
        (Self::Generalise, "generalise"),
        (Self::Specialise, "specialise"),
        (Self::Literal, "literal"),
        (Self::Typeable, "typeable"),
        (Self::CoerceRefl, "coerce-refl"),
        (Self::CoerceSym, "coerce-sym"),
        (Self::CoerceTrans, "coerce-trans"),
        (Self::CoerceApp, "coerce-app"),
        (Self::Unwrap, "unwrap"),
        (Self::Lift, "lift"),
        (Self::Project, "project"),
        (Self::Semiring, "semiring"),
        (Self::Linear, "linear"),
        (Self::Antisymmetry, "antisymmetry"),
        (Self::Contradiction, "contradiction"),
        (Self::Order, "order"),
        (Self::Compare, "compare"),
        (Self::Operation, "operation"),
    ];

    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    #[cfg(feature = "read-json")]
    pub(super) fn named(name: &str) -> Option<Self> {
        Self::NAMES.into_iter().find(|it| it.1 == name).map(|it| it.0)
    }
}
