use datagrid::*;

fn main() {
    let value = "x";
    let _ = html!("<a class=\"{}\">", value);
    let _ = html!("<a href=\"/{}\">", value);
    let _ = html!("<a data-go='{}'>", value);
    let _ = html!("<a href=\"https://example.org/{}\">", value);
    let _ = html!("<b>{}</b>", value);
    let _ = html!("<b>{} {}</b>", value, value);
    let _ = html!("<b>{}</b>", format!("{value:?}"));
}
