//! The file or files of one capture, and the way from them to batches of samples.

use super::{Batches, Capture, CaptureError, Header, Hints, Request, Source, folder, sniff};

/// Reads the header. The caller decides on which thread, since only it knows whether there are any.
pub(crate) type Opener<'a> = Box<dyn FnOnce(Hints) -> Result<(Header, Start<'a>), CaptureError> + 'a>;
/// Starts on the body, once it is known which channels to watch.
type Start<'a> = Box<dyn FnOnce(Request) -> Box<dyn Batches + 'a> + 'a>;

pub(crate) enum Files<S> {
    One(S),
    /// Each with its name. They hold a channel or two each.
    Folder(Vec<(String, S)>),
}

impl<'a, S: Source + 'a> Files<S> {
    pub(crate) fn open(self, hints: &Hints) -> Result<Capture<'a>, CaptureError> {
        let boxed = |source| Box::new(source) as Box<dyn Source>;
        match self {
            Files::One(source) => {
                let source = boxed(source);
                #[cfg(feature = "report")]
                let source = super::digest::hashed(source, hints.digest.clone());
                sniff::open(source, hints)?.into_capture(hints)
            }
            Files::Folder(files) => {
                folder::open(files.into_iter().map(|(name, source)| (name, boxed(source))).collect(), hints)
            }
        }
    }

    /// Reads on the caller's thread.
    pub(crate) fn opener(self) -> Opener<'a> {
        Box::new(|hints| {
            let (header, body) = self.open(&hints)?.split();
            Ok((header, Box::new(|request| Box::new(body.stream(&request)))))
        })
    }
}
