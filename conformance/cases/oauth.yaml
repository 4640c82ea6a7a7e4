format: 1
cases:
  - name: client credentials get a token for each set of scopes
    rules: A6
    client: &machine { auth: { oauth: { client_id: app, client_secret: secret-of-the-app } } }
    calls: [{ method: Audit }, { method: Read }]
    tokens:
      - {
          expect_scope: notes.audit notes.read,
          expect_form: { grant_type: client_credentials },
          token: token-one,
        }
      - { expect_scope: <absent>, token: token-two }
    attempts:
      - expect: &one { headers: { authorization: Bearer token-one } }
      - expect: &two { headers: { authorization: Bearer token-two } }

  - name: a token for a set of scopes is kept beside the others
    rules: A6
    boundary: true
    client: *machine
    calls: [{ method: Audit }, { method: Read }, { method: Audit }]
    tokens:
      [{ token: token-one, expires_in_ms: 3600000 }, { token: token-two, expires_in_ms: 3600000 }]
    attempts: [{ expect: *one }, { expect: *two }, { expect: *one }]

  - name: a rotated refresh token replaces the old one
    rules: A7
    client:
      &user {
        auth:
          {
            oauth: { client_id: app, client_secret: secret-of-the-app, refresh_token: refresh-one },
          },
      }
    calls: { method: Write }
    tokens:
      - expect_form: { grant_type: refresh_token, refresh_token: refresh-one }
        token: token-one
        refresh_token: refresh-two
      - { expect_form: { refresh_token: refresh-two }, token: token-two }
    attempts:
      [{ expect: *one, reply: &rejected { status: { code: unauthenticated } } }, { expect: *two }]

  - name: refreshes for two sets of scopes do not send the same refresh token
    rules: A7
    client: *user
    calls: [{ method: Read, background: true }, { method: Audit, start: { tokens: 1 } }]
    tokens:
      - { wait: { after_ms: 300 }, token: token-one, refresh_token: refresh-two }
      - { optional: true, expect_form: { refresh_token: refresh-two }, token: token-two }
    attempts: { times: 2 }

  - name: a refresh token that is not rotated is used again
    rules: A7
    boundary: true
    client: *user
    calls: { method: Write }
    tokens:
      [{ token: token-one }, { expect_form: { refresh_token: refresh-one }, token: token-two }]
    attempts: [{ reply: *rejected }, { expect: *two }]

  - name: a token endpoint's 503 and 429 are retried
    rules: A7
    client: *machine
    calls: { method: Write }
    tokens: [{ status: 503 }, { status: 429 }, { token: token-one }]
    attempts: { expect: *one }

  - name: a revoked refresh token is a final auth error that quotes no secret
    rules: [A7, A5]
    boundary: true
    client: *user
    calls: { method: Read, expect: { error: { code: unauthenticated } } }
    tokens: { status: 400, error: invalid_grant }
    secrets: [refresh-one, secret-of-the-app]

  - name: a revoked refresh token is not sent again
    rules: A7
    client: *user
    calls: { method: Read, times: 2, expect: { error: { kind: auth } } }
    tokens: { status: 400, error: invalid_grant }
