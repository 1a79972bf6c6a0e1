use crate::rules::FindingRule;

/// One expectation against what was found.
#[derive(Clone, Debug)]
pub(crate) struct Assertion {
    pub(crate) name: String,
    /// Whether what was last seen is what was expected.
    pub(crate) holds: bool,
    /// The finding that keeps the capture from settling it.
    pub(crate) doubt: Option<FindingRule>,
    pub(crate) expected: String,
    pub(crate) found: String,
    /// Where the two differ, or why it cannot be told.
    pub(crate) detail: String,
    /// Whether all that it rests on is known. If not, and something went unseen, it may hold after all.
    pub(crate) known: bool,
}

impl Assertion {
    /// An unknown value satisfies nothing.
    pub(crate) fn equal<T: PartialEq + ToString>(name: String, expected: T, found: Option<T>) -> Assertion {
        let (holds, known) = (found.as_ref() == Some(&expected), found.is_some());
        let found = found.map_or("unknown".to_owned(), |found| found.to_string());
        Assertion {
            name,
            holds,
            doubt: None,
            expected: expected.to_string(),
            found,
            detail: String::new(),
            known,
        }
    }

    pub(crate) fn cast_doubt(&mut self, rule: FindingRule, why: String) {
        (self.doubt, self.detail) = (Some(rule), why);
    }

    pub(crate) fn diff(&self) -> String {
        let detail =
            if self.detail.is_empty() { String::new() } else { format!("\n           {}", self.detail) };
        format!("- expected {}\n+ found    {}{detail}", self.expected, self.found)
    }
}
