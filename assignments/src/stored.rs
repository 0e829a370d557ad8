//! An assignment as it is stored and sent to workers: its files.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Assignment;

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    files: BTreeMap<String, Content>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Content {
    Text(String),
    Base64(String),
}

impl Serialize for Assignment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let content = |bytes: &[u8]| match str::from_utf8(bytes) {
            Ok(text) => Content::Text(text.into()),
            Err(_) => Content::Base64(BASE64_STANDARD.encode(bytes)),
        };
        let files = self.staff_only().all().iter();
        let files = files.map(|(name, bytes)| (name.clone(), content(bytes))).collect();
        Stored { format: FORMAT, files }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Assignment {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(deserializer)?;
        if stored.format > FORMAT {
            return Err(Error::custom("a newer Lockgrade stored this assignment; upgrade"));
        }
        let files = stored.files.into_iter().map(|(name, content)| match content {
            Content::Text(text) => Ok((name, text.into_bytes())),
            Content::Base64(text) => BASE64_STANDARD.decode(text).map(|bytes| (name, bytes)),
        });
        let files = files.collect::<Result<_, _>>().map_err(Error::custom)?;
        Self::from_files(files).map_err(Error::custom)
    }
}
