format: 1
cases:
  - name: a slow call is hedged after each delay, and the first success cancels the rest
    rules: H1
    calls: { method: Race, expect: { responses: third } }
    attempts:
      - { expect: { ended_by_client: true }, reply: { fault: hang } }
      - { expect: { at_ms: { min: 300 }, ended_by_client: true }, reply: { fault: hang } }
      - { expect: { at_ms: { min: 600 } }, reply: { messages: { text: third } } }

  - name: the first attempt can still win, and there are no more than the policy allows
    rules: H1
    boundary: true
    calls: { method: Race, expect: { responses: first } }
    attempts:
      - reply: { wait: { attempts: 3, after_ms: 600 }, messages: { text: first } }
      - { times: 2, expect: { ended_by_client: true }, reply: { fault: hang } }

  - name: a failure brings the next hedge at once, in place of retries
    rules: H1
    calls:
      {
        method: RacePatiently,
        expect: { error: { code: unavailable }, duration_ms: { max: 10000 } },
      }
    attempts: { times: 3, reply: &unavailable { status: { code: unavailable } } }

  - name: a pushback holds the next hedge back, or stops it
    rules: [H1, R4]
    calls: { method: RacePatiently, expect: { error: { code: unavailable } } }
    attempts:
      - reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: 400 } } }
      - expect: { wait_ms: { min: 400, max: 8000 } }
        reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: -1 } } }

  - name: a final failure ends every hedge
    rules: H1
    boundary: true
    client:
      policies: { protokeel.conformance.v1.FeatureService/Race: { hedging: { max_attempts: 2 } } }
    calls: { method: Race, expect: { error: { code: not_found } } }
    attempts:
      - { expect: { ended_by_client: true }, reply: { fault: hang } }
      - reply: { status: { code: not_found } }

  - name: a call that answers in time is not hedged
    rules: H1
    boundary: true
    calls: { method: RacePatiently }
    attempts: { reply: { wait: { after_ms: 200 } } }

  - name: hedging for a service leaves its unsafe methods alone
    rules: H1
    boundary: true
    client:
      policies: { protokeel.conformance.v1.BasicService: { hedging: { delay_ms: 20 } } }
    calls: { method: Write }
    attempts: { reply: { wait: { after_ms: 400 } } }

  - name: hedging for an unsafe method is refused
    rules: [H1, P4]
    boundary: true
    client:
      policies: { protokeel.conformance.v1.BasicService/Write: { hedging: { delay_ms: 20 } } }
    refused: [hedging, Write]

  - name: calls are spread over the endpoints
    rules: H2
    server: { more_endpoints: 2 }
    calls: { method: Write, times: 6 }
    attempts:
      - { times: 2, when: { endpoint: 1 } }
      - { times: 2, when: { endpoint: 2 } }
      - { times: 2, when: { endpoint: 3 } }

  - name: each retry goes to another endpoint
    rules: H2
    server: { more_endpoints: 2 }
    calls: { method: Read }
    attempts:
      - reply: *unavailable
      - { expect: &elsewhere { headers: { endpoint: <new> } }, reply: { fault: reset } }
      - { expect: *elsewhere }

  - name: an unsafe call gets past an endpoint that is down
    rules: H2
    needs: connection_errors
    server: { address: closed, more_endpoints: 1 }
    calls: { method: Write, times: 3 }
    attempts: { times: 3 }

  - name: an endpoint that failed comes back after a probe
    rules: H2
    server: { more_endpoints: 1 }
    calls:
      - { method: Read }
      - { method: Read, times: 4, start: { after_ms: 1500 } }
    attempts:
      - { when: { endpoint: 1 }, reply: *unavailable }
      - { times: 2, when: { endpoint: 1 } }
      - { times: 3, when: { endpoint: 2 } }

  - name: an endpoint that fails sits out
    rules: H2
    server: { more_endpoints: 1 }
    calls: { method: Read, times: 12 }
    attempts:
      # A slow machine may reach a probe or two. Taking turns would bring six.
      - { when: { endpoint: 1 }, reply: *unavailable }
      - { times: 3, optional: true, when: { endpoint: 1 }, reply: *unavailable }
      - { times: 12, when: { endpoint: 2 } }

  - name: an endpoint that turns a call down stays in
    rules: H2
    boundary: true
    server: { more_endpoints: 1 }
    calls: { method: Read, times: 4, expect: &notFound { error: { code: not_found } } }
    attempts:
      - { times: 2, when: { endpoint: 1 }, reply: &turnedDown { status: { code: not_found } } }
      - { times: 2, when: { endpoint: 2 }, reply: *turnedDown }

  - name: endpoints are used even when all have failed
    rules: H2
    boundary: true
    server: { more_endpoints: 1 }
    calls: { method: Read }
    attempts: [{ times: 3, reply: *unavailable }, {}]

  - name: an open breaker fails calls without sending them
    rules: H3
    client: { circuit_breaker: { failures: 2, open_ms: 60000 } }
    calls:
      - { method: Write, times: 2, expect: { error: {} } }
      - { method: Read, expect: { error: { code: unavailable }, duration_ms: { max: 8000 } } }
    attempts: { times: 2, reply: *unavailable }

  - name: a breaker lets one probe through, whose success closes it
    rules: H3
    client: { circuit_breaker: { failures: 1, open_ms: 2500 } }
    calls:
      - { method: Write, expect: { error: {} } }
      - { method: Write, start: { after_ms: 2550 }, background: true }
      - { method: Write, start: { attempts: 2 }, expect: { error: { code: unavailable } } }
      - { method: Write, start: { after_ms: 2600 }, times: 2 }
    attempts: [{ reply: *unavailable }, { reply: { wait: { after_ms: 2400 } } }, { times: 2 }]

  - name: a breaker counts only failures in a row, and no answer that turns a call down
    rules: H3
    boundary: true
    client: { circuit_breaker: { failures: 2, open_ms: 60000 } }
    calls:
      - { method: Write, expect: { error: {} } }
      - { method: Write }
      - { method: Write, expect: { error: {} } }
      - { method: Write, times: 2, expect: *notFound }
      - { method: Write }
    attempts:
      [{ reply: *unavailable }, {}, { reply: *unavailable }, { times: 2, reply: *turnedDown }, {}]

  - name: a rate limiter spaces attempts, retries too
    rules: H3
    client: { rate_limiter: { per_second: 2.5 } }
    calls: { method: Read, times: 2 }
    attempts:
      - reply: *unavailable
      - expect: { at_ms: { min: 400 } }
      - expect: { at_ms: { min: 800 } }

  - name: a rate limiter fails at once a call that cannot wait, and one that finds the queue full
    rules: H3
    client: { rate_limiter: { per_second: 0.01, max_queue: 1 } }
    calls:
      - { method: Read }
      - {
          method: Read,
          options: { timeout_ms: 15000 },
          expect: &limited { error: { code: resource_exhausted }, duration_ms: { max: 8000 } },
        }
      - {
          method: Read,
          options: { timeout_ms: 0 },
          background: true,
          cancel: { after_ms: 500 },
          expect: { error: { code: cancelled } },
        }
      - { method: Read, options: { timeout_ms: 0 }, start: { after_ms: 100 }, expect: *limited }
    attempts: {}

  - name: a rate limiter lets a burst through at once
    rules: H3
    boundary: true
    client: { rate_limiter: { per_second: 0.01, burst: 3 } }
    calls: { method: Read, times: 3 }
    attempts: { times: 3 }

  - name: the rate-limit headers are read in each of their forms
    rules: H4
    calls:
      method: Read
      times: 3
      usage: &readLimit { read_rate_limit: true }
      expect: { rate_limit: { limit: 100, remaining: 7, reset_ms: 30000 } }
    attempts:
      - reply:
          headers:
            ratelimit: '"day";r=900;t=5000, "burst";r=7;t=30'
            ratelimit-policy: '"day";q=1000;w=86400, "burst";q=100;w=60'
      - reply: { headers: { ratelimit-limit: 100, ratelimit-remaining: 7, ratelimit-reset: 30 } }
      - reply:
          { headers: { x-ratelimit-limit: 100, x-ratelimit-remaining: 7, x-ratelimit-reset: 30 } }

  - name: the rate-limit headers of an error are read
    rules: H4
    calls:
      {
        method: Write,
        usage: *readLimit,
        expect: { error: {}, rate_limit: { remaining: 0, reset_ms: 2000 } },
      }
    attempts: { reply: { headers: { ratelimit: '"burst";r=0;t=2' }, page: { status: 429 } } }

  - name: malformed rate-limit headers are ignored
    rules: H4
    boundary: true
    calls: { method: Read, usage: *readLimit, expect: { rate_limit: {} } }
    attempts: { reply: { headers: { ratelimit: '"burst";r=lots', x-ratelimit-remaining: -1 } } }

  - name: a hedge that the rate limiter refuses leaves the first attempt running
    rules: [H1, H3]
    boundary: true
    client: { rate_limiter: { per_second: 0.01 } }
    calls: { method: Race, expect: { responses: ok } }
    attempts: { reply: { wait: { after_ms: 800 } } }
