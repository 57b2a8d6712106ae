# The tools are the pinned ones in .venv, so run `make install` first.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: djlint
        name: djLint
        entry: .venv/bin/djlint --reformat --quiet
        language: system
        files: ^templates/.*\.html$
