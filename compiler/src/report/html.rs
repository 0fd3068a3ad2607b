//! Self-contained HTML pages. Invariant: every name that comes from the user's program passes through [`escape`].

const STYLE: &str = include_str!("pages/page.css");

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// `title` is text, and `body` is HTML.
pub fn page(title: &str, body: &str) -> String {
    let title = escape(title);
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>{title}</title>\n\
         <style>\n{STYLE}</style>\n<h1>{title}</h1>\n{body}</html>\n"
    )
}

pub struct Bar {
    label: String,
    value: f64,
    figure: String,
    /// A class of the style sheet.
    colour: &'static str,
    anchor: Option<String>,
}

impl Bar {
    pub fn new(label: &str, value: f64, figure: String, colour: &'static str) -> Bar {
        Bar { label: label.to_owned(), value, figure, colour, anchor: None }
    }

    pub fn linked(self, anchor: String) -> Bar {
        Bar { anchor: Some(anchor), ..self }
    }
}

/// Bars from zero, each with its figure. Empty if there are none.
pub fn chart(title: &str, bars: impl IntoIterator<Item = Bar>) -> String {
    let bars: Vec<Bar> = bars.into_iter().collect();
    let longest = bars.iter().map(|bar| bar.value).fold(f64::MIN_POSITIVE, f64::max);
    let row = |bar: &Bar| {
        let link = bar.anchor.as_ref().map_or(String::new(), |anchor| format!(" href=\"#{anchor}\""));
        let (label, figure, width) = (escape(&bar.label), escape(&bar.figure), 100.0 * bar.value / longest);
        format!(
            "<a{link}>{label}</a><div class=\"bar {}\" style=\"width: {width:.1}%\"></div><span>{figure}</span>\n",
            bar.colour
        )
    };
    let rows: String = bars.iter().map(row).collect();
    if bars.is_empty() {
        rows
    } else {
        format!("<figure><figcaption>{}</figcaption>\n{rows}</figure>\n", escape(title))
    }
}
