format: 1
cases:
  - name: a method takes its service's option
    rules: P1
    calls: { method: Inherit, expect: { error: { code: aborted } } }
    attempts:
      - times: 3
        expect: { timeout_ms: { min: 80000, max: 100000 } }
        reply: { status: { code: aborted } }

  - name: a method's option overrides its service's one field at a time
    rules: P1
    calls: { method: Override, expect: { error: { code: aborted } } }
    attempts:
      - times: 2
        expect: { timeout_ms: { min: 180000, max: 200000 } }
        reply: { status: { code: aborted } }

  - name: a list of retry codes replaces the default list
    rules: P1
    boundary: true
    calls: { method: Inherit, expect: { error: { code: unavailable } } }
    attempts:
      - reply: { status: { code: unavailable } }

  - name: the client's options override the proto's, and leave its other fields alone
    rules: P1
    client: { retry: { max_attempts: 5 } }
    calls: { method: Override, expect: { error: { code: aborted } } }
    attempts:
      - times: 5
        expect: { timeout_ms: { min: 180000, max: 200000 } }
        reply: { status: { code: aborted } }

  - name: a call outranks the overlay's method, its service, and the client, in that order
    rules: P1
    client:
      timeout_ms: 400000
      policies:
        protokeel.conformance.v1.TunedService: { timeout_ms: 500000 }
        protokeel.conformance.v1.TunedService/Override: { timeout_ms: 600000 }
    calls:
      - { method: Override, options: { timeout_ms: 700000 } }
      - { method: Override }
      - { method: Inherit }
      - { method: Read }
    attempts:
      - expect: { timeout_ms: { min: 680000, max: 700000 } }
      - expect: { timeout_ms: { min: 580000, max: 600000 } }
      - expect: { timeout_ms: { min: 480000, max: 500000 } }
      - expect: { timeout_ms: { min: 380000, max: 400000 } }

  - name: a call's retry settings do not reach the next call
    rules: P1
    boundary: true
    calls:
      - {
          method: Read,
          options: { retry: { max_attempts: 1 } },
          expect: { error: { code: unavailable } },
        }
      - { method: Read }
    attempts:
      - { times: 2, reply: { status: { code: unavailable } } }
      - {}

  - name: by default there are four attempts, with a backoff that doubles from 100 ms
    rules: P2
    calls: { method: Read, expect: { error: { code: unavailable } } }
    attempts:
      - reply: &unavailable { status: { code: unavailable } }
      - { expect: { wait_ms: { min: 80, max: 5000 } }, reply: *unavailable }
      - { expect: { wait_ms: { min: 160, max: 5000 } }, reply: *unavailable }
      - { expect: { wait_ms: { min: 320, max: 5000 } }, reply: *unavailable }

  - name: the backoff stops growing at its cap
    rules: P2
    boundary: true
    client: { retry: { initial_backoff_ms: 50, backoff_multiplier: 1000, max_backoff_ms: 200 } }
    calls: { method: Read }
    attempts:
      - { times: 2, reply: *unavailable }
      - expect: { wait_ms: { min: 160, max: 5000 } }

  - name: by default the backoff has a cap
    rules: P2
    boundary: true
    client: { retry: { initial_backoff_ms: 60000 } }
    # A wait of 10 s fits this deadline, so the call is still there to cancel.
    calls:
      method: Read
      options: { timeout_ms: 20000 }
      cancel: { attempts: 1, after_ms: 1500 }
      expect: { error: { code: cancelled } }
    attempts: { reply: *unavailable }

  - name: by default no status but UNAVAILABLE is retried
    rules: [P2, R2]
    boundary: true
    calls: { method: Read, times: 7, expect: { error: {} } }
    attempts:
      - reply: { status: { code: internal } }
      - reply: { status: { code: unknown } }
      - reply: { status: { code: aborted } }
      - reply: { status: { code: deadline_exceeded } }
      - reply: { status: { code: cancelled } }
      - reply: { status: { code: not_found } }
      - reply: { status: { code: permission_denied } }

  - name: by default a unary call has 30 seconds
    rules: P2
    calls: { method: Write, expect: { responses: ok } }
    attempts:
      - expect: { timeout_ms: { min: 20000, max: 30000 } }

  - name: a stream takes no deadline from the default or its service
    rules: P2
    boundary: true
    calls: [{ method: Watch }, { method: Follow }]
    attempts:
      - { times: 2, expect: { no_timeout: true } }

  - name: a stream takes no deadline from the client
    rules: P2
    boundary: true
    client: { timeout_ms: 100000 }
    calls: { method: Watch }
    attempts:
      - expect: { no_timeout: true }

  - name: a stream takes a deadline from its method or its call
    rules: P2
    calls:
      - { method: FollowForAWhile }
      - { method: Watch, options: { timeout_ms: 100000 } }
    attempts:
      - expect: { timeout_ms: { min: 280000, max: 300000 } }
      - expect: { timeout_ms: { min: 80000, max: 100000 } }

  - name: either idempotency level makes a method safe
    rules: P3
    calls: [{ method: Read }, { method: Replace }]
    attempts: [{ reply: *unavailable }, {}, { reply: *unavailable }, {}]

  - name: an HTTP rule with GET makes a method safe
    rules: P3
    calls: { method: HttpGet }
    attempts: &onceMore [{ reply: *unavailable }, {}]

  - name: a method's own policy makes it safe
    rules: P3
    calls: { method: Touch }
    attempts: *onceMore

  - name: an overlay makes a method safe
    rules: P3
    client:
      policies: { protokeel.conformance.v1.BasicService/Write: { idempotent: true } }
    calls: { method: Write }
    attempts: *onceMore

  - name: an overlay makes a method unsafe
    rules: P3
    boundary: true
    client:
      policies: { protokeel.conformance.v1.BasicService/Read: { idempotent: false } }
    calls: { method: Read, expect: { error: { code: unavailable } } }
    attempts: { reply: *unavailable }

  - name: an overlay makes a method with a key unsafe
    rules: P3
    boundary: true
    client:
      policies: { protokeel.conformance.v1.BasicService/Create: { idempotent: false } }
    calls: { method: Create, expect: { error: { code: unavailable } } }
    attempts: { reply: *unavailable }

  - name: a name like Get, an HTTP rule with PUT or a plain request_id does not make a method safe
    rules: P3
    boundary: true
    calls:
      - { method: GetNote, expect: &unavailableError { error: { code: unavailable } } }
      - { method: HttpPut, expect: *unavailableError }
      - { method: Write, requests: { fields: { request_id: mine } }, expect: *unavailableError }
    attempts: { times: 3, reply: *unavailable }

  - name: a URL with no scheme is refused
    rules: P4
    server: { address: no_scheme }
    refused: [url, 127.0.0.1, http]

  - name: a count of zero attempts is refused
    rules: P4
    client: { retry: { max_attempts: 0 } }
    refused: [max_attempts, "0", "1"]

  - name: a negative timeout for a client is refused
    rules: P4
    client: { timeout_ms: -250 }
    refused: [timeout, "250"]

  - name: an overlay for a method that does not exist is refused
    rules: P4
    client:
      policies: { protokeel.conformance.v1.BasicService/Raed: { idempotent: true } }
    refused: [Raed, Read]

  - name: an idempotency key in a field that does not exist is refused
    rules: P4
    client:
      policies:
        { protokeel.conformance.v1.BasicService/Write: { idempotency_key: { field: receipt } } }
    refused: [receipt]

  - name: a fixed token that cannot be sent is refused, and not quoted
    rules: [P4, A5]
    client: { auth: { bearer: "secret-token-1234\r\nx-more: 1" } }
    refused: [token]
    secrets: secret-token-1234

  - name: the least values that options allow are accepted
    rules: P4
    boundary: true
    client:
      timeout_ms: 0
      retry: { max_attempts: 1, initial_backoff_ms: 0, max_backoff_ms: 0, backoff_multiplier: 1 }
    calls: { method: Read }
    attempts: {}
