//! The texts that a program came from, and places in them.

use std::sync::Arc;

use tyfam_engine::{Diagnostic, Place, Source};

use crate::syntax::{Dialect, Mistake, Span, excerpt, is_name_char};

/// A place in one of a program's sources.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub source: u32,
    pub span: Span,
}

/// A stretch of a listing: the text that declarations from a Rust program print as.
#[derive(Clone)]
pub struct Piece {
    pub span: Span,
    /// The caller's own text that it is a copy of. A value has none.
    pub original: Option<Arc<Source>>,
}

/// The built-in modules, then the imported ones, and last the program's own.
#[derive(Default)]
pub struct Sources {
    pub list: Vec<(Arc<Source>, Dialect)>,
    /// They are there if the last source is a listing.
    pub pieces: Vec<Piece>,
}

impl Sources {
    /// Just a file that may be a listing, for [`as_written`](Self::as_written).
    pub fn listing(source: &Arc<Source>, pieces: &[Piece]) -> Self {
        Self { list: vec![(Arc::clone(source), Dialect::Fam)], pieces: pieces.to_vec() }
    }

    /// Where a name is last written in a stretch of a source, or else that stretch.
    pub fn find_name(&self, origin: Origin, name: &str) -> Span {
        let text = &self.list[origin.source as usize].0.text()[origin.span.range()];
        let is_whole = |&(at, _): &(usize, &str)| {
            !text[..at].ends_with(is_name_char)
                && !text[at + name.len()..].starts_with(is_name_char)
        };
        let found =
            text.rmatch_indices(name).find(is_whole).map(|it| origin.span.start as usize + it.0);
        found.map_or(origin.span, |start| Span::new(start, start + name.len()))
    }

    pub fn root(&self) -> &Arc<Source> {
        &self.list[self.list.len() - 1].0
    }

    pub fn is_fam(&self, origin: Origin) -> bool {
        self.list[origin.source as usize].1 == Dialect::Fam
    }

    pub fn place(&self, origin: Origin) -> Place {
        let place = self.list[origin.source as usize].0.place(origin.span.range());
        self.piece(&place).and_then(|piece| piece.rebase(&place)).unwrap_or(place)
    }

    pub fn locate(&self, source: u32, mistake: &Mistake) -> Diagnostic {
        Diagnostic::at(self.place(Origin { source, span: mistake.span() }), mistake.message())
    }

    /// The warning for a declaration of a Haskell module that could not be used.
    pub fn passed_over(&self, source: u32, mistake: &Mistake) -> Diagnostic {
        let mut warning = self.locate(source, mistake);
        warning.message.insert_str(0, "this declaration is passed over: ");
        warning
    }

    fn piece(&self, place: &Place) -> Option<&Piece> {
        let after = self.pieces.partition_point(|it| it.span.start as usize <= place.range().start);
        self.pieces.get(after.checked_sub(1)?).filter(|_| Arc::ptr_eq(place.source(), self.root()))
    }

    /// A diagnostic with no place in a listing, which the caller never wrote. A value is quoted.
    pub fn as_written(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        for (place, label) in std::mem::take(&mut diagnostic.places) {
            match self.piece(&place).map(|piece| (piece, piece.rebase(&place))) {
                None => diagnostic.places.push((place, label)),
                Some((_, Some(original))) => diagnostic.places.push((original, label)),
                Some((piece, None)) => {
                    let quoted = excerpt(&self.root().text()[piece.span.range()]);
                    diagnostic.message += &match &*label {
                        "" => format!(", in `{quoted}`"),
                        _ => format!(" ({label}: `{quoted}`)"),
                    };
                }
            }
        }
        diagnostic
    }
}

impl Piece {
    fn rebase(&self, place: &Place) -> Option<Place> {
        let (range, offset) = (place.range(), self.span.start as usize);
        Some(self.original.as_ref()?.place(range.start - offset..range.end - offset))
    }
}
