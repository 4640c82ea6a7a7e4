format: 1
cases:
  - name: a request is spread over the path and the query of the binding that it fits
    rules: T1
    protocols: rest
    calls:
      - { method: Find, requests: { text: shelves/1, fields: { ticket: 2, request_id: a b } } }
      - { method: Find, requests: { text: files/a/b, fields: { ticket: 2 } } }
    attempts:
      - expect: { request_line: "GET /v1/shelves/1/notes/2?request_id=a%20b" }
      - expect: { request_line: "GET /v1/files/a/b:find?ticket=2" }

  - name: a request that fits no binding is not sent, and the error names the field
    rules: T1
    boundary: true
    protocols: rest
    calls:
      - method: Find
        requests: { text: shelves/1 }
        expect: { error: { kind: validation, message_has: ticket, outcome_unknown: false } }
      - method: Find
        requests: { text: shelves/1/2, fields: { ticket: 2 } }
        expect: { error: { kind: validation, message_has: text } }

  - name: a value in the path or the query is escaped
    rules: T2
    protocols: rest
    calls:
      - { method: Find, requests: { text: "shelves/a?b#c", fields: { ticket: "d/e:f!" } } }
      - { method: Find, requests: { text: "files/%2e%2e/é\\", fields: { ticket: "a&text=b+" } } }
    attempts:
      - expect: { request_line: GET /v1/shelves/a%3Fb%23c/notes/d%2Fe%3Af%21 }
      - expect:
          request_line: "GET /v1/files/%252e%252e/%C3%A9%5C:find?ticket=a%26text%3Db%2B"
          messages: "files/%2e%2e/é\\"

  - name: a dot segment, which no escape protects, is refused
    rules: T2
    boundary: true
    protocols: rest
    calls:
      - method: Find
        requests: { text: files/../notes }
        expect: &refused { error: { kind: validation } }
      - { method: Find, requests: { text: shelves/1, fields: { ticket: . } }, expect: *refused }
      - { method: Find, requests: { text: files/.../..a } }
    attempts: { expect: { request_line: "GET /v1/files/.../..a:find" } }

  - name: an error means the same in Google's form, grpc-gateway's and problem+json
    rules: T3
    protocols: rest
    calls:
      method: Write
      times: 3
      expect:
        error:
          code: invalid_argument
          message_has: no good
          reason: BAD_NOTE
          violations: { field: request_id, description: is too long }
    attempts:
      - reply:
          status:
            code: invalid_argument
            message: no good
            error_info: { reason: BAD_NOTE }
            bad_request: { field_violations: { field: request_id, description: is too long } }
      - reply:
          page:
            status: 400
            content_type: application/json
            body: >
              {"code": 3, "message": "no good", "details": [
              {"@type": "type.googleapis.com/google.rpc.ErrorInfo", "reason": "BAD_NOTE"},
              {"@type": "type.googleapis.com/google.rpc.BadRequest",
              "fieldViolations": [{"field": "request_id", "description": "is too long"}]}]}
      - reply:
          page:
            status: 400
            content_type: application/problem+json
            body: >
              {"type": "BAD_NOTE", "detail": "no good",
              "errors": [{"pointer": "#/requestId", "detail": "is too long"}]}

  - name: an unknown field in a response is no error, even if it is named error
    rules: T3
    boundary: true
    protocols: rest
    calls: { method: Read, expect: { responses: ok } }
    attempts:
      reply:
        page:
          status: 200
          content_type: application/json
          body: '{"text": "ok", "error": {"code": 5}, "colour": "red"}'

  - name: a JSON error with no RPC status keeps its message, and its code as the reason
    rules: T4
    protocols: rest
    calls:
      - method: Write
        expect:
          {
            error:
              { kind: not_found, reason: no_such_store, message_has: no store 7, http_status: 404 },
          }
      - {
          method: Write,
          expect: { error: { kind: validation, reason: bad_tuple, message_has: no user } },
        }
      - {
          method: Write,
          expect: { error: { kind: conflict, reason: <absent>, message_has: taken } },
        }
      - { method: Write, expect: { error: { kind: validation, message_has: too long } } }
    attempts:
      - reply:
          {
            page:
              {
                status: 404,
                content_type: application/json,
                body: '{"code": "no_such_store", "message": "no store 7"}',
              },
          }
      - reply:
          {
            page:
              {
                status: 400,
                content_type: application/json,
                body: '{"error": {"code": "bad_tuple", "message": "no user"}}',
              },
          }
      - reply: { page: { status: 409, content_type: application/json, body: '{"error": "taken"}' } }
      - reply:
          {
            page:
              {
                status: 422,
                content_type: application/json,
                body: '{"code": 2000, "message": "too long"}',
              },
          }

  - name: a gateway's page, or JSON that says nothing, keeps the meaning of a gateway's status
    rules: T4
    boundary: true
    protocols: rest
    calls: { method: Write, times: 2, expect: { error: { kind: unimplemented, http_status: 404 } } }
    attempts:
      - reply: { page: { status: 404 } }
      - reply: { page: { status: 404, content_type: application/json, body: "{}" } }
