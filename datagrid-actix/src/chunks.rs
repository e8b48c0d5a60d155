//! The writer that passes an export from its blocking thread to the response.

use std::{
    io, mem,
    time::{Duration, Instant},
};

use actix_web::web::Bytes;
use futures_lite::future::block_on;
use tokio::sync::mpsc;

const CHUNK_BYTES: usize = 64 << 10;
/// `flush` sends nothing until this much time has passed, so that a small file is sent in one piece
/// with a `Content-Length`.
const QUICK_EXPORT: Duration = Duration::from_secs(1);

/// Collects bytes into chunks and sends them to the response.
///
/// A write blocks while the client is reading too slowly. It fails once the client has disconnected
/// or `max_wait` has passed, and that failure stops the query.
pub(crate) struct ChunkWriter {
    buffer: Vec<u8>,
    sender: mpsc::Sender<Bytes>,
    max_wait: Duration,
    started: Instant,
    /// Set when the client has disconnected or timed out. Later writes then fail immediately.
    gave_up: bool,
}

impl ChunkWriter {
    pub(crate) fn new(sender: mpsc::Sender<Bytes>, max_wait: Duration) -> Self {
        Self {
            buffer: Vec::new(),
            sender,
            max_wait,
            started: Instant::now(),
            gave_up: false,
        }
    }

    /// Takes the bytes that have not been sent yet.
    pub(crate) fn take_rest(&mut self) -> Vec<u8> {
        mem::take(&mut self.buffer)
    }

    pub(crate) fn gave_up(&self) -> bool {
        self.gave_up
    }

    /// Sends the buffer if `is_due` is true. In either case, fails if the response was dropped.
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

impl io::Write for ChunkWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend_from_slice(bytes);
        self.send(self.buffer.len() >= CHUNK_BYTES)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send(!self.buffer.is_empty() && self.started.elapsed() >= QUICK_EXPORT)
    }
}
