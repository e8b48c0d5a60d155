//! Detects that the client has disconnected while a workbook is still being built.
//!
//! A workbook can be written only after its last row, but a server learns that a client has closed
//! its connection only when a write fails. Every workbook begins with the same few bytes, so a slow
//! export sends those ahead, one at a time.

use std::{
    io::{self, Write},
    time::{Duration, Instant},
};

use rust_xlsxwriter::Workbook;

/// The bytes of a ZIP file's first header that come before its checksum and sizes.
const FIXED_BYTES: usize = 14;
/// The delay before the first byte is sent. Until then, a failure can still be reported with an
/// HTTP status and a message.
const FIRST_BEAT: Duration = Duration::from_secs(2);
/// Each byte is sent this many times later than the one before, so that the bytes last for about a
/// minute.
const SLOWDOWN: f64 = 1.3;
const ROWS_BETWEEN_FLUSHES: u32 = 64;

/// Wraps a workbook's destination. When the finished file is written, it skips the bytes that it
/// has already sent.
pub(super) struct Heartbeat<'a> {
    out: &'a mut (dyn Write + Send),
    first_row: Option<Instant>,
    /// When the next byte is due, counted from the first row.
    next_beat: Duration,
    sent_ahead: Vec<u8>,
}

impl<'a> Heartbeat<'a> {
    pub(super) fn new(out: &'a mut (dyn Write + Send)) -> Self {
        Self {
            out,
            first_row: None,
            next_beat: FIRST_BEAT,
            sent_ahead: Vec::new(),
        }
    }

    /// Sends the next byte if it is due. Call this for each row, counting from 1. It fails if the
    /// destination has been closed.
    pub(super) fn beat(&mut self, row: u32) -> io::Result<()> {
        let elapsed = self.first_row.get_or_insert_with(Instant::now).elapsed();
        let is_due = elapsed >= self.next_beat && self.sent_ahead.len() < FIXED_BYTES;
        if is_due {
            let mut empty = Vec::new();
            Workbook::new()
                .save_to_writer(&mut empty)
                .map_err(io::Error::other)?;
            let byte = *empty
                .get(self.sent_ahead.len())
                .ok_or(io::ErrorKind::UnexpectedEof)?;
            self.out.write_all(&[byte])?;
            self.sent_ahead.push(byte);
            self.next_beat = elapsed.mul_f64(SLOWDOWN);
        }
        if is_due || row.is_multiple_of(ROWS_BETWEEN_FLUSHES) {
            self.out.flush()
        } else {
            Ok(())
        }
    }
}

impl Write for Heartbeat<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.sent_ahead.is_empty() {
            return self.out.write(bytes);
        }
        let skipped = bytes.len().min(self.sent_ahead.len());
        if bytes[..skipped] != self.sent_ahead[..skipped] {
            return Err(io::Error::other(
                "the workbook does not begin with the bytes that were sent ahead",
            ));
        }
        self.sent_ahead.drain(..skipped);
        Ok(skipped)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
