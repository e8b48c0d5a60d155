//! The "Mark as shipped" action.

use actix_web::{Result, web};
use datagrid::{Error, Selection};
use datagrid_actix::GridError;
use diesel::{pg::Pg, prelude::*};
use diesel_async::{AsyncConnection, RunQueryDsl};

use crate::{
    database::Pool,
    model::{Order, Status},
    schema::orders,
};

/// Ships the selected orders that are open. The selection holds only the viewer's own orders.
pub async fn mark_as_shipped(
    selection: Selection<Order, Pg>,
    pool: web::Data<Pool>,
) -> Result<String> {
    let connection = pool.get().await.map_err(Error::unavailable);
    let mut connection = connection.map_err(GridError::from)?;
    let shipped = connection
        .transaction(async |connection| {
            // This fails if the rows are no longer as many as the viewer confirmed.
            let mut selected = selection.confirm_async(connection).await?;
            let mut shipped = 0;
            while let Some(ids) = selected.next_keys::<i32>()? {
                shipped += diesel::update(orders::table)
                    .filter(orders::id.eq_any(ids))
                    .filter(orders::status.eq(Status::Open))
                    .set(orders::status.eq(Status::Shipped))
                    .execute(connection)
                    .await?;
            }
            Ok::<_, GridError>(shipped)
        })
        .await?;
    Ok(format!(
        "Marked {shipped} of {} as shipped. Only open orders can be shipped.",
        selection.count()
    ))
}
