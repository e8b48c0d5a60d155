//! One piece of work on a grid, with everything that it needs but the rows.

use std::{sync::Arc, time::Duration};

use datagrid::{
    __private::{AnyGrid, AnyScope, Rows},
    Error, ErrorKind, Format, PageOptions, Request,
};

use crate::chunks::Chunks;

pub(crate) struct Job {
    pub(crate) grid: Arc<AnyGrid>,
    pub(crate) scope: AnyScope,
    pub(crate) task: Task,
    /// How long to wait for a connection.
    pub(crate) wait: Duration,
}

pub(crate) enum Task {
    Reply(Request),
    Explain(Request),
    Table {
        options: Box<PageOptions>,
        url: String,
        page_query: String,
    },
    Export(Request, Format, Chunks),
    Warm,
}

/// The body of the response, if the task has not sent it already.
pub(crate) type Outcome = Result<Vec<u8>, Error>;

impl Task {
    pub(crate) fn is_long(&self) -> bool {
        matches!(self, Self::Export(..) | Self::Warm)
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
                mut task,
                ..
            } = self;
            let reader = grid.reader(rows).scope(scope);
            Ok(match &mut task {
                Task::Reply(request) => reader.reply(request).await?.into_bytes(),
                Task::Explain(request) => reader.explain(request).await?.to_string().into_bytes(),
                Task::Table {
                    options,
                    url,
                    page_query,
                } => reader
                    .table(options, url, page_query)
                    .await?
                    .into_string()
                    .into_bytes(),
                Task::Export(request, format, chunks) => {
                    match reader.export(request, *format, chunks).await {
                        Err(_) if chunks.gave_up() => {
                            return Err(Error::new(
                                ErrorKind::Refused,
                                "The client stopped reading.",
                            ));
                        }
                        exported => exported.map(|()| chunks.take_rest())?,
                    }
                }
                Task::Warm => reader.warm().await.map(|()| Vec::new())?,
            })
        })
    }

    pub(crate) fn run_blocking(self, rows: Rows<'_>) -> Outcome {
        futures_lite::future::block_on(self.run(rows))
    }
}
