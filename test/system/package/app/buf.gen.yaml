version: v2
plugins:
  - local: protoc-gen-es
    out: esm/gen
    opt: import_extension=js
  - local: protoc-gen-es
    out: cjs/gen
    opt: [import_extension=js, js_import_style=legacy_commonjs]
