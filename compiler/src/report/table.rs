//! A table of figures: the first row and the first column are headings.

use super::html::escape;

pub struct Table(pub Vec<Vec<String>>);

impl Table {
    pub fn text(&self) -> String {
        let width = |column: usize| self.0.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let cell = |(column, text): (usize, &String)| match column {
            0 => format!("{text:<0$}", width(column)),
            _ => format!("{text:>0$}", width(column) + 3),
        };
        let line = |row: &Vec<String>| row.iter().enumerate().map(cell).collect::<String>().trim_end().to_owned();
        self.0.iter().map(|row| line(row) + "\n").collect()
    }

    pub fn html(&self) -> String {
        let mut html = String::from("<table>\n");
        for (row, cells) in self.0.iter().enumerate() {
            html += "<tr>";
            for (column, text) in cells.iter().enumerate() {
                let tag = if row == 0 || column == 0 { "th" } else { "td" };
                html += &format!("<{tag}>{}</{tag}>", escape(text));
            }
            html += "</tr>\n";
        }
        html + "</table>\n"
    }
}
