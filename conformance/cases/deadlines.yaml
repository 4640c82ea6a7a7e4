# A deadline that must outlast a request's journey is 2.5 s, which a busy machine still meets.
format: 1
cases:
  - name: the deadline ends a call that gets no answer, and its request
    rules: [D1, D4]
    calls:
      method: Read
      options: { timeout_ms: 2500 }
      expect: { error: { code: deadline_exceeded }, duration_ms: { min: 2500, max: 10000 } }
    attempts:
      - { expect: { ended_by_client: true }, reply: { fault: hang } }

  - name: one deadline spans all attempts
    rules: [D1, D2]
    calls: { method: Read, options: { timeout_ms: 60000 } }
    attempts:
      - expect: { timeout_ms: { min: 50000, max: 60000 } }
        reply: &slowFailure { wait: { after_ms: 300 }, status: { code: unavailable } }
      - expect: { timeout_ms: { min: 45000, max: 59700 } }
        reply: *slowFailure
      - expect: { timeout_ms: { min: 40000, max: 59400 } }

  - name: the deadline covers the wait for a token
    rules: D1
    client: { auth: { source: cached } }
    calls:
      method: Read
      options: { timeout_ms: 500 }
      expect: { error: { code: deadline_exceeded }, duration_ms: { min: 500, max: 8000 } }
    tokens: { hang: true, optional: true }

  - name: the time spent on a token comes off the time that is sent
    rules: [D1, D2]
    client: { auth: { source: cached } }
    calls: { method: Read, options: { timeout_ms: 60000 } }
    tokens: { wait: { after_ms: 300 }, token: token-one }
    attempts:
      - expect: { timeout_ms: { min: 45000, max: 59702 } }

  - name: the deadline ends a stream that is under way
    rules: [D1, D4]
    calls:
      method: Watch
      options: { timeout_ms: 2500 }
      expect:
        {
          responses: first,
          error: { code: deadline_exceeded },
          duration_ms: { min: 2500, max: 10000 },
        }
    attempts:
      - { expect: { ended_by_client: true }, reply: { messages: { text: first }, fault: hang } }

  - name: a slow answer within the deadline is waited for
    rules: D1
    boundary: true
    calls: { method: Write, options: { timeout_ms: 15000 }, expect: { duration_ms: { min: 500 } } }
    attempts:
      - reply: { wait: { after_ms: 500 } }

  - name: an attempt timeout ends the attempt, and a safe call goes on
    rules: [D1, R2]
    calls:
      {
        method: Read,
        options: { attempt_timeout_ms: 2500 },
        expect: { duration_ms: { min: 2500, max: 12000 } },
      }
    attempts:
      - { expect: { timeout_ms: { max: 2500 }, ended_by_client: true }, reply: { fault: hang } }
      - {}

  - name: an attempt timeout limits the wait for a stream's first message
    rules: [D1, S1]
    calls:
      method: Watch
      options: { attempt_timeout_ms: 2500 }
      expect: { responses: ok, duration_ms: { min: 2500 } }
    attempts:
      # The headers come at once.
      - reply: { pause_ms: 9000, empty: true }
      - {}

  - name: an attempt timeout does not end a stream that has delivered
    rules: D1
    boundary: true
    calls: { method: Watch, options: { attempt_timeout_ms: 2500 }, expect: { responses: first } }
    attempts:
      - { expect: { no_timeout: true }, reply: { messages: { text: first }, pause_ms: 2800 } }

  - name: a fractional timeout is sent as a whole number
    rules: D2
    calls: { method: Read, options: { timeout_ms: 60000.5 } }
    attempts:
      - expect: { timeout_ms: { min: 50000, max: 60001 } }

  - name: a timeout of two days is sent in a legal form
    rules: D2
    calls: { method: Read, options: { timeout_ms: 172800000 } }
    attempts:
      - expect: { timeout_ms: { min: 172700000, max: 172860000 } }

  - name: a timeout of months does not expire at once
    rules: D2
    calls: { method: Read, options: { timeout_ms: 15552000000 } }
    attempts:
      - expect: { timeout_ms: { min: 1900000000, max: 2147483647 } }
        reply: { wait: { after_ms: 100 } }

  - name: a timeout of zero means no deadline
    rules: D2
    boundary: true
    calls: { method: Read, options: { timeout_ms: 0 } }
    attempts: &noDeadline
      - { expect: { no_timeout: true }, reply: { wait: { after_ms: 100 } } }

  - name: an infinite timeout means no deadline
    rules: D2
    boundary: true
    calls: { method: Read, options: { timeout_ms: .inf } }
    attempts: *noDeadline

  - name: a negative timeout has already expired
    rules: D2
    calls:
      { method: Read, options: { timeout_ms: -1 }, expect: { error: { code: deadline_exceeded } } }
    linger_ms: 100

  - name: cancelling ends a call in flight, and its request
    rules: [D3, D4]
    calls:
      method: Read
      cancel: { attempts: 1 }
      expect: &cancelled { error: { code: cancelled }, duration_ms: { max: 8000 } }
    attempts:
      - { expect: { ended_by_client: true }, reply: { fault: hang } }
    linger_ms: 300

  - name: cancelling ends the wait for a retry at once
    rules: D3
    calls: { method: Read, cancel: { attempts: 1, after_ms: 1500 }, expect: *cancelled }
    attempts:
      - reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: 15000 } } }

  - name: no retry follows a cancellation
    rules: [D3, D4]
    calls: { method: Read, cancel: { attempts: 1, after_ms: 200 }, expect: *cancelled }
    attempts:
      - reply: { status: { code: unavailable, trailers: { grpc-retry-pushback-ms: 3000 } } }
    linger_ms: 3200

  - name: cancelling ends the wait for a token at once
    rules: D3
    client: { auth: { source: cached } }
    calls: { method: Read, cancel: { tokens: 1 }, expect: *cancelled }
    tokens: { wait: { after_ms: 9000 }, token: token-one }

  - name: no request follows a cancellation during a token fetch
    rules: D3
    client: { auth: { source: cached } }
    calls: { method: Read, cancel: { tokens: 1 }, expect: *cancelled }
    tokens: { wait: { after_ms: 2500 }, token: token-one }
    linger_ms: 2800

  - name: no message is delivered after a cancellation, even one that has arrived
    rules: D3
    calls:
      method: Watch
      reading: { messages: 1, pause_ms: 100, action: cancel }
      expect: { responses: first, error: { code: cancelled } }
    attempts:
      - expect: { ended_by_client: true }
        reply: { messages: [{ text: first }, { text: second }, { text: third }], fault: hang }

  - name: cancelling one call leaves another alone
    rules: [D3, D4]
    boundary: true
    calls:
      - { method: Read, background: true, expect: { responses: ok } }
      - { method: Read, start: { attempts: 1 }, cancel: { attempts: 2 }, expect: *cancelled }
      - { method: Read }
    attempts:
      - reply: { wait: { attempts: 3 } }
      - reply: { fault: hang }
      - {}

  - name: an attempt that is given up is ended, even if the server keeps it open
    rules: D4
    calls: { method: Watch, expect: { error: {} } }
    attempts:
      - { expect: { ended_by_client: true }, reply: { page: { status: 200, endless: true } } }
