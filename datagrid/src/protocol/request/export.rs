//! Reads the parameters that choose an export's columns and the punctuation of a CSV file.

use super::{Request, param::Param};
use crate::{
    error::{Error, Result, quoted},
    query::{View, fetch::ExportLayout},
};

impl Request {
    pub(crate) fn export_layout(&self, view: &View<'_>) -> Result<ExportLayout> {
        let root = Param::root(&self.params);
        let decimal_mark = match &*root.get("_datagrid_decimal").text()? {
            "" | "." => '.',
            "," => ',',
            _ => {
                return Err(root
                    .get("_datagrid_decimal")
                    .invalid("must be a dot or a comma"));
            }
        };
        let separator = match &*root.get("_datagrid_separator").text()? {
            "" if decimal_mark == ',' => ';',
            "" | "," => ',',
            ";" => ';',
            "\t" | "tab" => '\t',
            _ => {
                return Err(root
                    .get("_datagrid_separator")
                    .invalid("must be a comma, a semicolon or tab"));
            }
        };
        Ok(ExportLayout {
            columns: columns(&root.get("_datagrid_columns"), view)?,
            separator,
            decimal_mark,
        })
    }
}

/// Reads a list of column keys, or one text with commas between them. A withheld column gets the
/// same message as an unknown one.
fn columns(param: &Param<'_>, view: &View<'_>) -> Result<Vec<usize>> {
    if !param.exists() {
        return Ok(view.columns().map(|(index, _)| index).collect());
    }
    let keys: Vec<_> = match param.text() {
        Ok(text) => text
            .split_terminator(',')
            .map(|key| key.trim().to_owned().into())
            .collect(),
        Err(_) => param
            .items()?
            .iter()
            .map(|(_, key)| key.text())
            .collect::<Result<_>>()?,
    };
    let mut columns = Vec::new();
    for key in keys {
        let unknown = || Error::refused(format!("The column {} cannot be exported.", quoted(&key)));
        let index = view.find(&key).ok_or_else(unknown)?;
        if !columns.contains(&index) {
            columns.push(index);
        }
    }
    if columns.is_empty() {
        return Err(Error::refused(
            "There is no column to export. Show at least one.",
        ));
    }
    Ok(columns)
}
