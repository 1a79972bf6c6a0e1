//! The profiles built into the binary: every file in `profiles/`, so a new chip takes no code.

use std::sync::{Arc, LazyLock, OnceLock};

use include_dir::{Dir, File, include_dir};

use super::{Chip, Code, Command, profile};
use crate::sort::sort_by_key;
use crate::stored::Document;

static PROFILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/chip/profiles");

/// Parsed on first use, since most runs need one chip and start-up time counts.
struct Builtin {
    name: &'static str,
    text: &'static str,
    chip: OnceLock<Arc<Chip>>,
}

impl Builtin {
    fn new(file: &'static File<'static>) -> Option<Builtin> {
        let name = file.path().to_str()?.strip_suffix(".toml")?;
        Some(Builtin { name, text: file.contents_utf8()?, chip: OnceLock::new() })
    }

    fn chip(&self) -> &Arc<Chip> {
        self.chip.get_or_init(|| {
            Arc::new(
                profile::parse(&Document::new(self.name, self.text)).expect("built-in profiles are tested"),
            )
        })
    }
}

static BUILTINS: LazyLock<Vec<Builtin>> = LazyLock::new(|| {
    let mut builtins: Vec<Builtin> = PROFILES.files().filter_map(Builtin::new).collect();
    sort_by_key(&mut builtins, |builtin| builtin.name);
    builtins
});

pub(crate) fn builtin_chips() -> impl Iterator<Item = &'static Arc<Chip>> {
    BUILTINS.iter().map(Builtin::chip)
}

pub(super) fn find(name: &str) -> Option<Arc<Chip>> {
    let by_name = BUILTINS.iter().find(|builtin| builtin.name.eq_ignore_ascii_case(name)).map(Builtin::chip);
    let by_alias =
        || builtin_chips().find(|chip| chip.aliases.iter().any(|alias| alias.eq_ignore_ascii_case(name)));
    by_name.or_else(by_alias).cloned()
}

/// The first built-in chip that has a command with this code, and that command.
pub(crate) fn builtin_command(code: Code) -> Option<(&'static Chip, &'static Command)> {
    builtin_chips().find_map(|chip| Some((&**chip, chip.commands.get(code)?)))
}
