//! The name under which an export is saved.

use actix_web::{
    HttpRequest,
    http::header::{Charset, ContentDisposition, DispositionParam, DispositionType, ExtendedValue},
};
use datagrid::Format;

/// Names the file after the last fixed segment of the grid's path: `people.csv` for `/people`.
pub(crate) fn attachment(request: &HttpRequest, format: Format) -> ContentDisposition {
    // Use the route's pattern and not the request's path, which the client controls.
    let pattern = request.match_pattern().unwrap_or_default();
    let mut grid_segments = pattern.trim_end_matches('/').rsplit('/').skip(1);
    let stem = grid_segments
        .find(|segment| is_file_name(segment))
        .unwrap_or("export");
    let name = format!("{stem}.{}", format.extension());

    // A client that does not know `filename*` falls back on `filename`, which must be ASCII.
    let mut parameters = vec![DispositionParam::Filename(
        name.replace(|c: char| !c.is_ascii(), "_"),
    )];
    if !name.is_ascii() {
        let charset = Charset::Ext("UTF-8".to_owned());
        let value = ExtendedValue {
            charset,
            language_tag: None,
            value: name.into_bytes(),
        };
        parameters.push(DispositionParam::FilenameExt(value));
    }
    ContentDisposition {
        disposition: DispositionType::Attachment,
        parameters,
    }
}

/// Whether a segment of a route pattern is fixed text that is safe to use as a file name.
fn is_file_name(segment: &str) -> bool {
    let is_forbidden = |c: char| c.is_control() || r#"{}"%*:;<>?\|"#.contains(c);
    !segment.is_empty() && !segment.starts_with('.') && !segment.contains(is_forbidden)
}
