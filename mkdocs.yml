site_name: gsm
theme: readthedocs
exclude_docs: "*.py"
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/typed]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            merge_init_into_class: true
            separate_signature: true
            filters: ["!^_", "^__getitem__$", "!^(Guide|Goal|CustomGuide)$"]  # api.md lists their public members
nav:
  - index.md
  - Using gsm: [design.md, components.md, sections.md, machined.md, solids.md, networks.md, horns.md, monopulse.md, ridged.md, own-guides.md, studies.md, outputs.md, command.md, files.md, scikit-rf.md]
  - Trusting it: [conventions.md, method.md, validation.md, benchmarks.md, limits.md]
  - architecture.md
  - api.md
