//! The writer that an export fills, on a blocking thread.

use std::{
    io, mem,
    time::{Duration, Instant},
};

use actix_web::web::Bytes;
use futures_lite::future::block_on;
use tokio::sync::mpsc;

const CHUNK: usize = 64 << 10;
/// Flushing sends nothing before this, so that a small file goes out whole, with its length.
const QUICK_EXPORT: Duration = Duration::from_secs(1);

/// Blocks while the client is behind, and fails once it has left, which ends the query.
pub(crate) struct Chunks {
    buffer: Vec<u8>,
    sender: mpsc::Sender<Bytes>,
    max_wait: Duration,
    started: Instant,
    /// Once given up on, the client is not waited for again.
    gave_up: bool,
}

impl Chunks {
    pub(crate) fn new(sender: mpsc::Sender<Bytes>, max_wait: Duration) -> Self {
        Self {
            buffer: Vec::new(),
            sender,
            max_wait,
            started: Instant::now(),
            gave_up: false,
        }
    }

    pub(crate) fn take_rest(&mut self) -> Vec<u8> {
        mem::take(&mut self.buffer)
    }

    pub(crate) fn gave_up(&self) -> bool {
        self.gave_up
    }

    /// Sends the buffer if it `is_due`. Either way, it fails if the response has been dropped.
    fn send(&mut self, is_due: bool) -> io::Result<()> {
        self.gave_up |= self.sender.is_closed();
        if is_due && !self.gave_up {
            let chunk = self.take_rest().into();
            self.gave_up = block_on(self.sender.send_timeout(chunk, self.max_wait)).is_err();
        }
        if self.gave_up {
            Err(io::ErrorKind::BrokenPipe.into())
        } else {
            Ok(())
        }
    }
}

impl io::Write for Chunks {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend_from_slice(bytes);
        self.send(self.buffer.len() >= CHUNK)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send(!self.buffer.is_empty() && self.started.elapsed() >= QUICK_EXPORT)
    }
}
