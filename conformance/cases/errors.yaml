format: 1
cases:
  - name: each status keeps its code
    rules: E2
    calls:
      - { method: Write, expect: { error: { code: unauthenticated } } }
      - { method: Write, expect: { error: { code: permission_denied } } }
      - { method: Write, expect: { error: { code: invalid_argument } } }
      - { method: Write, expect: { error: { code: out_of_range } } }
      - { method: Write, expect: { error: { code: not_found } } }
      - { method: Write, expect: { error: { code: unimplemented } } }
      - { method: Write, expect: { error: { code: already_exists } } }
      - { method: Write, expect: { error: { code: aborted } } }
      - { method: Write, expect: { error: { code: failed_precondition } } }
      - { method: Write, expect: { error: { code: resource_exhausted } } }
      - { method: Write, expect: { error: { code: deadline_exceeded } } }
      - { method: Write, expect: { error: { code: cancelled } } }
      - { method: Write, expect: { error: { code: unavailable } } }
      - { method: Write, expect: { error: { code: internal } } }
      - { method: Write, expect: { error: { code: unknown } } }
      - { method: Write, expect: { error: { code: data_loss } } }
    attempts: &everyStatus
      - reply: { status: { code: unauthenticated } }
      - reply: { status: { code: permission_denied } }
      - reply: { status: { code: invalid_argument } }
      - reply: { status: { code: out_of_range } }
      - reply: { status: { code: not_found } }
      - reply: { status: { code: unimplemented } }
      - reply: { status: { code: already_exists } }
      - reply: { status: { code: aborted } }
      - reply: { status: { code: failed_precondition } }
      - reply: { status: { code: resource_exhausted } }
      - reply: { status: { code: deadline_exceeded } }
      - reply: { status: { code: cancelled } }
      - reply: { status: { code: unavailable } }
      - reply: { status: { code: internal } }
      - reply: { status: { code: unknown } }
      - reply: { status: { code: data_loss } }

  - name: each status has its kind
    rules: E1
    calls:
      - { method: Write, expect: { error: { kind: auth } } } # unauthenticated
      - { method: Write, expect: { error: { kind: permission } } } # permission_denied
      - { method: Write, expect: { error: { kind: validation } } } # invalid_argument
      - { method: Write, expect: { error: { kind: validation } } } # out_of_range
      - { method: Write, expect: { error: { kind: not_found } } } # not_found
      - { method: Write, expect: { error: { kind: unimplemented } } } # unimplemented
      - { method: Write, expect: { error: { kind: conflict } } } # already_exists
      - { method: Write, expect: { error: { kind: conflict } } } # aborted
      - { method: Write, expect: { error: { kind: conflict } } } # failed_precondition
      - { method: Write, expect: { error: { kind: exhausted } } } # resource_exhausted
      - { method: Write, expect: { error: { kind: timeout } } } # deadline_exceeded
      - { method: Write, expect: { error: { kind: canceled } } } # cancelled
      - { method: Write, expect: { error: { kind: unavailable } } } # unavailable
      - { method: Write, expect: { error: { kind: server } } } # internal
      - { method: Write, expect: { error: { kind: server } } } # unknown
      - { method: Write, expect: { error: { kind: server } } } # data_loss
    attempts: *everyStatus

  - name: each status from a gateway has its kind
    rules: [E1, E2]
    calls:
      - { method: Write, expect: { error: { kind: server, http_status: 400 } } }
      - { method: Write, expect: { error: { kind: auth, http_status: 401 } } }
      - { method: Write, expect: { error: { kind: permission, http_status: 403 } } }
      - { method: Write, expect: { error: { kind: unimplemented, http_status: 404 } } }
      - { method: Write, expect: { error: { kind: server, http_status: 409 } } }
      - { method: Write, expect: { error: { kind: rate_limit, http_status: 429 } } }
      - { method: Write, expect: { error: { kind: server, http_status: 500 } } }
      - { method: Write, expect: { error: { kind: unavailable, http_status: 502 } } }
      - { method: Write, expect: { error: { kind: unavailable, http_status: 503 } } }
      - { method: Write, expect: { error: { kind: unavailable, http_status: 504 } } }
    attempts:
      - reply: { page: { status: 400 } }
      - reply: { page: { status: 401 } }
      - reply: { page: { status: 403 } }
      - reply: { page: { status: 404 } }
      - reply: { page: { status: 409 } }
      - reply: { page: { status: 429 } }
      - reply: { page: { status: 500 } }
      - reply: { page: { status: 502 } }
      - reply: { page: { status: 503 } }
      - reply: { page: { status: 504 } }

  - name: RESOURCE_EXHAUSTED with a hint is a rate limit
    rules: [E1, E2]
    calls:
      {
        method: Write,
        expect: { error: { kind: rate_limit, retry_after_ms: 1500, http_status: 0 } },
      }
    attempts:
      - reply: { status: { code: resource_exhausted, retry_info: { retry_delay: 1.5s } } }

  - name: a broken connection is of kind network, with the code UNAVAILABLE
    rules: E1
    calls:
      { method: Write, times: 4, expect: &network { error: { kind: network, code: unavailable } } }
    attempts:
      - reply: { fault: reset }
      - reply: { fault: close }
      - reply: { fault: cut_short }
      - reply: { fault: no_status }

  - name: a reset stream is of kind network, with the code UNAVAILABLE
    rules: E1
    calls: { method: Write, times: 3, expect: *network }
    attempts:
      - reply: { fault: rst_cancel }
      - reply: { fault: rst_internal_error }
      - reply: { fault: rst_no_error }

  - name: a refused connection is of kind network, with the code UNAVAILABLE
    rules: E1
    server: { address: closed }
    calls: { method: Write, expect: *network }

  - name: a status that sounds like a network fault is not taken for one
    rules: E1
    boundary: true
    calls:
      - { method: Read, expect: { error: { kind: conflict } } }
      - { method: Read, expect: { error: { kind: server } } }
      - { method: Read, expect: { error: { kind: server, http_status: 0 } } }
    attempts:
      - reply: { status: { code: aborted, message: read ECONNRESET } }
      - reply: { status: { code: internal, message: "protocol error: missing status" } }
      - reply: { status: { code: unknown, message: HTTP 503 } }

  - name: a page with status 200, or a message that cannot be decoded, is of kind protocol
    rules: E1
    calls: { method: Read, times: 2, expect: { error: { kind: protocol } } }
    attempts:
      - reply: { page: { status: 200 } }
      - reply: { fault: garbage }

  - name: the client's own deadline and cancellation have their kinds
    rules: E1
    calls:
      - { method: Write, cancel: { attempts: 1 }, expect: { error: { kind: canceled } } }
      - { method: Write, options: { timeout_ms: 100 }, expect: { error: { kind: timeout } } }
    attempts:
      - reply: { fault: hang }
      - { optional: true, reply: { fault: hang } }

  - name: an error keeps its metadata and details, of unknown types too
    rules: E2
    calls:
      method: Write
      expect:
        error:
          metadata: { x-zone: north, x-shard: 7 }
          detail_types: [google.rpc.ErrorInfo, acme.v1.Unheard]
    attempts:
      - reply:
          headers: { x-zone: north }
          status:
            code: not_found
            trailers: { x-shard: 7 }
            error_info: { reason: GONE }
            details: { type: acme.v1.Unheard, value: CAE= }

  - name: an error has its method, request id, reason, domain and violations
    rules: E2
    calls:
      method: Write
      expect:
        error:
          method: protokeel.conformance.v1.BasicService/Write
          request_id: req-42
          reason: BAD_NOTE
          domain: notes.test
          violations: &violations
            - { field: text, description: is too long }
            - { field: "tags[1]", description: "ne doit pas être vide" }
    attempts:
      - reply:
          headers: { x-request-id: req-42 }
          status:
            code: invalid_argument
            error_info: { reason: BAD_NOTE, domain: notes.test }
            bad_request: { field_violations: *violations }

  - name: protovalidate's violations are read
    rules: E2
    calls:
      method: Write
      expect: { error: { violations: { field: "items[2].sku", description: is required } } }
    attempts:
      - reply:
          status:
            code: invalid_argument
            # One violation: the path items (index 2), sku, and the message "is required".
            details:
              {
                type: buf.validate.Violations,
                value: CiEaC2lzIHJlcXVpcmVkKhIKCRIFaXRlbXMwAgoFEgNza3U=,
              }

  - name: a malformed detail does not hide its error
    rules: E2
    boundary: true
    calls:
      {
        method: Write,
        expect: { error: { code: not_found, reason: <absent>, request_id: <absent> } },
      }
    attempts:
      - reply: { status: { code: not_found, details: { type: google.rpc.ErrorInfo, value: /w== } } }

  - name: a gateway's own JSON keeps its status and headers
    rules: E2
    calls:
      method: Write
      times: 3
      expect:
        { error: { kind: rate_limit, http_status: 429, retry_after_ms: 7000, request_id: req-42 } }
    attempts:
      - reply:
          headers: &gatewayHeaders { retry-after: 7, x-request-id: req-42 }
          page:
            {
              status: 429,
              content_type: application/json,
              body: '{"code": "Throttled", "message": "No"}',
            }
      - reply:
          headers: *gatewayHeaders
          page: { status: 429, content_type: application/json, body: '{"mess' }
      - reply:
          headers: *gatewayHeaders
          page: { status: 429, content_type: application/json, body: '{"code": "constructor"}' }

  - name: an error lists the earlier failures, and remembers an unknown outcome
    rules: E2
    calls:
      method: Read
      expect: { error: { code: not_found, attempts: [network, rate_limit], outcome_unknown: true } }
    attempts:
      - reply: { fault: reset }
      - reply: { page: { status: 429 } }
      - reply: { status: { code: not_found } }

  - name: the outcome is unknown after a reset, a gateway's 504 or a cancellation in flight
    rules: E2
    calls:
      - { method: Write, times: 2, expect: &unknown { error: { outcome_unknown: true } } }
      - { method: Write, cancel: { attempts: 3 }, expect: *unknown }
    attempts:
      - reply: { fault: reset }
      - reply: { page: { status: 504 } }
      - reply: { fault: hang }

  - name: the outcome is known when the request was turned down
    rules: E2
    boundary: true
    calls: { method: Write, times: 2, expect: &known { error: { outcome_unknown: false } } }
    attempts:
      - reply: { status: { code: failed_precondition } }
      - reply: { page: { status: 429 } }

  - name: the outcome is known when the request never left
    rules: E2
    boundary: true
    needs: connection_errors
    server: { address: closed }
    calls: { method: Write, expect: *known }

  - name: the message is one line with the method, the cause and the attempt count
    rules: E3
    calls:
      method: Read
      expect:
        error:
          { message_has: [protokeel.conformance.v1.BasicService/Read, no such note, 2 attempts] }
    attempts:
      - reply: { status: { code: unavailable } }
      - reply: { status: { code: not_found, message: "no such note\nsecond line" } }

  - name: the message holds no page body
    rules: E3
    boundary: true
    calls: { method: Write, times: 3, expect: { error: { message_lacks: Gateway page text } } }
    attempts:
      - reply: { page: { status: 502 } }
      - reply: { page: { status: 200 } }
      - reply:
          {
            page:
              {
                status: 500,
                content_type: application/json,
                body: '{"message": "Gateway page text"}',
              },
          }

  - name: a message over 16 MiB is refused on its announced size
    rules: E4
    calls: { method: Watch, expect: &tooLarge { error: { code: resource_exhausted } } }
    attempts: { reply: { fault: oversize } }

  - name: a message of 5 MiB is accepted by default
    rules: E4
    boundary: true
    calls: { method: Read, expect: { responses: large } }
    attempts: { reply: { messages: { text: large, padding_bytes: 5242880 } } }

  - name: a message over the configured limit is refused
    rules: E4
    client: &limited { read_max_bytes: 100000 }
    calls: { method: Read, expect: *tooLarge }
    attempts: { reply: { messages: { padding_bytes: 100001 } } }

  - name: the limit applies after decompression
    rules: E4
    client: *limited
    calls: { method: Read, expect: *tooLarge }
    attempts: { reply: { messages: { padding_bytes: 500000 }, gzip: true } }

  - name: the limit is on each message of a stream, not on their sum
    rules: E4
    boundary: true
    client: *limited
    calls: { method: Watch, expect: { response_count: 3 } }
    attempts:
      - reply: { messages: [&fits { padding_bytes: 70000 }, *fits, *fits] }

  - name: an endless error body is read only up to a limit
    rules: E4
    calls: { method: Write, expect: { error: {}, duration_ms: { max: 10000 } } }
    attempts:
      - expect: { ended_by_client: true, flood_bytes: { max: 50000000 } }
        reply: { page: { status: 500, content_type: application/json, body: "{", endless: true } }
