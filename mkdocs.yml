site_name: peerreg
site_dir: build/site
strict: true
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, toc.integrate, content.code.copy]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
hooks: [packaging/site_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [bindings/python/src]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            extensions: [packaging/site_defaults.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            show_bases: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}
nav:
  - Overview: index.md
  - Start: [install.md, "Tutorial: Python": tutorial-python.md, tutorial-r.md, recipes.md, from-secure-and-rrpack.md]
  - Setting up a fit: [inputs.md, plink.md, dask.md, options.md, families.md, penalties.md]
  - Results: [signals.md, tables.md]
  - Methods: [glossary.md, method.md, paper-method.md]
  - Programming: [python.md, python-reference.md, r.md, c.md, go.md, guarantees.md, model-format.md]
  - Measurements: [accuracy.md, performance.md, data.md]
  - changelog.md
  - contributing.md
