//! The file or files of one capture, and the way from them to batches of samples.

use super::{Batches, Capture, CaptureError, Header, Hints, Request, Source, folder, sniff};

/// Reads the header. The caller decides on which thread, since only it knows whether there are any.
pub(crate) type Opener<'a> = Box<dyn FnOnce(Hints) -> Result<(Header, Start<'a>), CaptureError> + 'a>;
/// Starts on the body, once it is known which channels to watch.
type Start<'a> = Box<dyn FnOnce(Request) -> Box<dyn Batches + 'a> + 'a>;

/// By a file's name. A scope also saves pictures and settings in a capture's folder.
pub(crate) fn may_hold_samples(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_aside = name.starts_with('.') || name.starts_with("readme");
    !is_aside && [".csv", ".txt", ".bin"].iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending))
}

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
