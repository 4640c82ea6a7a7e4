# A config.yaml in format 1. Every later release must read this file as it stands.
version: 1
plugins:
  - plugins/hello.mjs
profiles:
  staging: &staging
    url: https://staging.example.com/api
    proto: protos
    policy: overlay.yaml
    import-path: [vendor, /usr/include]
    protocol: grpc
    header:
      - "x-tenant: acme"
    timeout: 5s
    max-attempts: 2
    codec: json
    http-version: 2
    read-max-bytes: 1000000
    token-env: STAGING_TOKEN
    token-header: token
    token-prefix: ""
    ca: ca.pem
    cert: cert.pem
    key: key.pem
    server-name: api.internal
    allow-insecure: true
    verbose: true
    quiet: false
    json: true
  replica:
    <<: *staging
    url: https://replica.example.com
  signed-in:
    url: unix:///run/api.sock
    issuer: https://id.example.com
    client-id: cli
    client-secret-env: CLI_SECRET
    scope: [openid, orders.read]
    oauth-parameter: audience=orders
    table: true
  by-plugin:
    url: http://localhost:2379
    auth: etcd
