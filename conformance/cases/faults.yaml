# Rules R1 and R2: what is retried after each way in which an attempt can fail.
format: 1
cases:
  - name: a safe call is retried after UNAVAILABLE
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts: [{ reply: { status: { code: unavailable } } }, {}]

  - name: an unsafe call is not retried after UNAVAILABLE
    rules: R2
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { status: { code: unavailable } } }

  - name: a safe call is retried after a reset connection
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts: [{ reply: { fault: reset } }, {}]

  - name: an unsafe call is not retried after a reset connection
    rules: R2
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { fault: reset } }

  - name: a safe call is retried after a closed connection
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts: [{ reply: { fault: close } }, {}]

  - name: an unsafe call is not retried after a closed connection
    rules: R2
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { fault: close } }

  - name: a safe call is retried after a reply that is cut short
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts: [{ reply: { fault: cut_short } }, {}]

  - name: an unsafe call is not retried after a reply that is cut short
    rules: R2
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { fault: cut_short } }

  - name: a safe call is retried after a reply with no status
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts: [{ reply: { fault: no_status } }, {}]

  - name: an unsafe call is not retried after a reply with no status
    rules: R2
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { fault: no_status } }

  - name: a safe call is retried after RST_STREAM with INTERNAL_ERROR
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts: [{ reply: { fault: rst_internal_error } }, {}]

  - name: an unsafe call is not retried after RST_STREAM with INTERNAL_ERROR
    rules: R2
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { fault: rst_internal_error } }

  - name: a safe call is retried after RST_STREAM with CANCEL
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts: [{ reply: { fault: rst_cancel } }, {}]

  - name: an unsafe call is not retried after RST_STREAM with CANCEL
    rules: R2
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { fault: rst_cancel } }

  - name: a safe call is retried after RST_STREAM with NO_ERROR
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts: [{ reply: { fault: rst_no_error } }, {}]

  - name: an unsafe call is not retried after RST_STREAM with NO_ERROR
    rules: R2
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { fault: rst_no_error } }

  - name: a safe call is retried after a GOAWAY that covers its stream
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts: [{ reply: { fault: goaway_processed } }, {}]

  - name: an unsafe call is not retried after a GOAWAY that covers its stream
    rules: R2
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { fault: goaway_processed } }

  - name: a safe call is retried after a gateway's 502, 503 and 504
    rules: R2
    calls: { method: Read, expect: { responses: ok } }
    attempts:
      - reply: { page: { status: 502 } }
      - reply: { page: { status: 503 } }
      - reply: { page: { status: 504 } }
      - {}

  - name: an unsafe call is not retried after a gateway's 502, 503 or 504
    rules: R2
    boundary: true
    calls: { method: Write, times: 3, expect: { error: {} } }
    attempts:
      - reply: { page: { status: 502 } }
      - reply: { page: { status: 503 } }
      - reply: { page: { status: 504 } }

  - name: a safe call is not retried after any other HTTP status
    rules: R2
    boundary: true
    calls: { method: Read, times: 4, expect: { error: {} } }
    attempts:
      - reply: { page: { status: 500 } }
      - reply: { page: { status: 400 } }
      - reply: { page: { status: 404 } }
      - reply: { page: { status: 200 } }

  - name: an unsafe call is not retried after an attempt timeout
    rules: R2
    boundary: true
    calls:
      {
        method: Write,
        options: { attempt_timeout_ms: 2500 },
        expect: { error: { code: deadline_exceeded } },
      }
    attempts: { reply: { fault: hang } }

  - name: a message without its status is not taken for success
    rules: R2
    boundary: true
    protocols: [grpc, grpc_web]
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { messages: { text: half }, fault: no_status } }

  - name: an unsafe call is retried until the port opens
    rules: R1
    needs: connection_errors
    server: { opens_after_ms: 400 }
    client: { retry: { max_attempts: 90, initial_backoff_ms: 150, backoff_multiplier: 1 } }
    calls: { method: Write, expect: { responses: ok } }
    attempts: {}

  - name: an unsafe call to a closed port spends all its attempts
    rules: R1
    needs: connection_errors
    server: { address: closed }
    calls:
      method: Write
      expect: { error: { code: unavailable }, duration_ms: { min: 560 } }

  - name: a browser does not retry an unsafe call to a closed port, since it cannot tell
    rules: R1
    boundary: true
    needs: browser
    server: { address: closed }
    calls: { method: Write, expect: { error: { attempt_count: 0, outcome_unknown: true } } }

  - name: an unsafe call is resent after REFUSED_STREAM
    rules: R1
    calls: { method: Write, expect: { responses: ok } }
    attempts: [{ reply: { fault: refused_stream } }, {}]

  - name: an unsafe call is resent after a GOAWAY that leaves its stream out
    rules: R1
    calls: [{ method: Read }, { method: Write, expect: { responses: ok } }]
    attempts: [{}, { reply: { fault: goaway_unprocessed } }, {}]

  - name: the first refused stream is resent at once, and costs no attempt
    rules: R1
    client: { retry: { max_attempts: 1, initial_backoff_ms: 15000, max_backoff_ms: 15000 } }
    calls: { method: Write }
    attempts: [{ reply: { fault: refused_stream } }, { expect: { wait_ms: { max: 5000 } } }]

  - name: later refused streams cost attempts and wait
    rules: R1
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts:
      - { times: 2, reply: { fault: refused_stream } }
      - { times: 3, expect: { wait_ms: { min: 80 } }, reply: { fault: refused_stream } }

  - name: a certificate failure is not retried
    rules: R1
    boundary: true
    needs: connection_errors
    server: { address: untrusted }
    calls: { method: Read, expect: { error: {} } }
    connections: { min: 1, max: 1 }

  - name: REFUSED_STREAM after the reply has begun is not believed
    rules: R1
    boundary: true
    calls: { method: Write, expect: { error: {} } }
    attempts: { reply: { fault: refused_too_late } }

  - name: a malformed grpc-message or details header does not lose the status
    rules: R2
    protocols: grpc
    calls: { method: Read }
    attempts:
      - reply: { status: { code: unavailable, trailers: { grpc-message: disk 100% full } } }
      - reply:
          { pause_ms: 20, status: { code: unavailable, trailers: { grpc-status-details-bin: /w } } }
      - {}

  - name: binary gRPC is asked for by its plain content type, which every server takes
    rules: R7
    boundary: true
    protocols: grpc
    codecs: proto
    calls: { method: Read }
    attempts: { expect: { headers: { content-type: application/grpc } } }
