//! Streams a file from the thread that writes it to the client.

use std::{io, time::Duration};

use actix_web::{HttpRequest, HttpResponse, HttpResponseBuilder, http::StatusCode, web::Bytes};
use datagrid::{
    __private::{AnyScope, Rows},
    Error, Format, Request,
};
use futures_lite::{StreamExt, future, stream};
use tokio::sync::mpsc;

use crate::{
    chunks::ChunkWriter,
    file_name::attachment,
    job::Operation,
    mounted::Mounted,
    response::{log, private_response},
};

/// An export is abandoned if its client reads nothing for this many statement timeouts, because it
/// holds a database connection while it waits.
const TIMEOUT_FACTOR: u32 = 3;
/// The last line of an export that failed partway. A proxy that talks to us over HTTP/1.0 cannot
/// tell a broken stream from a finished one, so the file itself has to say so. The page's script
/// looks for this line.
const INCOMPLETE_MARKER: &str =
    "\r\nERROR: the export failed here, and this file is incomplete.\r\n";

/// At an error, actix drops what it has not yet sent, which by default is less than this many bytes.
const WRITE_BUFFER_BYTES: usize = 32 << 10;

/// Starts an export and returns the response that streams it.
pub(crate) async fn export(
    mounted: &Mounted,
    http: &HttpRequest,
    scope: AnyScope,
    request: Request,
    format: Format,
) -> Result<HttpResponse, Error> {
    let (sender, mut receiver) = mpsc::channel(4);
    let max_wait = mounted
        .grid
        .limits()
        .timeout
        .saturating_mul(TIMEOUT_FACTOR)
        .clamp(Duration::from_secs(1), Duration::from_secs(3_600));
    let chunks = ChunkWriter::new(sender, max_wait);
    let operation = Operation::Export(request, format, chunks);
    let mut finished = Box::pin(mounted.start(http, scope, operation).await?);

    let mut response = download(http, format);
    // Wait for the first chunk before sending the status, so that an early failure gets an error
    // status. If no chunk comes, the export either failed or fits in one body.
    let mut outcome = None;
    // A connector that is out of time fails the export, but may still hold the sender.
    let ended = async {
        outcome = Some((&mut finished).await);
        None
    };
    let first = future::or(receiver.recv(), ended).await;
    // The export may have sent its chunks and ended between two polls.
    let first = first.or_else(|| receiver.try_recv().ok());
    let finished = async {
        match outcome {
            Some(outcome) => outcome,
            None => finished.await,
        }
    };
    let Some(first) = first else {
        return Ok(response.body(finished.await?));
    };

    let middle = stream::poll_fn(move |context| receiver.poll_recv(context));
    let end = stream::once_future(finished).flat_map(|outcome| {
        stream::iter(match outcome {
            Ok(rest) => vec![Ok(Bytes::from(rest))],
            // The error makes actix close the connection without the final chunk.
            Err(error) => {
                log(&error);
                vec![Ok(incomplete_ending()), Err(error)]
            }
        })
    });
    // Yield before each piece, so that actix sends the marker before it sees the error.
    let end = end.then(|piece| async {
        tokio::task::yield_now().await;
        piece
    });
    Ok(response.streaming(stream::once(first).chain(middle).map(Ok).chain(end)))
}

/// The marker, enough spaces to push it out to a client that has stalled, and the marker again for a
/// client that gets everything.
fn incomplete_ending() -> Bytes {
    let spaces = " ".repeat(WRITE_BUFFER_BYTES);
    format!("{INCOMPLETE_MARKER}{spaces}{INCOMPLETE_MARKER}").into()
}

/// Answers a HEAD request. It checks the parameters by exporting an empty table, which needs no
/// database connection.
pub(crate) async fn head(
    mounted: &Mounted,
    http: &HttpRequest,
    scope: AnyScope,
    request: Request,
    format: Format,
) -> Result<HttpResponse, Error> {
    let reader = mounted.grid.reader(Rows::Memory(Vec::new())).scope(scope);
    reader
        .export(&request, Format::Csv, &mut io::sink())
        .await?;
    // The body is a stream, because an empty body would be sent with `Content-Length: 0`.
    Ok(download(http, format).streaming(stream::empty::<Result<Bytes, Error>>()))
}

fn download(http: &HttpRequest, format: Format) -> HttpResponseBuilder {
    let mut response = private_response(StatusCode::OK, format.media_type());
    response.insert_header(attachment(http, format));
    response
}
