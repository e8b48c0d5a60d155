//! One operation on a grid, packaged so that it can move to another thread.

use std::{sync::Arc, time::Duration};

use datagrid::{
    __private::{AnyGrid, AnyScope, Rows},
    Error, ErrorKind, Format, PageOptions, Request,
};

use crate::chunks::ChunkWriter;

/// Everything that an operation needs, except for the connection or the rows.
pub(crate) struct Job {
    pub(crate) grid: Arc<AnyGrid>,
    pub(crate) scope: AnyScope,
    pub(crate) operation: Operation,
    /// How long to wait for a connection.
    pub(crate) wait: Duration,
}

/// Which of the reader's methods to call, with its arguments.
pub(crate) enum Operation {
    Reply(Request),
    JsonRows(Request),
    Explain(Request),
    Table {
        options: Box<PageOptions>,
        url: String,
        page_query: String,
    },
    Export(Request, Format, ChunkWriter),
    Warm,
}

/// The body of the response. For an export, it is the part that has not been streamed yet.
pub(crate) type Outcome = Result<Vec<u8>, Error>;

impl Operation {
    /// Whether this counts against the gate's smaller limit for exports.
    pub(crate) fn is_long(&self) -> bool {
        matches!(self, Self::Export(..) | Self::Warm)
    }

    /// Whether this needs a blocking thread even with an async pool. An export's writer blocks.
    pub(crate) fn blocks(&self) -> bool {
        matches!(self, Self::Export(..))
    }
}

impl Job {
    pub(crate) fn run<'a>(
        self,
        rows: Rows<'a>,
    ) -> std::pin::Pin<Box<dyn Future<Output = Outcome> + Send + 'a>> {
        Box::pin(async move {
            let Self {
                grid,
                scope,
                mut operation,
                ..
            } = self;
            let reader = grid.reader(rows).scope(scope);
            Ok(match &mut operation {
                Operation::Reply(request) => reader.reply(request).await?.into_bytes(),
                Operation::JsonRows(request) => reader.json_rows(request).await?.into_bytes(),
                Operation::Explain(request) => {
                    reader.explain(request).await?.to_string().into_bytes()
                }
                Operation::Table {
                    options,
                    url,
                    page_query,
                } => reader
                    .table(options, url, page_query)
                    .await?
                    .into_string()
                    .into_bytes(),
                Operation::Export(request, format, chunks) => {
                    let exported = reader.export(request, *format, chunks).await;
                    // A client that disconnects is not a server fault, so do not log it as one.
                    if exported.is_err() && chunks.gave_up() {
                        return Err(Error::new(
                            ErrorKind::Refused,
                            "The client stopped reading.",
                        ));
                    }
                    exported?;
                    chunks.take_rest()
                }
                Operation::Warm => {
                    reader.warm().await?;
                    Vec::new()
                }
            })
        })
    }

    pub(crate) fn run_blocking(self, rows: Rows<'_>) -> Outcome {
        futures_lite::future::block_on(self.run(rows))
    }
}
