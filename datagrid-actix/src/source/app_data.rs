//! Finds a service's pool in the `web::Data` that goes with each request.

use std::{
    any::type_name,
    sync::{Arc, Mutex, PoisonError, Weak},
};

use actix_web::{HttpRequest, web};
use datagrid::Error;

use super::{FindOrigin, Origin, Source};

/// The origin for each `web::Data` that requests have brought. Making one takes a look at the
/// pool's connections, so it is kept. A `Weak` keeps its address from being used again.
struct Known<T>(Mutex<Vec<(Weak<T>, Origin)>>);

impl<T> Known<T> {
    fn get(&self, data: &Arc<T>) -> Option<Origin> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|(data, _)| data.strong_count() > 0);
        let found = known
            .iter()
            .find(|(known, _)| known.as_ptr() == Arc::as_ptr(data));
        found.map(|(_, origin)| origin.clone())
    }

    fn insert(&self, data: &Arc<T>, origin: Origin) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((Arc::downgrade(data), origin));
    }
}

pub(crate) fn find_origin<R: 'static, T, S>(source: fn(&T) -> &S) -> FindOrigin
where
    T: Send + Sync + 'static,
    S: Source<R> + Clone + 'static,
{
    let known = Arc::new(Known::<T>(Mutex::default()));
    Arc::new(move |http: &HttpRequest| {
        let (known, data) = (known.clone(), http.app_data::<web::Data<T>>().cloned());
        Box::pin(async move {
            let missing = || {
                format!(
                    "the application has no `web::Data<{}>`: add one with `App::app_data`",
                    type_name::<T>()
                )
            };
            let data = data.ok_or_else(|| Error::internal(missing()))?.into_inner();
            if let Some(origin) = known.get(&data) {
                return Ok(origin);
            }
            let make = move || {
                let origin = source(&data).clone().__into_origin();
                known.insert(&data, origin.clone());
                origin
            };
            web::block(make).await.map_err(Error::internal)
        })
    })
}
