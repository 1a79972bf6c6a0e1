use crate::event::Verdict;
use crate::policy::{Policy, Standing};
use crate::rules::FindingRule;

/// One thing that an [expectation file](crate::Setup::expect_file) asks for, against what was found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expectation {
    /// Its key in the file: `ram`, `commands`, or one such as `config.lcd` or `display.value`.
    pub name: String,
    /// What the file asks for.
    pub expected: String,
    /// What was last seen.
    pub found: String,
    /// Where the two differ, or why it cannot be told. It may be empty.
    pub detail: String,
    pub(super) holds: bool,
    /// The finding that keeps the capture from settling it.
    pub(super) doubt: Option<FindingRule>,
    /// Whether all that it rests on is known. If not, and something went unseen, it may hold after all.
    pub(super) known: bool,
    pub(crate) standing: Standing,
}

impl Expectation {
    /// It passes if it is met, and is inconclusive if the capture cannot tell.
    pub fn verdict(&self) -> Verdict {
        if let Standing::Counts(verdict) = self.standing { verdict } else { Verdict::Inconclusive }
    }

    /// Waiving the reason for a doubt has the expectation judged on what was last seen.
    pub(super) fn weigh(&mut self, policy: &Policy) {
        self.standing = match self.doubt {
            Some(rule) if !policy.allows(rule) => policy.doubt(),
            _ => Standing::Counts(if self.holds { Verdict::Pass } else { Verdict::Fail }),
        };
    }

    /// An unknown value satisfies nothing.
    pub(crate) fn equal<T: PartialEq + ToString>(name: String, expected: T, found: Option<T>) -> Expectation {
        let (holds, known) = (found.as_ref() == Some(&expected), found.is_some());
        let found = found.map_or("unknown".to_owned(), |found| found.to_string());
        Expectation {
            name,
            holds,
            doubt: None,
            standing: Standing::NotCounted,
            expected: expected.to_string(),
            found,
            detail: String::new(),
            known,
        }
    }

    pub(crate) fn cast_doubt(&mut self, rule: FindingRule, why: String) {
        self.doubt = Some(rule);
        self.detail = why;
    }

    #[cfg(feature = "report")]
    pub(crate) fn word(&self) -> &'static str {
        match self.standing {
            Standing::Counts(Verdict::Pass) => "met",
            Standing::Counts(Verdict::Fail) => "unmet",
            Standing::Counts(Verdict::Inconclusive) | Standing::NotCounted => "inconclusive",
            Standing::Waived => "waived",
        }
    }

    pub(crate) fn is_met(&self) -> bool {
        self.verdict() == Verdict::Pass
    }

    pub(crate) fn diff(&self) -> String {
        let detail =
            if self.detail.is_empty() { String::new() } else { format!("\n           {}", self.detail) };
        format!("- expected {}\n+ found    {}{detail}", self.expected, self.found)
    }
}
