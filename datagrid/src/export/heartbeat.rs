//! Notices that nobody is waiting for a workbook any more.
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
/// Until the first byte is sent, a failure can still have an HTTP status and a message.
const FIRST_BEAT: Duration = Duration::from_secs(2);
/// Each beat comes this much later than the one before, so the bytes last for about a minute.
const SLOWDOWN: f64 = 1.3;
const ROWS_BETWEEN_FLUSHES: u32 = 64;

/// A workbook's destination. It leaves out of the finished file what it has sent ahead.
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

    /// Call this for each row, counting from 1. It fails once the destination does.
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
