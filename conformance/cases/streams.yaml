format: 1
cases:
  - name: a safe stream is retried until its first message
    rules: S1
    calls: { method: Watch, requests: { text: topic }, expect: { responses: [first, second] } }
    attempts:
      - reply: { status: { code: unavailable } }
      - reply: { fault: reset }
      - expect: { messages: topic }
        reply: { messages: [{ text: first }, { text: second }] }

  - name: a safe stream is retried when it fails between its headers and its first message
    rules: S1
    calls: { method: Watch, expect: { responses: ok } }
    attempts:
      - reply: { pause_ms: 50, status: { code: unavailable } }
      - reply: { fault: cut_short }
      - {}

  - name: an unsafe stream is not retried
    rules: S1
    boundary: true
    calls: { method: Drain, expect: { error: { code: unavailable } } }
    attempts: { reply: { status: { code: unavailable } } }

  - name: a stream is not retried after its first message
    rules: S1
    boundary: true
    calls: { method: Watch, times: 2, expect: { responses: first, error: {} } }
    attempts:
      - reply: { messages: { text: first }, pause_ms: 50, status: { code: unavailable } }
      - reply: { messages: { text: first }, pause_ms: 50, fault: no_status }
    linger_ms: 200

  - name: a stream that ends with no message is a success
    rules: S1
    boundary: true
    calls: { method: Watch, expect: { response_count: 0 } }
    attempts: { reply: { empty: true } }

  - name: a safe client stream is replayed whole
    rules: S3
    calls:
      {
        method: Upload,
        requests: &three [{ text: a }, { text: b }, { text: c }],
        expect: { responses: ok },
      }
    attempts: &twiceWhole
      - { expect: &whole { messages: [a, b, c] }, reply: { status: { code: unavailable } } }
      - { expect: *whole }

  - name: a client stream of just under 256 KiB is replayed whole
    rules: S3
    calls:
      method: Upload
      requests:
        [{ text: a, padding_bytes: 125000 }, { text: b, padding_bytes: 125000 }, { text: c }]
    attempts: *twiceWhole

  - name: a safe bidirectional stream is replayed whole
    rules: S3
    calls: { method: Chat, requests: *three, expect: { responses: ok } }
    attempts: *twiceWhole

  - name: an unsafe client stream is replayed whole with a new token
    rules: [S3, A3]
    client: { auth: { source: cached } }
    calls: { method: Append, requests: *three }
    tokens: [{ token: token-one }, { token: token-two }]
    attempts:
      - reply: { status: { code: unauthenticated } }
      - expect: *whole

  - name: an unsafe client stream is not replayed
    rules: S3
    boundary: true
    calls:
      { method: Append, requests: *three, expect: &unavailable { error: { code: unavailable } } }
    attempts: { expect: *whole, reply: { status: { code: unavailable } } }

  - name: a client stream past 256 KiB is not replayed, not even in part
    rules: S3
    boundary: true
    calls:
      method: Upload
      requests:
        [{ text: a, padding_bytes: 200000 }, { text: b, padding_bytes: 200000 }, { text: c }]
      expect: *unavailable
    attempts: { expect: *whole, reply: { status: { code: unavailable } } }

  - name: a bidirectional stream is not replayed after its first response
    rules: S3
    boundary: true
    calls:
      { method: Chat, requests: *three, expect: { responses: first, error: { code: unavailable } } }
    attempts:
      - reply: { messages: { text: first }, pause_ms: 50, status: { code: unavailable } }

  - name: leaving the loop cancels the stream
    rules: [S4, D4]
    calls: { method: Watch, reading: { messages: 1, action: leave }, expect: { responses: first } }
    attempts:
      - { expect: { ended_by_client: true }, reply: { messages: { text: first }, fault: hang } }

  - name: a slow reader holds the sender back
    rules: S4
    calls: { method: Watch, reading: { messages: 1, pause_ms: 1500, action: leave } }
    attempts:
      - expect: { flood_bytes: { max: 40000000 } }
        # Without this header Chromium itself reads the whole response, whatever the page does.
        reply: { headers: { cache-control: no-store }, fault: flood }

  - name: a slow reader loses nothing
    rules: S4
    boundary: true
    calls:
      { method: Watch, reading: { messages: 1, pause_ms: 300 }, expect: { responses: [a, b, c] } }
    attempts: { reply: { messages: *three } }

  - name: a failed stream that is never read raises nothing
    rules: S4
    boundary: true
    calls:
      - {
          method: Drain,
          reading: { pause_ms: 300, action: abandon },
          options: { headers: { x-call: unread } },
        }
      - { method: Read }
    attempts:
      # A client may wait for the first read before it sends anything.
      - { optional: true, when: { x-call: unread }, reply: { status: { code: not_found } } }
      - {}
