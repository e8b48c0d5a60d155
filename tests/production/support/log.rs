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

/// The rows that the statements among `lines` read, without those of counts.
pub(crate) fn rows_read(lines: &[String]) -> usize {
    let rows = |line: &String| {
        line.split_once(" statement ")?
            .1
            .split_once("rows=")?
            .1
            .split(' ')
            .next()?
            .parse()
            .ok()
    };
    lines
        .iter()
        .filter(|line| !line.contains("purpose=\"count"))
        .filter_map(rows)
        .map(|rows: usize| rows)
        .sum()
}
