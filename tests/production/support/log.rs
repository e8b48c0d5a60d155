//! Everything that the process traces, at every level.

use std::{
    io,
    sync::{Mutex, Once},
};

use tracing::Level;

static LOG: Mutex<Vec<u8>> = Mutex::new(Vec::new());

struct Writer;

impl io::Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        LOG.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) fn capture() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        tracing_subscriber::fmt()
            .with_max_level(Level::TRACE)
            .with_writer(|| Writer)
            .init()
    });
}

pub(crate) fn lines_with(text: &str) -> Vec<String> {
    String::from_utf8_lossy(&LOG.lock().unwrap())
        .lines()
        .filter(|line| line.contains(text))
        .map(Into::into)
        .collect()
}

/// The rows that an export's statements among `lines` read for the file.
///
/// Its other statements are left out. Whether it checks a column for a mask depends on when another
/// test of this process last did.
pub(crate) fn rows_exported(lines: &[String]) -> usize {
    let rows = |line: &String| -> Option<usize> {
        let (_, statement) = line.split_once(" statement purpose=")?;
        let (purpose, rest) = statement.split_once(" rows=")?;
        let is_for_file = [r#""stream""#, r#""cursor""#, r#""batches""#].contains(&purpose);
        rest.split(' ').next().filter(|_| is_for_file)?.parse().ok()
    };
    lines.iter().filter_map(rows).sum()
}
