//! Streams a file from the thread that writes it to the client.

use std::{io, time::Duration};

use actix_web::{HttpRequest, HttpResponse, HttpResponseBuilder, http::StatusCode, web::Bytes};
use datagrid::{
    __private::{AnyScope, Rows},
    Error, Format, Request,
};
use futures_lite::{StreamExt, stream};
use tokio::sync::mpsc;

use crate::{
    chunks::Chunks,
    file_name::attachment,
    job::Task,
    mounted::Mounted,
    response::{log, private},
};

/// A client that reads nothing for this many statement timeouts is holding a connection for nothing.
const TIMEOUT_FACTOR: u32 = 3;
/// A proxy that speaks HTTP/1.0 to us cannot see the stream break, so the file says so too.
/// The page's script looks for this line.
const BROKEN: &str = "\r\nERROR: the export failed here, and this file is incomplete.\r\n";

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
    let chunks = Chunks::new(sender, max_wait);
    let finished = mounted
        .start(scope, Task::Export(request, format, chunks))
        .await?;

    let mut response = download(http, format);
    // The status waits for the first chunk, so an early failure still gets its own.
    let Some(first) = receiver.recv().await else {
        return Ok(response.body(finished.await?));
    };

    let middle = stream::poll_fn(move |context| receiver.poll_recv(context));
    let end = stream::once_future(finished).flat_map(|outcome| {
        stream::iter(match outcome {
            Ok(rest) => vec![Ok(Bytes::from(rest))],
            // The error makes actix close the connection without the final chunk.
            Err(error) => {
                log(&error);
                vec![Ok(Bytes::from_static(BROKEN.as_bytes())), Err(error)]
            }
        })
    });
    // Yielding lets actix send each piece before it sees the next.
    let end = end.then(|piece| async {
        tokio::task::yield_now().await;
        piece
    });
    Ok(response.streaming(stream::once(first).chain(middle).map(Ok).chain(end)))
}

/// Answers HEAD. The request is checked against a table with no rows, so it needs no connection.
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
    // A stream, because an empty body would claim that the file's length is zero.
    Ok(download(http, format).streaming(stream::empty::<Result<Bytes, Error>>()))
}

fn download(http: &HttpRequest, format: Format) -> HttpResponseBuilder {
    let mut response = private(StatusCode::OK, format.media_type());
    response.insert_header(attachment(http, format));
    response
}
