# The hooks use the project's own environment, which `make lint` builds.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and the layers
        entry: make lint
        language: system
        pass_filenames: false
        types_or: [python, jupyter, toml]
      - id: no-outputs
        name: notebooks have no outputs
        entry: '"output_type"'
        language: pygrep
        types: [jupyter]
