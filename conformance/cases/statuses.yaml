# Rule E6: the status alone decides. docs/replies.md has the tables.
format: 1
cases:
  - name: details that hold no code, or another, do not change the status
    rules: E6
    protocols: [grpc, grpc_web]
    calls:
      - method: Read
        times: 4
        expect: { error: { code: permission_denied, message_has: nope } }
      - { method: Watch, expect: { responses: ok, error: { code: aborted } } }
      - { method: Read, expect: { error: { code: aborted } } }
    attempts:
      # These details are a Status with only the message "other", the code 14, a stray byte, and no base64.
      - reply:
          {
            raw:
              {
                headers:
                  [
                    &denied "grpc-status: 7",
                    &nope "grpc-message: nope",
                    &noCode "grpc-status-details-bin: EgVvdGhlcg",
                  ],
              },
          }
      - reply: { raw: { trailers: [*denied, *nope, "grpc-status-details-bin: CA4"] } }
      - reply: { raw: { trailers: [*denied, *nope, "grpc-status-details-bin: /w"] } }
      - reply: { raw: { trailers: [*denied, *nope, "grpc-status-details-bin: !?"] } }
      - times: 2
        reply:
          { raw: { body: &ok { message: { text: ok } }, trailers: ["grpc-status: 10", *noCode] } }

  - name: details that hold a code do not fail a call whose status is OK
    rules: E6
    boundary: true
    protocols: [grpc, grpc_web]
    calls: { method: Read, times: 2, expect: { responses: ok } }
    attempts:
      - reply: { raw: { body: *ok, trailers: ["grpc-status: 0", "grpc-status-details-bin: CA4"] } }
      - reply:
          {
            raw:
              {
                body: *ok,
                trailers: ["grpc-status: 00", "grpc-message: 100%", "grpc-status-details-bin: !?"],
              },
          }

  - name: the message inside the details serves when there is no other
    rules: E6
    protocols: [grpc, grpc_web]
    calls: { method: Read, expect: { error: { code: permission_denied, message_has: other } } }
    attempts: { reply: { raw: { trailers: [*denied, *noCode] } } }

  - name: a status outside 0 to 16 is UNKNOWN, with the server's message and number
    rules: E6
    protocols: [grpc, grpc_web]
    calls:
      - method: Read
        times: 2
        expect: &odd { error: { code: unknown, kind: server, message_has: [nope, "5002"] } }
      - {
          method: Read,
          times: 6,
          expect: { error: { code: unknown, kind: server, message_has: nope } },
        }
    attempts:
      - reply: { raw: { headers: ["grpc-status: 5002", *nope] } }
      - reply: { raw: { body: *ok, trailers: ["grpc-status: 5002", *nope, *noCode] } }
      - reply: { raw: { body: *ok, trailers: ["grpc-status: 17", *nope] } }
      - reply: { raw: { body: *ok, trailers: ["grpc-status: -1", *nope] } }
      - reply: { raw: { body: *ok, trailers: ["grpc-status: 4294967296", *nope] } }
      - reply: { raw: { body: *ok, trailers: ["grpc-status: 14x", *nope] } }
      - reply: { raw: { body: *ok, trailers: ["grpc-status: OK", *nope] } }
      - reply: { raw: { body: *ok, trailers: ["grpc-status:", *nope] } }

  - name: of several statuses, the first failure counts
    rules: E6
    protocols: [grpc, grpc_web]
    calls: { method: Read, times: 3, expect: { error: { code: permission_denied } } }
    attempts:
      - reply: { raw: { body: *ok, trailers: ["grpc-status: 0", *denied] } }
      - reply: { raw: { body: *ok, trailers: [*denied, "grpc-status: 0"] } }
      - reply: { raw: { headers: [*denied, *denied] } }

  - name: the status in the trailers outranks one in the head
    rules: E6
    protocols: [grpc, grpc_web]
    calls: { method: Read, times: 2, expect: { error: { code: permission_denied } } }
    attempts:
      - reply: { raw: { headers: "grpc-status: 0", body: *ok, trailers: *denied } }
      - reply: { raw: { headers: "grpc-status: 14", trailers: *denied } }

  - name: a status outranks the HTTP status and the content type that come with it
    rules: E6
    protocols: [grpc, grpc_web]
    calls:
      { method: Read, times: 3, expect: { error: { code: permission_denied, message_has: nope } } }
    attempts:
      - reply: { raw: { status: 503, headers: [*denied, *nope] } }
      - reply: { raw: { headers: ["content-type:", *denied, *nope] } }
      - reply: { raw: { headers: ["grpc-encoding: snappy", *denied, *nope] } }

  - name: a badly escaped message changes neither the code nor the retry
    rules: E6
    protocols: [grpc, grpc_web]
    calls:
      method: Read
      expect: { error: { code: unavailable, attempt_count: 3, message_has: "café is 100% full" } }
    attempts:
      - reply:
          { raw: { headers: [&unavailable "grpc-status: 14", "grpc-message: disk 100% full"] } }
      - reply: { raw: { trailers: [*unavailable, "grpc-message: %ff%"] } }
      - reply: { raw: { trailers: [*unavailable, "grpc-message: 満杯"] } }
      - reply: { raw: { trailers: [*unavailable, "grpc-message: caf%C3%A9 is%20100% full"] } }

  - name: the trailers of gRPC-Web are read however they are spelled
    rules: E6
    protocols: grpc_web
    calls:
      { method: Read, times: 3, expect: { error: { code: permission_denied, message_has: nope } } }
    attempts:
      - reply: { raw: { body: { flags: 128, text: "Grpc-Status:7\r\nGrpc-Message:nope" } } }
      - reply: { raw: { body: { flags: 128, text: "grpc-message: nope\ngrpc-status: 7\n" } } }
      - reply:
          {
            raw:
              {
                body:
                  {
                    flags: 128,
                    text: "a b: c\r\nstray\r\ngrpc-status: 7\r\ngrpc-message: nope\r\n",
                  },
              },
          }

  - name: the limit on a message's size does not apply to a status
    rules: [E6, E4]
    protocols: [connect, grpc, grpc_web]
    client: { read_max_bytes: 40 }
    calls: { method: Watch, expect: { responses: ok, error: { code: not_found } } }
    attempts:
      reply:
        messages: { text: ok }
        status: { code: not_found, message: this message alone is longer than the limit }

  - name: a failing status outranks a message that it cuts off
    rules: E6
    protocols: grpc
    calls: { method: Read, expect: { error: { code: permission_denied } } }
    attempts: { reply: { raw: { body: *ok, cut_bytes: 1, trailers: *denied } } }

  - name: odd fields of a Connect error do not change its code
    rules: E6
    protocols: connect
    calls: { method: Read, times: 5, expect: { error: { code: not_found, http_status: 0 } } }
    attempts:
      - reply:
          {
            raw:
              {
                status: 503,
                headers: &json "content-type: application/json",
                body: { text: '{"code": "not_found", "message": 7}' },
              },
          }
      - reply:
          {
            raw:
              {
                status: 404,
                headers: *json,
                body: { text: '{"code": "not_found", "message": null, "details": null}' },
              },
          }
      - reply:
          {
            raw:
              {
                status: 404,
                headers: *json,
                body: { text: '{"code": "not_found", "details": [null, 7, {"type": "a.B"}]}' },
              },
          }
      - reply:
          {
            raw:
              {
                status: 404,
                headers: *json,
                body:
                  { text: '{"code": "not_found", "details": [{"type": "a.B", "value": "!?"}]}' },
              },
          }
      - reply:
          {
            raw:
              {
                status: 404,
                headers: *json,
                body: { text: '{"code": "not_found", "details": {}, "Code": "unavailable"}' },
              },
          }

  - name: a good detail is kept beside a malformed one
    rules: E6
    protocols: connect
    calls: { method: Read, expect: { error: { code: not_found, reason: GONE } } }
    attempts:
      reply:
        raw:
          status: 404
          headers: *json
          body:
            {
              text: '{"code": "not_found", "details": [7, {"type": "google.rpc.ErrorInfo", "value": "CgRHT05F"}]}',
            }

  - name: an error body over 64 KiB keeps its code
    rules: [E6, E4]
    protocols: connect
    calls:
      { method: Read, times: 2, expect: { error: { code: resource_exhausted, message_has: nope } } }
    attempts:
      - reply:
          raw: &long
            status: 429
            headers: *json
            body:
              - text: '{"code": "resource_exhausted", "message": "nope", "details": ['
              - { text: '{"type": "a.B", "value": "AAAA"},', times: 4000 }
              - text: '{"type": "a.B", "value": ""}]}'
      - reply: { raw: { <<: *long, gzip: true } }

  - name: a number that connect-go writes as a code is UNKNOWN, with the server's message
    rules: E6
    protocols: connect
    calls: [{ method: Read, expect: *odd }, { method: Watch, expect: *odd }]
    attempts:
      - reply:
          {
            raw:
              {
                status: 500,
                headers: *json,
                body: { text: '{"code": "code_5002", "message": "nope"}' },
              },
          }
      - reply:
          {
            raw:
              { body: { flags: 2, text: '{"error": {"code": "code_5002", "message": "nope"}}' } },
          }

  - name: odd fields at the end of a Connect stream do not change its code
    rules: E6
    protocols: connect
    calls:
      - { method: Watch, times: 3, expect: { error: { code: not_found } } }
      - { method: Watch, times: 4, expect: { error: { code: unknown, kind: server } } }
    attempts:
      - reply:
          {
            raw:
              {
                body:
                  {
                    flags: 2,
                    text: '{"error": {"code": "not_found", "message": [], "details": [7]}}',
                  },
              },
          }
      - reply:
          {
            raw: { body: { flags: 2, text: '{"error": {"code": "not_found"}, "metadata": null}' } },
          }
      - reply:
          {
            raw:
              {
                body:
                  {
                    flags: 2,
                    text: '{"error": {"code": "not_found"}, "metadata": {"a b": ["c"], "d": 7}}',
                  },
              },
          }
      - reply: { raw: { body: { flags: 2, text: '{"error": {}}' } } }
      - reply: { raw: { body: { flags: 2, text: '{"error": {"code": "constructor"}}' } } }
      - reply: { raw: { body: { flags: 2, text: '{"error": "unavailable"}' } } }
      - reply: { raw: { body: { flags: 2, text: '{"error": false}' } } }

  - name: odd metadata does not fail a Connect stream that has no error
    rules: E6
    boundary: true
    protocols: connect
    calls: { method: Watch, times: 2, expect: { responses: ok } }
    attempts:
      - reply: { raw: { body: [*ok, { flags: 2, text: '{"error": null, "metadata": null}' }] } }
      - reply:
          {
            raw:
              {
                body:
                  [*ok, { flags: 2, text: '{"metadata": {"a": "b", "c": [7], "d": ["満\n"]}}' }],
              },
          }

  - name: a gateway's page keeps its meaning if it breaks off or cannot be decompressed
    rules: E6
    boundary: true
    calls: { method: Read, times: 2, expect: { error: { kind: permission, http_status: 403 } } }
    attempts:
      - reply:
          {
            pause_ms: 1000,
            raw:
              {
                status: 403,
                headers: &html "content-type: text/html",
                body: { text: <html> },
                fault: close,
              },
          }
      - reply:
          {
            pause_ms: 1000,
            raw:
              {
                status: 403,
                headers: [*html, "content-encoding: gzip"],
                body: { text: "<html>Forbidden</html>" },
              },
          }

  - name: the message names the code
    rules: E7
    calls:
      - { method: Write, expect: { error: { message_has: ["[not_found]", no such note] } } }
      - { method: Write, expect: { error: { message_has: "[unavailable]" } } }
      - { method: Write, cancel: { attempts: 3 }, expect: { error: { message_has: "[canceled]" } } }
    attempts:
      - reply: { status: { code: not_found, message: no such note } }
      - reply: { fault: reset }
      - reply: { fault: hang }

  - name: the message stays short, however much the server says
    rules: E7
    boundary: true
    protocols: connect
    calls:
      {
        method: Write,
        expect: { error: { message_has: "[not_found]", message_lacks: the last words } },
      }
    attempts:
      reply:
        raw:
          status: 404
          headers: *json
          body:
            [
              { text: '{"code": "not_found", "message": "' },
              { text: "word ", times: 1000 },
              { text: 'the last words"}' },
            ]
