# A stream is broken with `no_status` or a status, after which every platform delivers what came before.
format: 1
cases:
  - name: a broken stream goes on after its last message
    rules: S2
    calls:
      {
        method: Tail,
        requests: { text: topic },
        expect: { responses: [a, b, c], requests_unchanged: true },
      }
    attempts:
      - expect: { fields: { after: <absent> } }
        reply:
          { messages: &a { text: a, fields: { position: p1 } }, pause_ms: 50, fault: no_status }
      - expect: { fields: { text: topic, after: p1 }, wait_ms: { min: 80 } }
        reply:
          {
            messages: &b { text: b, fields: { position: p2 } },
            pause_ms: 50,
            status: &unavailable { code: unavailable },
          }
      - expect: { fields: { text: topic, after: p2 } }
        reply: { messages: &c { text: c, fields: { position: p3 } } }

  - name: a slow reader resumes after what it was given, and misses nothing
    rules: S2
    calls:
      { method: Tail, reading: { messages: 1, pause_ms: 400 }, expect: { responses: [a, b, c] } }
    attempts:
      - reply: { messages: [*a, *b], pause_ms: 800, status: *unavailable }
      - { expect: { fields: { after: p2 } }, reply: { messages: *c } }

  - name: a message with no position does not move the position
    rules: S2
    calls: { method: Tail, expect: { responses: [a, heartbeat, b] } }
    attempts:
      - reply: { messages: [*a, { text: heartbeat }], pause_ms: 50, fault: no_status }
      - { expect: { fields: { after: p1 } }, reply: { messages: *b } }

  - name: progress starts the attempt count again
    rules: S2
    calls:
      {
        method: Tail,
        options: { retry: { max_attempts: 2, initial_backoff_ms: 1 } },
        expect: { responses: [a, b, c] },
      }
    attempts:
      - reply: &refusal { status: *unavailable }
      - reply: &aThenBroken { messages: *a, pause_ms: 50, fault: no_status }
      - reply: *refusal
      - reply: { messages: *b, pause_ms: 50, fault: no_status }
      - reply: *refusal
      - reply: { messages: *c }

  - name: a stream whose token is rejected goes on with a new one
    rules: S2
    client: { auth: { source: cached } }
    calls: { method: Tail, expect: { responses: [a, b] } }
    tokens: &twoTokens [{ token: token-one }, { token: token-two }]
    attempts:
      - reply: { messages: *a, pause_ms: 50, status: { code: unauthenticated } }
      - expect: { fields: { after: p1 }, headers: { authorization: Bearer token-two } }
        reply: { messages: *b }

  - name: a silent stream is ended and resumed
    rules: S2
    calls: { method: TailAlert, expect: { responses: [a, b] } }
    attempts:
      - { expect: { ended_by_client: true }, reply: { messages: *a, fault: hang } }
      - { expect: { fields: { after: p1 }, wait_ms: { min: 2500 } }, reply: { messages: *b } }

  - name: a slow reader does not trip the idle timeout
    rules: S2
    boundary: true
    calls:
      { method: TailAlert, reading: { messages: 1, pause_ms: 2800 }, expect: { responses: [a, b] } }
    attempts: { reply: { messages: [*a, *b] } }

  - name: a stream that ends well, or with a final status, is not resumed
    rules: S2
    boundary: true
    calls:
      - { method: Tail, expect: { responses: a } }
      - { method: Tail, expect: { responses: a, error: { code: out_of_range } } }
    attempts:
      - reply: { messages: *a }
      - reply: { messages: *a, pause_ms: 50, status: { code: out_of_range } }

  - name: a stream that gave no position is not resumed, since it would repeat
    rules: S2
    boundary: true
    calls: { method: Tail, expect: { responses: unplaced, error: { code: unavailable } } }
    attempts: { reply: { messages: { text: unplaced }, pause_ms: 50, status: *unavailable } }

  - name: a stream that makes no progress runs out of attempts
    rules: S2
    boundary: true
    calls: { method: Tail, expect: { responses: a, error: { code: unavailable } } }
    attempts:
      [{ reply: *aThenBroken }, { times: 4, expect: { fields: { after: p1 } }, reply: *refusal }]

  - name: a callback resumes a stream, and can skip a message or restart on one
    rules: S2
    calls:
      method: Drain
      usage: { resume_by_callback: true }
      requests: { text: start }
      expect: { responses: [a, b] }
    attempts:
      - expect: { messages: start }
        reply: { messages: [{ text: a }, { text: skip }], pause_ms: 50, fault: no_status }
      - expect: { messages: after a, ended_by_client: true }
        reply: { messages: [{ text: restart }, { text: never }], fault: hang }
      - { expect: { messages: after a }, reply: { messages: { text: b } } }

  - name: a callback gets a new token when a message says so, and only once
    rules: S2
    boundary: true
    client: { auth: { source: cached } }
    calls:
      {
        method: Watch,
        usage: { resume_by_callback: true },
        expect: { error: { code: unauthenticated } },
      }
    tokens: *twoTokens
    attempts:
      - reply: &expired { messages: { text: reauthenticate } }
      - { expect: { headers: { authorization: Bearer token-two } }, reply: *expired }

  - name: a server that greets and then rejects is not asked for ever with the same token
    rules: S2
    boundary: true
    client: { auth: { bearer: token-one } }
    calls:
      {
        method: Watch,
        usage: { resume_by_callback: true },
        expect: { error: { code: unauthenticated } },
      }
    attempts:
      - reply: &greeting { messages: [{ text: skip }, { text: reauthenticate }] }
      - { optional: true, reply: *greeting }

  - name: a stream that sends only heartbeats and then rejects is not asked for ever
    rules: S2
    boundary: true
    client: { auth: { bearer: token-one } }
    calls: { method: Tail, expect: { error: { code: unauthenticated } } }
    attempts:
      - reply: { messages: *a, pause_ms: 50, status: { code: unauthenticated } }
      - {
          optional: true,
          reply: { messages: { text: heartbeat }, pause_ms: 50, status: { code: unauthenticated } },
        }
