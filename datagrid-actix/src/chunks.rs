//! The writer that an export fills, on a blocking thread.

use std::{io, mem, time::Duration};

use actix_web::web::Bytes;
use futures_lite::future::block_on;
use tokio::sync::mpsc;

const CHUNK: usize = 64 << 10;

/// Blocks while the client is behind, and fails once it has left, which ends the query.
pub(crate) struct Chunks {
    buffer: Vec<u8>,
    sender: mpsc::Sender<Bytes>,
    patience: Duration,
    /// Once given up on, the client is not waited for again.
    gave_up: bool,
}

impl Chunks {
    pub(crate) fn new(sender: mpsc::Sender<Bytes>, patience: Duration) -> Self {
        Self { buffer: Vec::new(), sender, patience, gave_up: false }
    }

    pub(crate) fn take_rest(&mut self) -> Vec<u8> {
        mem::take(&mut self.buffer)
    }

    pub(crate) fn gave_up(&self) -> bool {
        self.gave_up
    }
}

impl io::Write for Chunks {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend_from_slice(bytes);
        if !self.gave_up && self.buffer.len() >= CHUNK {
            let chunk = self.take_rest().into();
            self.gave_up = block_on(self.sender.send_timeout(chunk, self.patience)).is_err();
        }
        if self.gave_up { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(bytes.len()) }
    }

    /// Writers also flush when they are dropped after a failure, so the rest waits for the outcome.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
