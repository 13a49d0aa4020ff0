# The checks that scripts/test runs before the tests, with the tools that it installs in .venv.
repos:
  - repo: local
    hooks:
      # Each checks the whole project, as scripts/test does, so that pyproject.toml alone chooses the files.
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check .
        language: system
        pass_filenames: false
        always_run: true
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --check .
        language: system
        pass_filenames: false
        always_run: true
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        pass_filenames: false
        files: ^(_?nrcompress|pyproject\.toml)
      - id: import-linter
        name: import-linter
        entry: .venv/bin/lint-imports
        language: system
        pass_filenames: false
        files: ^(nrcompress/|pyproject\.toml)
