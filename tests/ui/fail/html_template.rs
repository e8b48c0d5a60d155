use datagrid::*;

fn main() {
    let value = "x";
    let _ = html!("<a class={}>", value);
    let _ = html!("<a href=\"{}\">", value);
    let _ = html!("<a onclick='go(\"{}\")'>", value);
    let _ = html!("<script>go({})</script>", value);
    let _ = html!("<a href=\"https://example.org{}\">", value);
    let _ = html!("<iframe src=\"/{}\">", value);
    let _ = html!("<!-- don't --><b>{}</b>", value);
    let _ = html!("<b>{} {}</b>", value);
    let _ = html!("<b>{:?}</b>", value);
    let _ = html!("<a href=\"/\\{}\">", value);
    let _ = html!("<a href=\"/\t/{}\">", value);
    let _ = html!("<a href=\"/&#47;{}\">", value);
}
