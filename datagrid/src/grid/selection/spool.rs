//! Holds the keys of a confirmed selection, in memory if they are few and otherwise in a file.

use std::io::{BufRead, BufReader, BufWriter, Seek, Write};

use tempfile::SpooledTempFile;

use crate::{
    error::{Error, Result},
    query::key::Key,
};

/// The size beyond which the keys move to a temporary file. That file has no name, so the system
/// deletes it even if the process is killed.
const MAX_IN_MEMORY: usize = 1 << 20;

/// Writes each key as a line of JSON.
pub(super) struct KeyWriter(BufWriter<SpooledTempFile>);

/// Reads the keys back, once.
pub(super) struct KeyReader(BufReader<SpooledTempFile>);

impl KeyWriter {
    pub(super) fn new() -> Self {
        Self(BufWriter::new(SpooledTempFile::new(MAX_IN_MEMORY)))
    }

    pub(super) fn push(&mut self, key: &Key) -> Result<()> {
        serde_json::to_writer(&mut self.0, key).map_err(Error::internal)?;
        self.0.write_all(b"\n").map_err(Error::internal)
    }

    pub(super) fn finish(self) -> Result<KeyReader> {
        let flushed = self.0.into_inner();
        let mut file = flushed.map_err(|error| Error::internal(error.into_error()))?;
        file.rewind().map_err(Error::internal)?;
        Ok(KeyReader(BufReader::new(file)))
    }
}

impl KeyReader {
    /// Returns the next `max` keys, or as many as are left.
    pub(super) fn take(&mut self, max: usize) -> Result<Vec<Key>> {
        let parse = |line: std::io::Result<String>| {
            serde_json::from_str(&line.map_err(Error::internal)?).map_err(Error::internal)
        };
        (&mut self.0).lines().take(max).map(parse).collect()
    }
}
