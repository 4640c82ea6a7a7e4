# Rule E5: a call succeeds only on a reply that is known to be whole. docs/replies.md has the tables.
format: 1
cases:
  - name: a reply that is reset before its end is not a success, whatever the code of the reset
    rules: E5
    calls: { method: Write, times: 6, expect: &network { error: { kind: network } } }
    attempts:
      - reply: { raw: { fault: rst_no_error } }
      - reply: { raw: { body: &half { message: { text: half } }, fault: rst_no_error } }
      - reply: { raw: { fault: rst_cancel } }
      - reply: { raw: { body: *half, fault: rst_cancel } }
      - reply: { raw: { body: *half, fault: rst_internal_error } }
      - reply: { raw: { body: *half, fault: close } }

  - name: a page of a list that is reset before its token is fetched again
    rules: E5
    calls: { method: List, usage: { paging: {} }, expect: { responses: [a, b, c] } }
    attempts:
      - reply:
          raw:
            {
              body: { message: { fields: { notes: &ab [{ text: a }, { text: b }] } } },
              fault: rst_no_error,
            }
      - reply: { messages: { fields: { notes: *ab, next_page_token: more } } }
      - reply: { messages: { fields: { notes: [{ text: c }] } } }

  - name: a whole HTTP/2 reply needs no length, and may be empty
    rules: E5
    boundary: true
    protocols: connect
    http_version: 2
    calls:
      - { method: Write, expect: { responses: half } }
      - { method: Write, expect: { responses: "" } }
    attempts:
      - reply: { raw: { body: *half } }
      - reply: { raw: { body: { message: {} } } }

  - name: a stream that is reset after some messages does not end well
    rules: E5
    calls: { method: Drain, times: 2, expect: { responses: half, error: { kind: network } } }
    attempts:
      - reply: { messages: { text: half }, pause_ms: 300, fault: rst_no_error }
      - reply: { messages: { text: half }, pause_ms: 300, fault: rst_cancel }

  - name: a body that is shorter than its length is not a success
    rules: E5
    protocols: [connect, rest]
    calls: { method: Write, expect: *network }
    # In binary, the three bytes that are left out are the whole of `padding`.
    attempts:
      reply:
        { raw: { body: { message: { text: a, padding_bytes: 1 } }, framing: length, cut_bytes: 3 } }

  - name: a binary message that only the closing connection ends is not known to be whole
    rules: E5
    protocols: connect
    codecs: proto
    http_version: 1
    calls: { method: Write, times: 2, expect: *network }
    attempts:
      - reply: { raw: { body: *half, framing: close } }
      - reply: { raw: { framing: close } }

  - name: JSON shows its own end, so a closing connection may end it
    rules: E5
    boundary: true
    protocols: [connect, rest]
    codecs: json
    http_version: 1
    calls: [{ method: Write, expect: { responses: half } }, { method: Write, expect: *network }]
    attempts:
      - reply: { raw: { body: *half, framing: close } }
      - reply: { raw: { body: *half, framing: close, cut_bytes: 1 } }

  - name: a stream that ends inside an envelope delivers the messages before it, and fails
    rules: E5
    protocols: [connect, grpc, grpc_web]
    calls: { method: Drain, times: 2, expect: { responses: half, error: { kind: network } } }
    attempts:
      - reply: { raw: { body: [*half, *half], cut_bytes: 1 } }
      - reply: { raw: { body: [*half, { data: AAA= }] } }

  - name: the status OK does not excuse part of a message
    rules: E5
    protocols: grpc
    calls: [{ method: Write, expect: *network }, { method: Drain, expect: *network }]
    attempts:
      times: 2
      reply: { raw: { body: [*half, *half], cut_bytes: 2, trailers: &ok "grpc-status: 0" } }

  - name: trailers that have no status, or a status in the head of a reply with a body, are not OK
    rules: E5
    protocols: [grpc, grpc_web]
    calls:
      [{ method: Write, times: 3, expect: *network }, { method: Drain, times: 3, expect: *network }]
    attempts:
      - &noStatus { reply: { raw: { body: *half, trailers: "x-shard: 7" } } }
      - &earlyStatus { reply: { raw: { headers: *ok, body: *half } } }
      - &both { reply: { raw: { headers: *ok, body: *half, trailers: "x-shard: 7" } } }
      - *noStatus
      - *earlyStatus
      - *both

  - name: a stream may be empty, with its status in its head
    rules: E5
    boundary: true
    protocols: [grpc, grpc_web]
    calls: { method: Drain, expect: { response_count: 0 } }
    attempts: { reply: { raw: { headers: *ok } } }

  - name: nothing may follow the end of a Connect stream
    rules: E5
    protocols: connect
    calls:
      { method: Watch, times: 3, expect: &broken { responses: half, error: { kind: protocol } } }
    attempts:
      - reply: { raw: { body: [*half, &end { text: "{}", flags: 2 }, *half] } }
      - reply: { raw: { body: [*half, *end, *end] } }
      - reply: { raw: { body: [*half, *end, { data: AA== }] } }

  - name: nothing may follow the trailers of gRPC-Web
    rules: E5
    protocols: grpc_web
    calls:
      - { method: Watch, expect: *broken }
      - { method: Read, expect: &protocol { error: { kind: protocol } } }
    attempts:
      - reply:
          { raw: { body: [*half, &trailers { text: "grpc-status: 0\r\n", flags: 128 }, *half] } }
      - reply: { raw: { body: [*trailers, *half] } }

  - name: a connection that breaks after the end of a Connect stream takes nothing away
    rules: E5
    boundary: true
    protocols: connect
    calls: { method: Drain, expect: { responses: half } }
    attempts: { reply: { pause_ms: 1000, raw: { body: [*half, *end], fault: close } } }

  - name: an envelope with an unknown flag, or compressed under no encoding, is not read
    rules: E5
    protocols: [connect, grpc, grpc_web]
    calls: { method: Watch, times: 2, expect: *broken }
    attempts:
      - reply: { raw: { body: [*half, { message: {}, flags: 4 }], trailers: *ok } }
      - reply: { raw: { body: [*half, { message: {}, flags: 1, gzip: true }], trailers: *ok } }

  - name: a method with one response fails on two, and on none
    rules: E5
    protocols: [grpc, grpc_web]
    calls: { method: Read, times: 3, expect: *protocol }
    attempts:
      - reply: { raw: { body: [*half, *half], trailers: *ok } }
      - reply: { raw: { trailers: *ok } }
      - reply: { raw: { headers: *ok } }

  - name: a reply in the other codec, or with no type, is not read
    rules: E5
    protocols: [grpc, grpc_web]
    codecs: proto
    calls: { method: Read, times: 3, expect: *protocol }
    attempts:
      - reply:
          { raw: { headers: "content-type: application/grpc+json", body: *half, trailers: *ok } }
      - reply:
          {
            raw: { headers: "content-type: application/grpc-web+json", body: *half, trailers: *ok },
          }
      - reply: { raw: { headers: "content-type:", body: *half, trailers: *ok } }

  - name: a body that is not a JSON object is not an empty message
    rules: E5
    protocols: connect
    codecs: json
    calls: { method: Read, times: 4, expect: *protocol }
    attempts:
      - reply: { raw: {} }
      - reply: { raw: { body: { text: "null" } } }
      - reply: { raw: { body: { text: "[]" } } }
      - reply: { raw: { body: { text: '{"text": "a"} {"text": "b"}' } } }

  - name: JSON that has a field twice, or is not UTF-8, is not read in part
    rules: E5
    protocols: [connect, rest]
    codecs: json
    calls: { method: Read, times: 2, expect: *protocol }
    attempts:
      - reply: { raw: { body: { text: '{"text": "a", "text": "b"}' } } }
      - reply: { raw: { body: [{ text: '{"text": "caf' }, { data: 6Q== }, { text: '"}' }] } }

  - name: the HTTP status 206 is not a whole reply
    rules: E5
    calls: { method: Write, expect: { error: { http_status: 206 } } }
    attempts: { reply: { raw: { status: 206, body: *half, trailers: *ok } } }

  - name: a 64-bit integer that comes as a JSON number keeps its digits
    rules: E5
    needs: large_integers
    protocols: [connect, rest]
    codecs: json
    calls:
      - { method: Read, expect: { fields: { amount: 9007199254740993 } } }
      - {
          method: Read,
          expect: { fields: { amount: -9223372036854775807, text: ": 9007199254740993" } },
        }
    attempts:
      - reply: { raw: { body: { text: '{"amount":9007199254740993}' } } }
      - reply:
          {
            raw:
              { body: { text: '{"text": ": 9007199254740993", "amount": -9223372036854775807}' } },
          }
