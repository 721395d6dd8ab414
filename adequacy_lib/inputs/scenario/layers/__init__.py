"""From YAML files to one set of keys: `extends`, a matrix, a case and a path are each a layer over the last."""
