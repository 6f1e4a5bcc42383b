//! Finds values in a JSON document by their path.

use serde_json::Value;

/// Every value at `path`, such as `layers[].pool.depth_mm`, in which `[]` is each item of a list.
/// A `/` stands for a dot within a name.
pub fn values_at<'a>(document: &'a Value, path: &str) -> Vec<&'a Value> {
    let mut values = vec![document];
    for step in path.replace("[]", ".[]").split('.') {
        values = match step {
            "[]" => values.into_iter().filter_map(Value::as_array).flatten().collect(),
            name => {
                values.into_iter().filter_map(|value| value.get(name.replace('/', "."))).collect()
            }
        };
    }
    values
}
