# Run through `npm run generate`, which also covers the Google protos that these import, and gRPC's reflection.
version: v2
plugins:
  - local: protoc-gen-es
    out: gen
    opt: [target=ts, import_extension=js]
inputs:
  - directory: proto
  - directory: examples/orders/proto
  - directory: test/proto
  - directory: bench/proto
