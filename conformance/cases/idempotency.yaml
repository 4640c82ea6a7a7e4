format: 1
cases:
  - name: a UUID4 request_id is filled, kept across attempts, and new for the next call
    rules: [I1, P3]
    calls: { method: Create, times: 2 }
    attempts:
      - { expect: { fields: { request_id: <uuid> } }, reply: { fault: reset } }
      - { expect: { fields: { request_id: <same> }, same_body: true } }
      - { expect: { fields: { request_id: <new> } } }

  - name: a key in a header is made, kept across attempts, and new for the next call
    rules: [I1, P3]
    calls: { method: Charge, times: 2 }
    attempts:
      - { expect: { headers: { idempotency-key: <uuid> } }, reply: { fault: reset } }
      - { expect: { headers: { idempotency-key: <same> } } }
      - { expect: { headers: { idempotency-key: <new> } } }

  - name: a key goes in the field that the policy names
    rules: I1
    calls: { method: Transfer }
    attempts:
      - { expect: { fields: { ticket: <uuid>, request_id: <absent> } }, reply: { fault: reset } }
      - { expect: { fields: { ticket: <same> } } }

  - name: an overlay gives a method a key
    rules: I1
    client:
      policies:
        { protokeel.conformance.v1.BasicService/Write: { idempotency_key: { header: X-Once } } }
    calls: { method: Write }
    attempts:
      - { expect: { headers: { x-once: <uuid> } }, reply: { fault: reset } }
      - { expect: { headers: { x-once: <same> } } }

  - name: a key is kept when a call is replayed with a new token
    rules: [I1, A3]
    client: { auth: { source: cached } }
    calls: { method: Create }
    tokens: [{ token: token-one }, { token: token-two }]
    attempts:
      - reply: { status: { code: unauthenticated } }
      - expect: { fields: { request_id: <same> } }

  - name: a key that the caller put in the request or its headers is kept
    rules: I1
    boundary: true
    calls:
      - { method: Create, requests: { fields: { request_id: mine } } }
      - { method: Charge, options: { headers: { Idempotency-Key: also-mine } } }
    attempts:
      - expect: { fields: { request_id: mine } }
      - expect: { headers: { idempotency-key: also-mine } }

  - name: a call's key option is used in place of a generated key
    rules: I1
    boundary: true
    calls:
      - { method: Create, options: { idempotency_key: mine } }
      - { method: Charge, options: { idempotency_key: also-mine } }
    attempts:
      - expect: { fields: { request_id: mine } }
      - expect: { headers: { idempotency-key: also-mine } }

  - name: the caller's message is not changed
    rules: I1
    boundary: true
    calls: { method: Create, requests: { text: mine }, expect: { requests_unchanged: true } }
    attempts: {}

  - name: a method with no key gets none
    rules: I1
    boundary: true
    calls: { method: Write }
    attempts:
      - expect:
          {
            fields: { request_id: <absent>, ticket: <absent> },
            headers: { idempotency-key: <absent> },
          }
