//! Checks that each placeholder of an `html!` template stands where escaping makes it safe.

const URL_ATTRIBUTES: [&str; 7] = ["href", "src", "action", "formaction", "data", "poster", "xlink:href"];

pub(crate) fn check(template: &str) -> Result<(), &'static str> {
    let template = template.to_ascii_lowercase().replace("{{", "").replace("}}", "");
    let mut pieces = template.split('{');
    let mut before = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        before_placeholder(&before)?;
        before.push_str(piece.strip_prefix('}').ok_or("`html!` takes only `{}`, with the values after the template")?);
    }
    Ok(())
}

/// `before` is the template's own text up to a placeholder.
fn before_placeholder(before: &str) -> Result<(), &'static str> {
    let is_open = |tag: &str| before.rfind(&format!("<{tag}")) > before.rfind(&format!("</{tag}"));
    if is_open("script") || is_open("style") {
        return Err("escaping does not make a value safe in `<script>` or `<style>`: pass it in a `data-` attribute");
    }
    let (mut in_tag, mut value_start) = (false, None::<(usize, char)>);
    for (at, c) in before.char_indices() {
        match (value_start, c) {
            (Some((_, quote)), _) => value_start = value_start.filter(|_| c != quote),
            (None, '"' | '\'') if in_tag => value_start = Some((at, c)),
            (None, '<' | '>') => in_tag = c == '<',
            _ => {}
        }
    }
    let Some((quote_at, _)) = value_start else {
        return if in_tag { Err("a value inside a tag must be in a quoted attribute: `name=\"{}\"`") } else { Ok(()) };
    };
    let name = before[..quote_at].trim_end().trim_end_matches('=').trim_end();
    let name = name.rsplit(|c: char| c.is_whitespace() || c == '"' || c == '\'').next().unwrap_or_default();
    let value = before[quote_at + 1..].trim_start();
    if name.starts_with("on") || name == "srcdoc" || value.starts_with("javascript:") {
        return Err("escaping does not make a value safe in script: pass it in a `data-` attribute");
    }
    if URL_ATTRIBUTES.contains(&name) && !value.contains(['/', '?', '#', ':']) {
        return Err(
            "a value at the start of a URL could be `javascript:`: begin the URL with `/` or `https://`, or use `Html::link`",
        );
    }
    Ok(())
}
