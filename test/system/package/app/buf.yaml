version: v2
modules:
  - path: proto
  - path: node_modules/protokeel/proto
