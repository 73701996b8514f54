//! What the JSON reports share.

use std::path::Path;

use serde_json::{Map, Value, json};

/// An input's `path`. JSON cannot hold a name that is not UTF-8, so that gets `path_bytes` too.
pub fn path(path: Option<&Path>) -> Value {
    let path = path.unwrap_or(Path::new("-"));
    match path.to_str() {
        Some(text) => json!({ "path": text }),
        None => json!({
            "path": path.to_string_lossy(),
            "path_bytes": path.as_os_str().as_encoded_bytes(),
        }),
    }
}

/// One object with the fields of all of `objects`.
pub fn merged<const N: usize>(objects: [Value; N]) -> Value {
    let mut fields = Map::new();
    for object in objects {
        if let Value::Object(more) = object {
            fields.extend(more);
        }
    }
    Value::Object(fields)
}

/// `value` as it is printed: indented, and with a line end.
pub fn render(value: &Value) -> String {
    format!("{value:#}\n")
}
