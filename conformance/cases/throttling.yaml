# Where a case must show that a wait is short, the wait that it rules out is 15 s or more.
format: 1
cases:
  - name: a safe call is retried after a gateway's 429
    rules: R3
    calls: { method: Read }
    attempts: [{ reply: { page: { status: 429 } } }, {}]

  - name: a safe call is retried after RESOURCE_EXHAUSTED with any of the three hints
    rules: R3
    calls: { method: Read }
    attempts:
      - reply: { status: { code: resource_exhausted, trailers: { grpc-retry-pushback-ms: 10 } } }
      - reply: { status: { code: resource_exhausted, retry_info: { retry_delay: 0.01s } } }
      - reply: { headers: { retry-after: 0 }, status: { code: resource_exhausted } }
      - {}

  - name: RESOURCE_EXHAUSTED without a hint is final
    rules: R3
    boundary: true
    calls: { method: Read, expect: { error: { code: resource_exhausted } } }
    attempts: { reply: { status: { code: resource_exhausted } } }

  - name: RESOURCE_EXHAUSTED without a hint is retried if the policy lists it
    rules: R3
    client: { retry: { codes: resource_exhausted } }
    calls: { method: Read }
    attempts: [{ reply: { status: { code: resource_exhausted } } }, {}]

  - name: an unsafe call is not retried when throttled
    rules: R3
    boundary: true
    calls: { method: Write, times: 2, expect: { error: {} } }
    attempts:
      - reply: { headers: { retry-after: 0 }, page: { status: 429 } }
      - reply: { status: { code: resource_exhausted, retry_info: { retry_delay: 0.01s } } }

  - name: a pushback longer than the backoff is waited for
    rules: R4
    calls: { method: Read }
    attempts:
      - reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: 1500 } } }
      - expect: { wait_ms: { min: 1500, max: 9000 } }

  - name: a pushback shorter than the backoff replaces it
    rules: R4
    client: { retry: { initial_backoff_ms: 20000, max_backoff_ms: 20000 } }
    calls: { method: Read }
    attempts:
      - reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: 50 } } }
      - expect: { wait_ms: { min: 50, max: 8000 } }

  - name: a pushback restarts the backoff
    rules: R4
    client: { retry: { initial_backoff_ms: 20, backoff_multiplier: 1000, max_backoff_ms: 20000 } }
    calls: { method: Read, options: { timeout_ms: 15000 } }
    attempts:
      - reply: { status: { code: unavailable } }
      - reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: 10 } } }
      - reply: { status: { code: unavailable } }
      - expect: { wait_ms: { min: 16, max: 8000 } }

  - name: a negative or malformed pushback stops the retries
    rules: R4
    boundary: true
    calls: { method: Read, times: 3, expect: { error: { code: unavailable } } }
    attempts:
      - reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: -1 } } }
      - reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: soon } } }
      - reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: 1.5 } } }

  - name: a hint does not make a final status retryable
    rules: R4
    boundary: true
    calls: { method: Read, expect: { error: { code: internal } } }
    attempts:
      - reply: { status: { code: internal, trailers: { grpc-retry-pushback-ms: 10 } } }

  - name: RetryInfo is waited for
    rules: R4
    calls: { method: Read }
    attempts:
      - reply: { status: { code: unavailable, retry_info: { retry_delay: 0.700s } } }
      - expect: { wait_ms: { min: 700, max: 8000 } }

  - name: Retry-After in seconds is waited for
    rules: R4
    calls: { method: Read }
    attempts:
      - reply: { headers: { retry-after: 1 }, page: { status: 503 } }
      - expect: { wait_ms: { min: 1000, max: 8000 } }

  - name: Retry-After is waited for on a gateway's own JSON
    rules: R4
    calls: { method: Read }
    attempts:
      - reply:
          headers: { retry-after: 1 }
          page: { status: 429, content_type: application/json, body: '{"message": "Slow' }
      - expect: { wait_ms: { min: 1000, max: 8000 } }

  - name: Retry-After as a date is waited for
    rules: R4
    calls: { method: Read }
    attempts:
      - reply: { retry_after_date: { after_ms: 600 }, page: { status: 503 } }
      - &untilTheDate { expect: { wait_ms: { min: 590, max: 9000 } } }

  - name: Retry-After as an RFC 850 date is waited for
    rules: R4
    calls: { method: Read }
    attempts:
      - reply: { retry_after_date: { after_ms: 600, form: rfc850 }, page: { status: 503 } }
      - *untilTheDate

  - name: Retry-After as an asctime date is waited for
    rules: R4
    calls: { method: Read }
    attempts:
      - reply: { retry_after_date: { after_ms: 600, form: asctime }, page: { status: 503 } }
      - *untilTheDate

  - name: a malformed Retry-After is ignored
    rules: R4
    boundary: true
    calls: { method: Read }
    attempts:
      - reply: { headers: { retry-after: 25.5 }, page: { status: 503 } }
      - &backoffOnly
        expect: { wait_ms: { min: 80, max: 8000 } }
        reply: { headers: { retry-after: in 2099 }, page: { status: 503 } }
      - { <<: *backoffOnly, reply: {} }

  - name: RetryInfo and Retry-After do not shorten the backoff
    rules: R4
    boundary: true
    client: { retry: { initial_backoff_ms: 500, backoff_multiplier: 1 } }
    calls: { method: Read }
    attempts:
      - reply: { status: { code: unavailable, retry_info: { retry_delay: 0.001s } } }
      - {
          expect: { wait_ms: { min: 400 } },
          reply: { headers: { retry-after: 0 }, page: { status: 503 } },
        }
      - { expect: { wait_ms: { min: 400 } } }

  - name: pushback outranks RetryInfo, which outranks Retry-After
    rules: R4
    calls: { method: Read }
    attempts:
      - reply:
          headers: { retry-after: 15 }
          status:
            {
              code: unavailable,
              retry_info: { retry_delay: 15s },
              trailers: { grpc-retry-pushback-ms: 10 },
            }
      - expect: { wait_ms: { max: 8000 } }
        reply:
          headers: { retry-after: 15 }
          status: { code: unavailable, retry_info: { retry_delay: 0.01s } }
      - expect: { wait_ms: { max: 8000 } }

  - name: a hint that passes the deadline fails the call now, with its last error
    rules: R5
    calls:
      method: Read
      options: { timeout_ms: 15000 }
      expect: &failsNow { error: { code: unavailable }, duration_ms: { max: 8000 } }
    attempts:
      - reply: { status: { code: unavailable, retry_info: { retry_delay: 16s } } }

  - name: a backoff that passes the deadline fails the call now, with its last error
    rules: R5
    client: { retry: { initial_backoff_ms: 25000, max_backoff_ms: 25000 } }
    calls: { method: Read, options: { timeout_ms: 15000 }, expect: *failsNow }
    attempts:
      - reply: { status: { code: unavailable } }

  - name: without a deadline, a wait of over a minute fails the call now
    rules: R5
    calls: { method: Read, options: { timeout_ms: 0 }, expect: *failsNow }
    attempts:
      - reply: { status: { code: unavailable, retry_info: { retry_delay: 61s } } }

  - name: a wait that fits the deadline is taken, however long
    rules: R5
    boundary: true
    calls:
      method: Read
      options: { timeout_ms: 600000 }
      cancel: { attempts: 1, after_ms: 1500 }
      expect: { error: { code: cancelled } }
    attempts:
      - reply: { status: { code: unavailable, retry_info: { retry_delay: 120s } } }

  - name: without a deadline, a wait of under a minute is taken
    rules: R5
    boundary: true
    calls:
      method: Read
      options: { timeout_ms: 0 }
      cancel: { attempts: 1, after_ms: 1500 }
      expect: { error: { code: cancelled } }
    attempts:
      - reply: { status: { code: unavailable, retry_info: { retry_delay: 59s } } }

  - name: the budget allows 100 retries, and five successes earn another
    rules: R6
    client: &eager { retry: { max_attempts: 1000, initial_backoff_ms: 0 } }
    calls:
      # The budget is full, so these earn nothing.
      - { method: Read, times: 5 }
      - { method: Read, expect: &unavailableError { error: { code: unavailable } } }
      - { method: Read, times: 4 }
      - { method: Read, expect: *unavailableError }
      - { method: Read }
      - { method: Read, expect: *unavailableError }
    attempts:
      - { times: 5 }
      - { times: 101, reply: &unavailable { status: { code: unavailable } } }
      - { times: 4 }
      - { reply: *unavailable }
      - {}
      - { times: 2, reply: *unavailable }

  # Spending the budget takes 100 requests, so each of these two cases shows two things.
  - name: a call that succeeds on a retry earns a whole token back, a stream on its first message
    rules: R6
    boundary: true
    client: *eager
    calls:
      - { method: Read }
      - { method: Watch, reading: { messages: 1, action: leave } }
      - { method: Read }
    attempts:
      - { times: 100, reply: *unavailable }
      - {}
      - { reply: *unavailable }
      - { reply: { messages: { text: first }, fault: hang } }
      - { reply: *unavailable }
      - {}

  - name: the free resend of a refused stream and the replay with a new token need no budget
    rules: [R1, R6, A3]
    boundary: true
    client: { <<: *eager, auth: { source: cached } }
    calls: [{ method: Read, expect: { error: {} } }, { method: Write }]
    tokens: [{ token: token-one }, { token: token-two }]
    attempts:
      - { times: 101, reply: *unavailable }
      - { reply: { fault: refused_stream } }
      - { reply: { status: { code: unauthenticated } } }
      - {}

  - name: a retry says how many attempts came before it
    rules: R7
    client: { send_attempt_header: true }
    calls: [{ method: Read }, { method: Read }]
    attempts:
      - { expect: { headers: { grpc-previous-rpc-attempts: <absent> } }, reply: *unavailable }
      - { expect: { headers: { grpc-previous-rpc-attempts: 1 } }, reply: *unavailable }
      - { expect: { headers: { grpc-previous-rpc-attempts: 2 } } }
      - { expect: { headers: { grpc-previous-rpc-attempts: <absent> } } }

  - name: a retry has the body and the headers of the first attempt
    rules: R7
    calls:
      method: Read
      requests: { text: "naïve ✓", padding_bytes: 300 }
      options: { headers: { x-tenant: acme } }
    attempts:
      - { expect: { messages: "naïve ✓", headers: { x-tenant: acme } }, reply: *unavailable }
      - { expect: { same_body: true, headers: { x-tenant: acme } } }

  - name: a first attempt never has the attempt header
    rules: R7
    boundary: true
    client: { send_attempt_header: true }
    calls: { method: Read, times: 2 }
    attempts: { times: 2, expect: { headers: { grpc-previous-rpc-attempts: <absent> } } }

  - name: a browser does not send the attempt header unasked
    rules: R7
    boundary: true
    needs: browser
    calls: { method: Read }
    attempts:
      - reply: *unavailable
      - expect: { headers: { grpc-previous-rpc-attempts: <absent> } }

  - name: a caller's framing headers do not change the bytes that are sent
    rules: R7
    calls:
      method: Write
      requests: { text: whole }
      options:
        { headers: { content-length: 0, connection: keep-alive, transfer-encoding: chunked } }
    attempts: { expect: { messages: whole } }
