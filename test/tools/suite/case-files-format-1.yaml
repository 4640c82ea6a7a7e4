# Users have files like this one, so every later version must load it. Do not edit it.
format: 1
cases:
  - name: a read of the café's menu is retried with a new token
    rules: [R2, MENU-1]
    boundary: true
    protocols: [connect, grpc-web]
    client:
      timeout_ms: 5000
      retry: { max_attempts: 3, codes: [unavailable, CODE_ABORTED] }
      auth: { source: cached }
    calls:
      method: Read
      requests: { text: no }
      expect: { responses: 1.50, duration_ms: { min: 0.5 } }
    tokens: [{ token: first }, { token: second, expires_in_ms: 60000 }]
    attempts:
      - reply: { status: { code: unauthenticated } }
      - expect: &renewed { headers: { authorization: Bearer second }, same_body: true }
        reply: { status: { code: unavailable, retry_info: { retry_delay: 0.01s } } }
      - expect: { <<: *renewed, wait_ms: { min: 10 } }
        reply: { messages: { text: 1.50 } }
