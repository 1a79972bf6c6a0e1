/// Declares an enum whose variants go by their names in kebab case, in text and in JSON alike.
macro_rules! named_enum {
    ($(#[$attribute:meta])* $visibility:vis enum $name:ident $variants:tt) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize, strum::Display, strum::IntoStaticStr)]
        #[serde(rename_all = "kebab-case")]
        #[strum(serialize_all = "kebab-case")]
        $(#[$attribute])*
        $visibility enum $name $variants

        impl $name {
            /// The name used in every output.
            $visibility fn name(self) -> &'static str {
                self.into()
            }
        }
    };
}

pub(crate) use named_enum;
