version: v2
modules:
  - path: proto
    lint:
      use: [STANDARD]
      # The test API's methods share their messages, which keeps drivers short.
      ignore_only:
        RPC_REQUEST_RESPONSE_UNIQUE: [proto/protokeel/conformance]
        RPC_REQUEST_STANDARD_NAME: [proto/protokeel/conformance]
        RPC_RESPONSE_STANDARD_NAME: [proto/protokeel/conformance]
  - path: examples/orders/proto
    lint:
      use: [STANDARD]
      # The AIPs have methods return the resource itself.
      except: [RPC_REQUEST_RESPONSE_UNIQUE, RPC_RESPONSE_STANDARD_NAME]
  - path: bench/proto
    lint:
      use: [BASIC]
  - path: test/proto
    lint:
      use: [BASIC]
  - path: node_modules/google-proto-files
    includes:
      - node_modules/google-proto-files/google/api
      - node_modules/google-proto-files/google/longrunning
      - node_modules/google-proto-files/google/rpc
    excludes:
      - node_modules/google-proto-files/google/api/servicecontrol
      - node_modules/google-proto-files/google/api/servicemanagement
    lint:
      ignore: [node_modules/google-proto-files]
  - path: node_modules/@grpc/reflection/build/proto
    includes:
      - node_modules/@grpc/reflection/build/proto/grpc
    lint:
      ignore: [node_modules/@grpc/reflection/build/proto]
lint:
  use: [STANDARD]
