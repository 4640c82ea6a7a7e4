format: 1
cases:
  - name: a bearer token is sent
    rules: A1
    client: { auth: { bearer: token-one } }
    calls: { method: Write }
    attempts:
      - expect: &one { headers: { authorization: Bearer token-one } }

  - name: a token goes in the header that is asked for, without a prefix
    rules: A1
    client: { auth: { bearer: token-one, header: token, prefix: "" } }
    calls: { method: Write }
    attempts:
      - expect: { headers: { token: token-one, authorization: <absent> } }

  - name: a token function is asked on each attempt, with the method's scopes
    rules: A1
    client: { auth: { source: uncached } }
    calls: [{ method: Read }, { method: Audit }]
    tokens:
      - { expect_scope: <absent>, token: token-one }
      - { expect_scope: <absent>, token: token-two }
      - { expect_scope: notes.audit notes.read, token: token-three }
    attempts:
      - { expect: *one, reply: { status: { code: unavailable } } }
      - expect: &two { headers: { authorization: Bearer token-two } }
      - expect: &three { headers: { authorization: Bearer token-three } }

  - name: a public method gets no credentials
    rules: A1
    boundary: true
    client: { auth: { api_key: key-one } }
    calls: [{ method: Ping }, { method: Read }]
    attempts:
      - expect: { headers: { x-api-key: <absent> } }
      - expect: { headers: { x-api-key: key-one } }

  - name: a public method causes no token fetch
    rules: A1
    boundary: true
    client: &cached { auth: { source: cached } }
    calls: { method: Ping }
    attempts:
      - expect: { headers: { authorization: <absent> } }

  - name: a call's own credentials win, and reach no other call
    rules: A1
    boundary: true
    client: { auth: { bearer: token-one } }
    calls:
      - { method: Read, options: { auth: { bearer: token-two } }, background: true }
      - { method: Read, start: { attempts: 1 } }
    attempts:
      - { expect: *two, reply: { wait: { attempts: 2 } } }
      - { expect: *one }

  - name: a call's own authorization header wins, and reaches no other call
    rules: A1
    boundary: true
    client: { auth: { bearer: token-one } }
    calls:
      - { method: Read, options: { headers: { Authorization: Bearer token-two } } }
      - { method: Read }
    attempts: [{ expect: *two }, { expect: *one }]

  - name: concurrent calls share one token fetch
    rules: A2
    client: *cached
    calls: { method: Read, times: 12, together: true }
    tokens: { wait: { after_ms: 300 }, token: token-one }
    attempts: { times: 12, expect: *one }

  - name: a token that is far from expiry is not fetched again
    rules: A2
    boundary: true
    client: *cached
    calls: { method: Read, times: 3 }
    tokens: { token: token-one, expires_in_ms: 3600000 }
    attempts: { times: 3, expect: *one }
    linger_ms: 100

  - name: a token near expiry is refreshed while calls go on with it
    rules: A2
    client: *cached
    calls:
      - { method: Read }
      - { method: Read, start: { after_ms: 5100 } }
      - { method: Read, start: { tokens: 2, after_ms: 5000 } }
    tokens:
      - { token: token-one, expires_in_ms: 10000 }
      # Only once the second call has gone out with the old token.
      - { wait: { attempts: 2 }, token: token-two }
    attempts: [{ times: 2, expect: *one }, { expect: *two }]

  - name: an expired token is not sent
    rules: A2
    client: *cached
    calls: [{ method: Read }, { method: Read, start: { after_ms: 1600 } }]
    tokens: [{ token: token-one, expires_in_ms: 1500 }, { token: token-two }]
    attempts: [{ expect: *one }, { expect: *two }]

  - name: one caller's cancellation does not stop a shared fetch
    rules: A2
    boundary: true
    client: *cached
    calls:
      - {
          method: Read,
          background: true,
          cancel: { tokens: 1, after_ms: 100 },
          expect: { error: { code: cancelled } },
        }
      - { method: Read, start: { tokens: 1 } }
    tokens: { wait: { after_ms: 2500 }, token: token-one }
    attempts: { expect: *one }

  - name: a failed fetch does not block the next
    rules: A2
    client: *cached
    calls: [{ method: Read, expect: { error: {} } }, { method: Read }]
    tokens: [{ status: 400 }, { token: token-one }]
    attempts: { expect: *one }

  - name: a hung fetch does not block the next
    rules: A2
    client: *cached
    calls:
      - { method: Read, options: { timeout_ms: 2500 }, expect: { error: {} } }
      - { method: Read, start: { tokens: 1 } }
    tokens: [{ hang: true }, { token: token-one }]
    attempts: { expect: *one }

  - name: an unsafe call is replayed with a new token after UNAUTHENTICATED
    rules: A3
    client: *cached
    calls: { method: Write, times: 2 }
    tokens: &twoTokens [{ token: token-one }, { token: token-two }]
    attempts:
      - { expect: *one, reply: &rejected { status: { code: unauthenticated } } }
      - { times: 2, expect: *two }

  - name: a call is replayed with a new token after a gateway's 401
    rules: A3
    client: *cached
    calls: { method: Write }
    tokens: *twoTokens
    attempts: [{ reply: { page: { status: 401 } } }, { expect: *two }]

  - name: a stream is replayed with a new token when the rejection follows its headers
    rules: [A3, S1]
    client: *cached
    calls: { method: Drain, expect: { responses: ok } }
    tokens: *twoTokens
    attempts: [{ reply: { pause_ms: 50, status: { code: unauthenticated } } }, { expect: *two }]

  - name: the replay costs no attempt
    rules: A3
    client: { auth: { source: cached }, retry: { max_attempts: 1 } }
    calls: { method: Write }
    tokens: *twoTokens
    attempts: [{ reply: *rejected }, { expect: *two }]

  - name: a token that is rejected in mid-stream is dropped
    rules: A3
    client: *cached
    calls: [{ method: Watch, expect: { responses: first, error: {} } }, { method: Read }]
    tokens: *twoTokens
    attempts:
      - reply: { messages: { text: first }, pause_ms: 50, status: { code: unauthenticated } }
      - expect: *two

  - name: a second rejection is the result
    rules: A3
    boundary: true
    client: *cached
    calls: { method: Read, expect: &unauthenticated { error: { code: unauthenticated } } }
    tokens: *twoTokens
    attempts: { times: 2, reply: *rejected }

  - name: fixed credentials are not replayed
    rules: A3
    boundary: true
    client: { auth: { bearer: token-one } }
    calls: { method: Read, expect: *unauthenticated }
    attempts: { reply: *rejected }

  - name: a call is not replayed if the new token is the old one
    rules: A3
    boundary: true
    client: *cached
    calls: { method: Read, expect: *unauthenticated }
    tokens: [{ token: token-one }, { token: token-one }]
    attempts: { reply: *rejected }

  - name: PERMISSION_DENIED does not cost the token
    rules: A3
    boundary: true
    client: *cached
    calls: [{ method: Read, expect: { error: { code: permission_denied } } }, { method: Read }]
    tokens: { token: token-one }
    attempts: [{ reply: { status: { code: permission_denied } } }, { expect: *one }]

  - name: a late rejection of the old token does not cost the new one
    rules: A3
    boundary: true
    client: *cached
    calls:
      - { method: Read, background: true }
      - { method: Read, start: { attempts: 1 } }
    tokens: *twoTokens
    attempts:
      - reply: { wait: { attempts: 3 }, status: { code: unauthenticated } }
      - reply: *rejected
      - { times: 2, expect: *two }

  - name: calls that are rejected together share one new token
    rules: [A2, A3]
    client: *cached
    calls: { method: Write, times: 5, together: true }
    tokens: *twoTokens
    attempts:
      - times: 5
        when: { authorization: Bearer token-one }
        reply: { wait: { attempts: 5 }, status: { code: unauthenticated } }
      - { times: 5, when: { authorization: Bearer token-two } }

  - name: a token function that fails ends the call with kind auth and that cause
    rules: A4
    client: *cached
    calls: { method: Read, expect: { error: { kind: auth, cause: <present> } } }
    tokens: { status: 400 }

  - name: a transient failure of the token function is retried, for an unsafe call too
    rules: A4
    client: *cached
    calls: { method: Write, expect: { duration_ms: { min: 80 } } }
    tokens: [{ status: 503 }, { token: token-one }]
    attempts: { expect: *one }

  - name: transient failures of the token function use up the attempts
    rules: A4
    boundary: true
    client: *cached
    calls: { method: Write, expect: { error: { kind: auth } } }
    tokens: [{ status: 503 }, { status: 503 }, { status: 503 }, { status: 503 }]

  - name: a secret stays out of the log
    rules: A5
    client: { auth: { bearer: secret-token-1234, header: x-pass-phrase }, debug_log: true }
    calls: { method: Read, options: { headers: { x-api-key: secret-key-5678 } } }
    attempts: [{ reply: { status: { code: unavailable } } }, {}]
    secrets: [secret-token-1234, secret-key-5678]

  - name: a secret that the server quotes stays out of the error
    rules: A5
    client: { auth: { bearer: secret-token-1234 } }
    calls: { method: Write, expect: { error: {} } }
    attempts:
      - reply:
          status:
            code: permission_denied
            message: secret-token-1234 may not do that
            trailers: { x-seen: Bearer secret-token-1234 }
    secrets: secret-token-1234

  - name: a secret that the server quotes as its reason is masked
    rules: A5
    client: { auth: { bearer: secret-token-1234 } }
    calls:
      method: Write
      expect: { error: { reason: "[redacted]", domain: "[redacted].test" } }
    attempts:
      - reply:
          status:
            code: permission_denied
            error_info: { reason: secret-token-1234, domain: secret-token-1234.test }

  - name: a secret does not follow a redirect
    rules: A5
    client: { auth: { api_key: secret-key-5678 } }
    calls: { method: Read, expect: { error: {} } }
    attempts:
      - reply: { headers: { location: "{other_origin}/elsewhere" }, page: { status: 307 } }

  - name: a secret does not go over plain HTTP to another host
    rules: A5
    server: { address: named_host }
    client: { auth: { bearer: secret-token-1234 } }
    calls: { method: Read, expect: { error: {} } }
    secrets: secret-token-1234

  - name: a secret goes over plain HTTP when that is allowed
    rules: A5
    boundary: true
    server: { address: named_host }
    client: { auth: { bearer: token-one }, allow_insecure: true }
    calls: { method: Read }
    attempts: { expect: *one }

  - name: a call with no secret goes over plain HTTP
    rules: A5
    boundary: true
    server: { address: named_host }
    calls: { method: Read }
    attempts: {}

  - name: white space round a token is trimmed
    rules: A5
    client: *cached
    calls: { method: Read }
    tokens: { token: " token-one\r\n" }
    attempts: { expect: *one }

  - name: a token with a line break inside is refused, and not quoted
    rules: A5
    client: *cached
    calls: { method: Read, expect: { error: {} } }
    tokens: { token: "secret-token-1234\r\nx-more: 1" }
    secrets: secret-token-1234

  - name: a secret that the server quotes stays out of the error when it is percent-encoded
    rules: A5
    client: { auth: { bearer: secret+token/1234== } }
    calls: { method: Write, expect: { error: {} } }
    attempts:
      { reply: { status: { code: permission_denied, message: secret+token/1234== may not } } }
    secrets: [secret+token, secret%2Btoken]
